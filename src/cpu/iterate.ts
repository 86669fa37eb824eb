import { type Functions } from '../batch/problem.js';
import type { Structure } from '../compile/program.js';
import { type Flags, flags, type int, setTo, type Vector, vector } from '../compile/vector.js';

/** Where the method stands on one instance. */
export class Iterate {
  /** [n] */
  readonly x: Vector;
  /** [m]: the multipliers. */
  readonly y: Vector;
  /** [m + 1]: g then f at x, and the sizes of their terms. */
  readonly value: Vector;
  readonly size: Vector;
  /** [m]: how far a row may be missed. It is zero unless the row was shown to leave no interior. */
  readonly slack: Vector;
  /** [m]: the edges of domains that iterates keep off. Those to which the other rows pin x are plain rows. */
  readonly isEdge: Flags;
  /** x is feasible, and so will every later iterate be. */
  inside = false;
  steps: int = 0;

  constructor(private readonly structure: Structure) {
    const { n, m } = structure;
    this.x = vector(n);
    this.y = vector(m);
    this.value = vector(m + 1);
    this.size = vector(m + 1);
    this.slack = vector(m);
    this.isEdge = flags(m);
    this.tighten();
  }

  /** Forgets what was found out about the rows. */
  tighten(): void {
    for (let i = 0; i < this.structure.m; i++) {
      this.slack[i] = 0;
      this.isEdge[i] = this.structure.isEdge[i];
    }
  }

  /** Moves to the point that the problem was last evaluated at. */
  moveTo(problem: Functions): void {
    const { n, m } = this.structure;
    setTo(this.x, 0, problem.point, 0, 1, n);
    setTo(this.value, 0, problem.value, 0, 1, m + 1);
    setTo(this.size, 0, problem.size, 0, 1, m + 1);
  }
}
