import { EPS, NO_LIMIT, type Problem, rowDot } from '../../batch/problem.js';
import { Role } from './roles.js';

/** Curved rows and balls are tightened by this share of their terms, so that rounding cannot carry x outside. */
export const MARGIN = 16 * EPS;
/** A row that the step misses by less than this share of its terms holds. */
const NOISE = 2 * EPS;
/** Degenerate rows may raise the noise by up to this factor. */
const MOST_LENIENCY = 1e5;

/**
 * The problem (2.4) that a step d = z − x solves, divided by α. With r = ½|d|²:
 *
 *     minimize ∇f·d + r/α   subject to   levelᵢ + ∇gᵢ·d + curvatureᵢ r ≤ 0
 *
 * The curvature is 1/α for the balls of (3.2). For Q and the equalities it is their own, so those rows are exact.
 */
export class Subproblem {
  alpha = 1;
  /** |∇f| */
  slope = 0;
  /** [m] */
  readonly level: Float64Array;
  readonly curvature: Float64Array;
  /** [m]: |∇gᵢ|, and the size that a row's rounding is relative to. */
  readonly length: Float64Array;
  readonly size: Float64Array;
  private leniency = 1;

  constructor(readonly problem: Problem, readonly role: Uint8Array) {
    [this.level, this.curvature, this.length, this.size] = [0, 0, 0, 0].map(() => new Float64Array(role.length));
  }

  /** The problem must be evaluated and differentiated at x. */
  pose(): void {
    const { alpha, role, level, curvature, length, size, problem } = this;
    const { jacobian, gradient, value, structure: { n, m, rowStart } } = problem;
    let square = 0;
    for (let j = 0; j < n; j++) square += gradient[j] * gradient[j];
    this.slope = Math.sqrt(square);
    this.leniency = 1;
    for (let i = 0; i < m; i++) {
      square = 0;
      for (let k = rowStart[i]; k < rowStart[i + 1]; k++) square += jacobian[k] * jacobian[k];
      length[i] = Math.sqrt(square);
      // A row through the origin has no terms there, but the step still has rounding.
      const blur = 1e3 * EPS * alpha * (this.slope + length[i]);
      size[i] = value[i] > -NO_LIMIT ? problem.size[i] + length[i] * blur : 0;
      level[i] = role[i] >= Role.ball ? value[i] + MARGIN * size[i] : value[i];
      curvature[i] = role[i] === Role.g ? 1 / alpha : role[i] === Role.ball ? 2 : 0;
    }
  }

  /** Row i at the point (d, r). */
  rowAt(i: number, d: Float64Array, r: number): number {
    return this.level[i] + rowDot(this.problem, i, d) + this.curvature[i] * r;
  }

  /** How far (d, r) lies beyond row i, less rounding. `distance` is |d|. */
  violation(i: number, d: Float64Array, r: number, distance: number): number {
    const value = this.rowAt(i, d, r);
    return (this.role[i] === Role.equality ? Math.abs(value) : value) - this.noise(i, distance);
  }

  /** By how much a step of this length may miss row i. */
  noise(i: number, distance: number): number {
    return this.leniency * NOISE * (this.size[i] + this.length[i] * distance);
  }

  /** Called when a violation proved to be rounding. False if that can no longer be believed. */
  relent(): boolean {
    return (this.leniency *= 4) < MOST_LENIENCY;
  }

  /** More changes of face than this mean a cycle. */
  get mostPivots(): number {
    const { n, m } = this.problem.structure;
    return 50 + 8 * (n + m);
  }
}
