import type { Structure } from '../compile/program.js';

/** A projection begins with a start in here, and leaves its answer. */
export interface Answer {
  /** [n] */
  readonly x: Float64Array;
  /** [m]: the multipliers. After `infeasible`, the weights of the rows that conflict. */
  readonly y: Float64Array;
  steps: number;
}

export function createAnswer({ n, m }: Structure): Answer {
  return { x: new Float64Array(n), y: new Float64Array(m), steps: 0 };
}
