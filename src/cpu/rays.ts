import { type Functions, NO_LIMIT } from '../batch/problem.js';
import { dot, type int, type Vector, vector } from '../compile/vector.js';
import type { Host } from './host.js';

/** Entries of a step below one of these shares of the largest, in spans, may be no part of a ray. */
const FINE_NOISE = 1e-9;
const COARSE_NOISE = 1e-3;

/** Makes rays of a step. Following one costs the judge many steps' time, so it is spared the hopeless. */
export class Rays {
  /** [n] */
  private readonly ray: Vector;

  constructor(private readonly problem: Functions, private readonly span: Vector) {
    this.ray = vector(problem.structure.n);
  }

  /** The problem must be differentiated at the end of the step `d`. */
  offer(d: Vector, host: Host): boolean {
    const { ray, span, problem: { gradient, structure: { n } } } = this;
    let longest = 0.0;
    for (let j = 0; j < n; j++) longest = Math.max(longest, Math.abs(d[j]) / span[j]);
    if (!(longest > 0.01) || this.raisesRow(d, 2 * COARSE_NOISE * longest)) return false;
    const kept = this.clean(d, FINE_NOISE * longest);
    if (dot(gradient, 0, ray, 0, n) < 0 && host.acceptsRay(ray)) return true;
    return this.clean(d, COARSE_NOISE * longest) < kept && dot(gradient, 0, ray, 0, n) < 0 && host.acceptsRay(ray);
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
