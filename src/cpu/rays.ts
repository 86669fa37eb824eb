import { EPS, type Functions, NO_LIMIT } from '../batch/problem.js';
import { addTo, dot, type int, setTo, type Vector, vector } from '../compile/vector.js';
import type { Host } from './host.js';
import type { Iterate } from './iterate.js';

/** Entries of a step below one of these shares of the largest, in spans, may be no part of a ray. */
const FINE_NOISE = 1e-9;
const COARSE_NOISE = 1e-3;
/** The objective is tried so many steps further on. */
const AHEAD = 16;

/** Makes rays of a step. Following one costs the judge many steps' time, so it is spared the hopeless. */
export class Rays {
  /** [n] */
  private readonly ray: Vector;

  constructor(private readonly problem: Functions, private readonly at: Iterate, private readonly span: Vector) {
    this.ray = vector(problem.structure.n);
  }

  /** The step `d` led to the iterate. The problem is differentiated there, before and after. */
  offer(d: Vector, host: Host): boolean {
    const { ray, span, problem: { structure: { n } } } = this;
    let longest = 0.0;
    for (let j = 0; j < n; j++) longest = Math.max(longest, Math.abs(d[j]) / span[j]);
    if (!(longest > 0.01) || this.raisesRow(d, 2 * COARSE_NOISE * longest)) return false;
    const kept = this.clean(d, FINE_NOISE * longest);
    if (this.keepsFalling() && host.acceptsRay(ray)) return true;
    return this.clean(d, COARSE_NOISE * longest) < kept && this.keepsFalling() && host.acceptsRay(ray);
  }

  /** Returns how many entries are kept. */
  private clean(d: Vector, noise: number): int {
    const { ray, span, problem: { structure: { n } } } = this;
    let kept = 0;
    for (let j = 0; j < n; j++) {
      ray[j] = Math.abs(d[j]) > noise * span[j] ? d[j] : 0;
      if (ray[j] !== 0) kept++;
    }
    return kept;
  }

  private keepsFalling(): boolean {
    const { ray, at, problem, problem: { point, value, size, gradient, structure: { n, m } } } = this;
    if (!(dot(gradient, 0, ray, 0, n) < 0)) return false;
    addTo(point, 0, ray, 0, AHEAD, n);
    problem.evaluate();
    const rises = value[m] === Infinity || value[m] > at.value[m] + 64 * EPS * size[m];
    setTo(point, 0, at.x, 0, 1, n);
    problem.evaluate();
    problem.differentiate();
    return !rises;
  }

  /** A linear one, by more than the noise can account for. */
  private raisesRow(d: Vector, noise: number): boolean {
    const { span, problem: { value, jacobian, structure: { curvedStart, rowStart, column } } } = this;
    for (let i = 0; i < curvedStart; i++) {
      let excess = 0.0;
      for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
        excess += jacobian[k] * d[column[k]] - noise * Math.abs(jacobian[k]) * span[column[k]];
      }
      if (excess > 0 && value[i] > -0.5 * NO_LIMIT) return true;
    }
    return false;
  }
}
