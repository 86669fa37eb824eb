import type { Data } from '../batch/data.js';
import type { Progress } from '../batch/job.js';
import type { Result } from '../batch/result.js';
import type { Model } from '../model/model.js';
import type { Flow, FlowOptions, Sweep, SweepOptions, Theory, TheoryOptions } from '../study/types.js';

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

/** What may change from one batch to the next. */
export interface SolveOptions {
  /** Relative. Defaults to 1e-4. */
  readonly tolerance?: number;
  /** `auto`, the default, is the tuned method. `dual` is the paper's (3.3)–(3.4), and `primal` its (3.1)–(3.2). */
  readonly method?: 'auto' | 'dual' | 'primal';
  /** The paper's step parameter. Defaults to one that Theorem 3 admits. */
  readonly alpha?: Alpha;
  /** What the default α is made from. */
  readonly lipschitz?: Lipschitz;
  /** Steps for each instance. Defaults to 1,000, and to 10,000 for the paper's methods. */
  readonly maxIterations?: number;
  /** Seconds for the whole batch. */
  readonly timeLimit?: number;
  /** Stops the batch early. The call still resolves, and unfinished instances are `aborted`. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** A previous result, or points by variable name, each shared or per instance. */
  readonly start?: Pick<Result, 'variables' | 'duals' | 'count'> | Data;
  /** The instances whose iterates are wanted. They are solved on the CPU. */
  readonly trace?: readonly number[];
  /** The most points that a trace keeps, evenly spread over a longer run. Defaults to 2,048. */
  readonly traceLength?: number;
}

export interface Solver<M extends Model = Model> {
  solve(data?: Data, options?: SolveOptions): Promise<Result<M>>;
  /** Runs the paper's iteration on every instance with every α, as one batch. */
  sweep(data?: Data, options?: SweepOptions): Promise<Sweep>;
  /** Integrates the paper's continuous process for every instance. */
  flow(data: Data, options: FlowOptions): Promise<Flow>;
  /** The paper's constants and formulas for one instance. */
  theory(data?: Data, options?: TheoryOptions): Promise<Theory>;
  /** Frees buffers and threads. Calls already made still finish. */
  dispose(): void;
}
