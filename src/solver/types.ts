import type { Data } from '../batch/data.js';
import type { Result } from '../batch/result.js';
import type { ResidentBatch, ResidentData, ResidentOptions } from '../gpu/resident/types.js';
import type { Model } from '../model/model.js';
import type { JvpResult, Solution, VjpResult, Weights } from '../sensitivity/types.js';
import type { CallOptions, TraceOptions } from '../study/options.js';
import type { Flow, FlowOptions, Sweep, SweepOptions, Theory, TheoryOptions } from '../study/types.js';

/** What is fixed when a solver is made. */
export interface SolverOptions {
  /** `gpu` takes any adapter, a software one too. `auto`, the default, takes what is fastest for each batch. */
  readonly backend?: 'auto' | 'gpu' | 'cpu';
  /** Part of an adapter's name, such as `llvmpipe` or `swiftshader`; `#1` for the second of like GPUs. */
  readonly adapter?: string;
  /** A device that the caller already has. It is never destroyed. */
  readonly device?: GPUDevice;
  /** How many threads the CPU backend may use. Defaults to all cores in Node, and is 1 in a browser. */
  readonly threads?: number;
  /** Other values for some of the model's sizes. */
  readonly sizes?: Readonly<Record<string, number>>;
}

/** What may change from one batch to the next. */
export interface SolveOptions extends CallOptions, TraceOptions {
  /** `auto`, the default, is the tuned method. `dual` is the paper's (3.3)–(3.4), and `primal` its (3.1)–(3.2). */
  readonly method?: 'auto' | 'dual' | 'primal';
  /** Steps for each instance. Defaults to 1,000, and to 10,000 for the paper's methods. */
  readonly maxIterations?: number;
}

export interface Solver<M extends Model = Model> {
  solve(data?: Data, options?: SolveOptions): Promise<Result<M>>;
  /** Makes a batch whose data and answers stay on the solver's `device`. */
  resident(data: ResidentData, options: ResidentOptions): Promise<ResidentBatch<M>>;
  /** From the gradient of a loss in the `result` for this `data`, to its gradient in the parameters. */
  vjp(data: Data, result: Solution<M>, weights: Weights<M>): Promise<VjpResult<M>>;
  /** How the `result` for this `data` moves when the parameters move by `tangents`. One that is left out does not. */
  jvp(data: Data, result: Solution<M>, tangents: Data): Promise<JvpResult<M>>;
  /** Runs the paper's iteration on every instance with every α, as one batch. */
  sweep(data?: Data, options?: SweepOptions): Promise<Sweep>;
  /** Integrates the paper's continuous process for every instance. */
  flow(data: Data, options: FlowOptions): Promise<Flow>;
  /** The paper's constants and formulas for one instance. */
  theory(data?: Data, options?: TheoryOptions): Promise<Theory>;
  /** Frees buffers and threads. Calls already made still finish. */
  dispose(): void;
}
