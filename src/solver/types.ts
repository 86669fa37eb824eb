import type { Data } from '../batch/data.js';
import type { Progress } from '../batch/job.js';
import type { Result } from '../batch/result.js';
import type { Model } from '../model/model.js';

/** What is fixed when a solver is made. */
export interface SolverOptions {
  /** `gpu` takes any adapter, a software one too. `auto`, the default, takes what is fastest for each batch. */
  readonly backend?: 'auto' | 'gpu' | 'cpu';
  /** Part of an adapter's name, such as `llvmpipe` or `swiftshader`. */
  readonly adapter?: string;
  /** A device that the caller already has. It is never destroyed. */
  readonly device?: GPUDevice;
  /** How many threads the CPU backend may use. Defaults to all cores in Node, and is 1 in a browser. */
  readonly threads?: number;
}

export type { Progress };

/** What may change from one batch to the next. */
export interface SolveOptions {
  /** Relative. Defaults to 1e-4. */
  readonly tolerance?: number;
  readonly method?: 'auto';
  /** Steps for each instance. */
  readonly maxIterations?: number;
  /** Seconds for the whole batch. */
  readonly timeLimit?: number;
  /** Stops the batch early. The call still resolves, and unfinished instances are `aborted`. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** A previous result, or points by variable name, each shared or per instance. */
  readonly start?: Pick<Result, 'variables' | 'duals' | 'count'> | Data;
}

export interface Solver<M extends Model = Model> {
  solve(data?: Data, options?: SolveOptions): Promise<Result<M>>;
  /** Frees buffers and threads. Calls already made still finish. */
  dispose(): void;
}
