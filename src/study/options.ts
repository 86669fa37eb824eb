import type { Data } from '../batch/data.js';
import type { Progress } from '../batch/job.js';
import type { Result } from '../batch/result.js';

/** One number, or one for each instance. */
export type Alpha = number | ArrayLike<number>;

/** Constants that the caller knows, for all instances. The rest are computed or estimated. */
export interface Lipschitz {
  /** L₀, the Lipschitz constant of the objective's gradient. */
  readonly objective?: number;
  /** ℓ, the objective's modulus of strong convexity. */
  readonly strongConvexity?: number;
  /** Lᵢ by the constraint's name. It holds for each of its rows. */
  readonly constraints?: Readonly<Record<string, number>>;
}

/** The options that `solve` shares with sweeps, flows and the theory. */
export interface CallOptions {
  /** Relative. Defaults to 1e-4. */
  readonly tolerance?: number;
  /** The paper's step parameter. Defaults to one that Theorem 3 admits. */
  readonly alpha?: Alpha;
  /** What the default α is made from. */
  readonly lipschitz?: Lipschitz;
  /** Seconds for the whole batch. */
  readonly timeLimit?: number;
  /** Stops the batch early. The call still resolves, and unfinished instances are `aborted`. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** A previous result, or points by variable name, each shared or per instance. */
  readonly start?: Pick<Result, 'variables' | 'duals' | 'count'> | Data;
}

export interface TraceOptions {
  /** The instances whose iterates are wanted. They are solved on the CPU. */
  readonly trace?: readonly number[];
  /** The most points that a trace keeps, evenly spread over a longer run. Defaults to 2,048. */
  readonly traceLength?: number;
}
