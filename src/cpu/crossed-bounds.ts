import { copy, type Problem } from '../batch/problem.js';
import type { Answer } from './answer.js';

/** Where bounds cross, the point between them violates them least. */
export function centreBetweenBounds(problem: Problem, { x, y }: Answer): 'infeasible' {
  const { lower, upper, structure: { n, boundsStart, linearStart, rowStart, column } } = problem;
  for (let j = 0; j < n; j++) if (lower[j] > upper[j]) x[j] = 0.5 * (lower[j] + upper[j]);
  copy(x, problem.point);
  problem.evaluate();
  y.fill(0);
  for (let i = 0; i < linearStart; i++) {
    const j = column[rowStart[i]];
    const crosses = rowStart[i + 1] - rowStart[i] === 1 && lower[j] > upper[j];
    if (crosses && (i < boundsStart || problem.value[i] >= 0)) y[i] = 1;
  }
  return 'infeasible';
}
