import type { Vector } from '../compile/vector.js';

/** `outside`: no feasible point was reached. `blocked`: nor can the rows meet, by the weights in `conflict`. */
export type Ending =
  | 'optimal' | 'iteration_limit' | 'time_limit' | 'inaccurate' | 'infeasible' | 'unbounded' | 'nonconvex'
  | 'outside' | 'blocked';

/** What the portable loop leaves to JavaScript. */
export interface Host {
  readonly isLate: () => boolean;
  /** Called at the start and after each step. */
  readonly onStep: () => void;
  /** Sees each feasible iterate, and may end the descent. */
  readonly watch: () => Ending | 'unsettled';
  /** Sees those that seem optimal. */
  readonly accepts: () => boolean;
  /** Sees directions [n] in which the steps seem to run off. */
  readonly acceptsRay: (ray: Vector) => boolean;
  /** Writes Lᵀ [n, n] for the metric's wide form. */
  readonly factorWide: (upper: Vector) => void;
}
