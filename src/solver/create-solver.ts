import { bind } from '../batch/bind.js';
import type { Data } from '../batch/data.js';
import { Job } from '../batch/job.js';
import { createResult, createTable, type Result } from '../batch/result.js';
import { bindStarts, type Starts } from '../batch/starts.js';
import { compile, type Program } from '../compile/program.js';
import { Engines } from '../cpu/engine.js';
import { Pool, type Work } from '../cpu/pool.js';
import { describeAdapter } from '../gpu/adapter-names.js';
import { borrow, Session } from '../gpu/session.js';
import { checkModel } from '../model/check-model.js';
import { DeviceError, InsphereError, ModelError } from '../model/errors.js';
import { GraphTooLarge } from '../model/graph.js';
import type { Model } from '../model/model.js';
import { Choice } from './choice.js';
import type { GpuBackend } from './gpu-backend.js';
import { checkSolverOptions, readSolveOptions } from './options.js';
import type { Platform } from './platform.js';
import { refuseIfNonconvex } from './refusal.js';
import type { SolveOptions, Solver, SolverOptions } from './types.js';

export async function createSolverOn<M extends Model>(platform: Platform, model: M, options: SolverOptions = {}): Promise<Solver<M>> {
  checkSolverOptions(options);
  const checked = checkModel(model);
  const program = withinBudget(() => compile(checked));
  withinBudget(() => refuseIfNonconvex(program));
  const solver = new BatchSolver(platform, model, program, options);
  // A backend or an adapter that was asked for by name must exist.
  if (options.backend === 'gpu' || (options.adapter && options.backend !== 'cpu')) await solver.session.open();
  return { solve: (data, solveOptions) => solver.solve(data, solveOptions), dispose: () => solver.dispose() };
}

function withinBudget<T>(build: () => T): T {
  try {
    return build();
  } catch (error) {
    if (!(error instanceof GraphTooLarge)) throw error;
    throw new ModelError(`The model is too large: with its derivatives it has ${error.message}. Use fewer variables or terms.`);
  }
}

class BatchSolver {
  readonly session: Session;
  private readonly engines: Engines;
  private readonly pool: Pool;
  private readonly choice: Choice;
  private gpu?: GpuBackend;
  /** Under `auto`: there is no adapter, or this model's shader does not run on it. */
  private gpuIsUseless = false;
  /** Calls take turns, since they share workspaces and buffers. */
  private lastCall: Promise<unknown> = Promise.resolve();
  private disposed = false;

  constructor(platform: Platform, model: Model, private readonly program: Program, private readonly options: SolverOptions) {
    const { device, adapter, threads } = options;
    this.engines = new Engines(program);
    const cores = platform.threads?.cores ?? 1;
    // Threads compile the model later, when the caller may have changed its own object.
    this.pool = new Pool(cores > 1 ? structuredClone(model) : model, this.engines, platform.threads, cores > 1 ? threads ?? cores : 1);
    this.choice = new Choice(program, this.pool.size);
    this.session = new Session(async () => (device ? borrow(device) : platform.devices.open(adapter)));
  }

  async solve(data: Data = {}, options: SolveOptions = {}): Promise<Result> {
    if (this.disposed) throw new InsphereError('This solver was disposed. Make another with createSolver.');
    const began = performance.now();
    const { model } = this.program;
    const control = readSolveOptions(options);
    const batch = bind(model.parameters, data);
    const starts = options.start && bindStarts(model, options.start, batch.count);
    withinBudget(() => this.engines.for(batch));
    const job = new Job(batch, createTable(model, batch.count), control);

    const call = this.lastCall.then(() => this.run(job, starts));
    this.lastCall = call.catch(() => undefined);
    const ran = await call;
    if (job.thrown) throw job.thrown.error;
    return createResult(model, job.table, { ...ran, notes: job.notes, seconds: (performance.now() - began) / 1000 });
  }

  dispose(): void {
    this.disposed = true;
    void this.lastCall.then(() => {
      this.pool.stop();
      this.session.close();
    });
  }

  private async run(job: Job, starts: Starts | undefined): Promise<Pick<Result, 'backend' | 'device'>> {
    const remainder = await this.takesGpu(job) ? await this.runOnGpu(job, starts) : undefined;
    let threads = 1;
    for (const work of remainder ?? [{ starts }]) threads = Math.max(threads, await this.pool.solve(job, work));
    const { adapter } = this.session;
    return remainder && adapter ? { backend: 'gpu', device: describeAdapter(adapter) }
      : { backend: 'cpu', device: `CPU, float64, ${threads} thread${threads > 1 ? 's' : ''}` };
  }

  private async takesGpu({ batch, limits }: Job): Promise<boolean> {
    const { backend = 'auto' } = this.options;
    if (backend !== 'auto') return backend === 'gpu';
    const prefersGpu = (): boolean => this.choice.prefersGpu(batch.count, limits.tolerance, this.session.adapter?.software);
    if (this.gpuIsUseless || !prefersGpu()) return false;
    try {
      await this.session.open();
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      this.gpuIsUseless = true;
      return false;
    }
    return prefersGpu();
  }

  /** What is left for the CPU; or nothing, if the GPU did not even begin. */
  private async runOnGpu(job: Job, starts: Starts | undefined): Promise<readonly Work[] | undefined> {
    if (job.batch.count === 0) return [];
    // The CPU alone never needs the shaders, and a small job should not wait for them to load.
    const { GpuBackend } = await import('./gpu-backend.js');
    this.gpu ??= new GpuBackend(this.program, this.engines, this.session);
    const { work, reached, fault } = await this.gpu.solve(job, starts);
    if (!fault) return work;
    const wasLost = job.notes.length > 0;
    if (reached === 0 && !wasLost) {
      if (this.options.backend === 'gpu') throw new DeviceError(`The GPU could not run this model: ${fault.message}`, { cause: fault });
      this.gpuIsUseless = true;
    }
    job.notes.push(`The GPU failed (${fault.message}). The CPU solved the other ${job.batch.count - reached} instances.`);
    return reached > 0 ? work : undefined;
  }
}
