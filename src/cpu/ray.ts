import type { Metric } from './metric.js';
import { copy, dot, type Iterate, NO_LIMIT, type Problem } from '../batch/problem.js';

/** How far a function may rise along a ray, relative to its terms, and still be level. */
const LEVEL = 1e-14;

/**
 * Evidence of unboundedness: from a feasible iterate, every row holds along `step` over 32 orders of magnitude,
 * and the objective falls at least as much in each stretch as in the one before. The problem is left at the iterate.
 */
export function isEndlessDescent(problem: Problem, at: Iterate, metric: Metric, step: Float64Array): boolean {
  const { n, m, boundsStart, objectiveDegree } = problem.structure;
  const { value, size, point } = problem;
  const longest = Math.max(...step.map((entry, j) => Math.abs(entry) / metric.span[j]));
  const ray = step.map((entry, j) => (Math.abs(entry) > 1e-9 * longest * metric.span[j] ? entry / longest : 0));
  const slopeSize = ray.reduce((sum, entry, j) =>
    sum + Math.abs(entry) * (1e-9 * Math.abs(problem.gradient[j]) + 10 * LEVEL * problem.gradientSize[j]), 0);
  if (!(dot(problem.gradient, ray) < -slopeSize)) return false;

  let endless = true;
  for (let distance = 1e4, reached = at.value[m], fell = 0; endless && distance < 1e33; distance *= 1e4) {
    for (let j = 0; j < n; j++) point[j] = at.x[j] + distance * ray[j];
    problem.evaluate();
    for (let i = 0; i < m; i++) {
      const excess = i < boundsStart ? Math.abs(value[i]) - Math.abs(at.value[i]) : value[i] - at.slack[i];
      endless &&= at.value[i] <= -0.5 * NO_LIMIT || (excess <= 100 * LEVEL * size[i] && excess < Infinity);
    }
    // A singular quadratic is level only up to rounding, which far out outweighs its slope.
    // Any other curve may level off, and must then fall by more than the rows' leeway could buy.
    const objective = value[m] + { linear: 0, quadratic: -1, other: 1e4 }[objectiveDegree] * LEVEL * size[m];
    endless &&= reached - objective > 0.99 * fell;
    fell = reached - objective;
    reached = objective;
  }
  copy(at.x, point);
  problem.evaluate();
  problem.differentiate();
  return endless;
}
