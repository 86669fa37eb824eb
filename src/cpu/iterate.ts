import { copy, type Problem } from '../batch/problem.js';
import type { Structure } from '../compile/program.js';

/** Where the method stands on one instance. */
export class Iterate {
  /** [n] */
  readonly x: Float64Array;
  /** [m]: the multipliers. */
  readonly y: Float64Array;
  /** [m + 1]: g then f at x, and the sizes of their terms. */
  readonly value: Float64Array;
  readonly size: Float64Array;
  /** [m]: how far a row may be missed. It is zero unless the row was shown to leave no interior. */
  readonly slack: Float64Array;
  /** [m]: the edges of domains that iterates keep off. Those to which the other rows pin x are plain rows. */
  readonly isEdge: Uint8Array;
  /** x is feasible, and so will every later iterate be. */
  inside = false;
  steps = 0;

  constructor(private readonly structure: Structure) {
    const { n, m } = structure;
    this.x = new Float64Array(n);
    this.y = new Float64Array(m);
    this.value = new Float64Array(m + 1);
    this.size = new Float64Array(m + 1);
    this.slack = new Float64Array(m);
    this.isEdge = structure.isEdge.slice();
  }

  /** Forgets what was found out about the rows. */
  tighten(): void {
    for (let i = 0; i < this.slack.length; i++) {
      this.slack[i] = 0;
      this.isEdge[i] = this.structure.isEdge[i];
    }
  }

  /** Moves to the point that the problem was last evaluated at. */
  moveTo(problem: Problem): void {
    copy(problem.point, this.x);
    copy(problem.value, this.value);
    copy(problem.size, this.size);
  }
}
