import type { Batch } from '../batch/bind.js';
import type { Limits } from '../batch/job.js';
import type { Structure } from '../compile/program.js';

/** What a projection is told of the instance that the judge has loaded. */
export interface Request {
  readonly batch: Batch;
  readonly index: number;
  readonly limits: Limits;
  /** The start is the user's. */
  readonly isLed: boolean;
  /** A function bends the wrong way somewhere in the box, but perhaps not where the rows allow. */
  readonly isSuspect: boolean;
  readonly onStep?: (at: Answer) => void;
}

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
