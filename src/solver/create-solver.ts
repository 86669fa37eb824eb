import { type Batch, bind, gather } from '../batch/bind.js';
import type { MakeCrew } from '../batch/crew.js';
import type { Data } from '../batch/data.js';
import { type Control, Job, type Work } from '../batch/job.js';
import { OutputReader } from '../batch/outputs.js';
import { createResult, createTable, requireIndex, type Result, type Run } from '../batch/result.js';
import { bindStarts, gatherStarts, type Starts } from '../batch/starts.js';
import { compile, type Program } from '../compile/program.js';
import { Engines } from '../cpu/engines.js';
import { Pool } from '../cpu/pool.js';
import { describeThreads } from '../cpu/thread-source.js';
import { describeAdapter } from '../gpu/adapter-names.js';
import { FLOAT32_TOLERANCE } from '../gpu/answer-layout.js';
import { borrow, noteOf, Session } from '../gpu/session.js';
import { checkModel } from '../model/check-model.js';
import { DeviceError, InsphereError, ModelError } from '../model/errors.js';
import { GraphTooLarge } from '../model/graph.js';
import type { Model } from '../model/model.js';
import { withSizes } from '../model/sizes.js';
import type { JvpResult, Solution, VjpResult, Weights } from '../sensitivity/types.js';
import type { Call, Host } from '../study/paper/plan.js';
import type { Flow, FlowOptions, Sweep, SweepOptions, Theory, TheoryOptions } from '../study/types.js';
import { Choice, type Pays, type WholeJob } from './choice.js';
import type { Found, GpuBackend } from '../gpu/backend.js';
import type { ResidentBatch, ResidentData, ResidentOptions } from '../gpu/resident/types.js';
import {
  checkSolverOptions, readFlowOptions, readResidentOptions, readSolveOptions, readSweepOptions, readTheoryOptions,
} from './options.js';
import type { Platform } from './platform.js';
import { refuseIfNonconvex } from './refusal.js';
import type { SolveOptions, Solver, SolverOptions } from './types.js';

type Surroundings = Platform & Pick<Host, 'loadEigenvalues'>;

/** The solver with all its members. Users get the narrow view of `createSolverOn`. */
export async function openSolver(platform: Surroundings, given: Model, options: SolverOptions): Promise<BatchSolver> {
  checkSolverOptions(options);
  const model = withSizes(given, options.sizes);
  const checked = checkModel(model);
  const program = withinBudget(() => compile(checked));
  withinBudget(() => refuseIfNonconvex(program));
  const solver = new BatchSolver(platform, model, program, options);
  // A backend or an adapter that was asked for by name must exist.
  if (options.backend === 'gpu' || (options.adapter && options.backend !== 'cpu')) await solver.session.open();
  return solver;
}

export async function createSolverOn<M extends Model>(
  platform: Surroundings, model: M, options: SolverOptions = {},
): Promise<Solver<M>> {
  const solver = await openSolver(platform, model, options);
  return {
    solve: (data, callOptions) => solver.solve(data, callOptions) as Promise<Result<M>>,
    resident: (data, callOptions) => solver.resident(data, callOptions) as Promise<ResidentBatch<M>>,
    vjp: (data, result, weights) => solver.vjp(data, result, weights),
    jvp: async (data, result, tangents) => (await solver.jvps(data, result, [tangents]))[0] as JvpResult<M>,
    sweep: (data, callOptions) => solver.sweep(data, callOptions),
    flow: (data, callOptions) => solver.flow(data, callOptions),
    theory: (data, callOptions) => solver.theory(data, callOptions),
    dispose: () => solver.dispose(),
  };
}

function explainSize(error: unknown): unknown {
  if (!(error instanceof GraphTooLarge)) return error;
  return new ModelError(`The model is too large: with its derivatives it has ${error.message}. `
    + 'Use fewer variables or terms.');
}

function withinBudget<T>(build: () => T): T {
  try {
    return build();
  } catch (error) {
    throw explainSize(error);
  }
}

function secondsSince(began: number): number {
  return (performance.now() - began) / 1000;
}

/** The paper's processes and the GPU's shaders are loaded by the first call that needs them. */
export class BatchSolver implements Host {
  readonly session: Session;
  readonly engines: Engines;
  readonly pool: Pool;
  backend: Host['backend'];
  readonly loadEigenvalues: Host['loadEigenvalues'];
  readonly prepareArrays: Platform['prepareArrays'];
  private readonly choice: Choice;
  private readonly makeCrew?: MakeCrew;
  private readonly outputs?: OutputReader;
  private gpu?: GpuBackend;
  private readonly hasOwnDevice: boolean;
  private readonly residents = new Set<ResidentBatch>();
  /** Under `auto`: this model's shader does not run on the adapter. */
  private gpuIsUseless = false;
  /** Why no device could be opened, as a note for the calls that wanted one. */
  private noDevice?: string;
  /** Calls take turns, since they share workspaces and buffers. */
  private lastCall: Promise<unknown> = Promise.resolve();
  private disposed = false;

  constructor(platform: Surroundings, model: Model, readonly program: Program, options: SolverOptions) {
    const { device, adapter, threads } = options;
    this.backend = options.backend ?? 'auto';
    this.hasOwnDevice = device !== undefined;
    this.loadEigenvalues = platform.loadEigenvalues;
    this.prepareArrays = platform.prepareArrays;
    this.engines = new Engines(program);
    this.outputs = program.model.outputs && new OutputReader(program.model.outputs);
    const cores = platform.threads?.cores ?? 1;
    // Threads compile the model later, when the caller may have changed its own object.
    const kept = cores > 1 ? structuredClone(model) : model;
    this.pool = new Pool(kept, this.engines, platform.threads, cores > 1 ? threads ?? cores : 1);
    const [source, helpers] = [platform.threads, this.pool.size - 1];
    if (source && helpers > 0) this.makeCrew = (code) => source.makeCrew(code, helpers);
    this.choice = new Choice(program, this.pool.size);
    this.session = new Session(async () => (device ? borrow(device) : platform.devices.open(adapter)));
  }

  async solve(data: Data = {}, options: SolveOptions = {}): Promise<Result> {
    const began = performance.now();
    const call = this.accept(data, readSolveOptions(options), options.start);
    const { job, job: { table } } = call;
    const { method = 'auto', trace, traceLength } = options;
    for (const index of trace ?? []) requireIndex(index, table.count);
    const ran = await this.inTurn(job, async (): Promise<Run> => {
      if (method !== 'auto') return (await import('../study/paper/solve.js')).solveByPaper(this, call, method, options);
      if (!trace) return this.run(call);
      const { traces, commit } = await (await import('../study/trace.js')).traceTuned(this, call, trace, traceLength);
      const where = await this.run(call);
      commit();
      return { ...where, traces };
    });
    return this.report(job, ran, began);
  }

  async resident(data: ResidentData, options: ResidentOptions): Promise<ResidentBatch> {
    const control = readResidentOptions(options);
    const { program, session, residents } = this;
    this.refuseIfDisposed();
    if (!this.hasOwnDevice) {
      throw new InsphereError('resident needs the device of your buffers: use createSolver(model, { device }).');
    }
    const owner = { program, session, residents, adopt: this.adopt.bind(this, control) };
    return this.inTurn({}, async () =>
      (await import('../gpu/resident/batch.js')).createResident(owner, data, options, control));
  }

  async vjp(data: Data = {}, result: Solution, weights: Weights): Promise<VjpResult> {
    const { job } = this.accept(data, readSolveOptions({}), undefined);
    return this.inTurn(job, async () => (await import('../sensitivity/calls.js')).vjp(this, job, result, weights));
  }

  async jvps(data: Data = {}, result: Solution, tangents: readonly Data[]): Promise<JvpResult[]> {
    const { job } = this.accept(data, readSolveOptions({}), undefined);
    return this.inTurn(job, async () => (await import('../sensitivity/calls.js')).jvps(this, job, result, tangents));
  }

  async sweep(data: Data = {}, options: SweepOptions = {}): Promise<Sweep> {
    const began = performance.now();
    const call = this.accept(data, readSweepOptions(options), options.start);
    const ran = await this.inTurn(call.job, async () => (await import('../study/sweep.js')).sweep(this, call, options));
    return { ...ran, seconds: secondsSince(began) };
  }

  async flow(data: Data = {}, options: FlowOptions): Promise<Flow> {
    const began = performance.now();
    const call = this.accept(data, readFlowOptions(options), options.start);
    const ran = await this.inTurn(call.job, async () => (await import('../study/flow.js')).flow(this, call, options));
    return { ...ran, seconds: secondsSince(began) };
  }

  async theory(data: Data = {}, options: TheoryOptions = {}): Promise<Theory> {
    const call = this.accept(data, readTheoryOptions(options), options.start, options.index ?? 0);
    return this.inTurn(call.job, async () => (await import('../study/theory.js')).theory(this, call, options));
  }

  /** Chooses the backend once for all calls, from the size of the job that they make up. Returns notes. */
  async settle(job: WholeJob): Promise<string[]> {
    const notes: string[] = [];
    this.backend = await this.opensGpu(await this.choice.weighWhole(job), notes) ? 'gpu' : 'cpu';
    if (this.backend === 'cpu') this.session.close();
    return notes;
  }

  dispose(): void {
    this.disposed = true;
    void this.lastCall.then(() => {
      for (const batch of this.residents) batch.dispose();
      this.pool.stop();
      this.gpu?.stop();
      this.session.close();
    });
  }

  private refuseIfDisposed(): void {
    if (this.disposed) throw new InsphereError('This solver was disposed. Make another with createSolver.');
  }

  private report({ batch, table, notes }: Job, ran: Run, began: number): Result {
    const outputs = withinBudget(() => this.outputs?.read(batch, table));
    return createResult(this.program.model, table, { ...ran, outputs, notes, seconds: secondsSince(began) });
  }

  /** Judges a resident batch's answers, and has the CPU finish the rest. */
  private async adopt(control: Control, reading: Promise<[Batch, Found]>): Promise<Result> {
    const began = performance.now();
    // Its failure is met when its turn comes.
    reading.catch(() => undefined);
    return this.inTurn({}, async () => {
      const [batch, found] = await reading;
      const job = new Job(batch, createTable(this.program.model, batch.count), control);
      await this.pool.solve(job, await (await this.loadGpu()).adopt(job, this.engines.for(batch).judge, found));
      return this.report(job, { backend: 'gpu', device: describeAdapter(this.session.adapter!) }, began);
    });
  }

  /** The CPU alone never needs the shaders, and a small job should not wait for them to load. */
  private async loadGpu(): Promise<GpuBackend> {
    const { GpuBackend } = await import('../gpu/backend.js');
    return (this.gpu ??= new GpuBackend(this.program, this.session, this.makeCrew));
  }

  /** Binds a call's data and starts: all of them, or a copy of those of the instance `only`. */
  private accept(data: Data, control: Control, start: SolveOptions['start'], only?: number): Call {
    this.refuseIfDisposed();
    const { model } = this.program;
    let batch = bind(model.parameters, data);
    let starts = start && bindStarts(model, start, batch.count);
    if (only !== undefined) {
      requireIndex(only, batch.count);
      batch = { count: 1, columns: batch.columns.map((column) => gather(column, [only])) };
      starts &&= gatherStarts(starts, [only]);
    }
    withinBudget(() => this.engines.for(batch));
    return { job: new Job(batch, createTable(model, batch.count), control), control, starts };
  }

  private async inTurn<T>(job: Pick<Job, 'thrown'>, work: () => Promise<T>): Promise<T> {
    const turn = this.lastCall.then(work).finally(() => this.engines.endBatch());
    this.lastCall = turn.then(() => undefined, () => undefined);
    const outcome = await turn.catch((error: unknown) => {
      throw explainSize(error);
    });
    if (job.thrown) throw job.thrown.error;
    return outcome;
  }

  private async run({ job, starts }: Call): Promise<Run> {
    const takesGpu = await this.takesGpu(job, starts !== undefined);
    const began = performance.now();
    const remainder = takesGpu ? await this.runOnGpu(job, starts) : undefined;
    let threads = 1;
    for (const work of remainder ?? [{ starts }]) threads = Math.max(threads, await this.pool.solve(job, work));
    // A call that was cut short says nothing of speed.
    if (!job.isStopped) {
      const { count } = job.batch;
      // Below what float32 can reach, the CPU is meant to finish every instance.
      const left = job.limits.tolerance < FLOAT32_TOLERANCE ? [] : remainder ?? [];
      const handedBack = left.reduce((sum, { indices }) => sum + (indices?.length ?? count), 0);
      this.choice.learn({ backend: remainder ? 'gpu' : 'cpu', seconds: secondsSince(began), handedBack });
    }
    const { adapter } = this.session;
    return remainder && adapter ? { backend: 'gpu', device: describeAdapter(adapter) }
      : { backend: 'cpu', device: describeThreads(threads) };
  }

  private async takesGpu({ batch, limits: { tolerance }, notes }: Job, isWarm: boolean): Promise<boolean> {
    const { backend } = this;
    if (backend !== 'auto') return backend === 'gpu';
    return !this.gpuIsUseless && this.opensGpu(await this.choice.weigh(batch, tolerance, isWarm), notes);
  }

  /** Opens a device only if some adapter might pay, and tells whether the one that it got does. */
  private async opensGpu(pays: Pays, notes: string[]): Promise<boolean> {
    if (!pays(this.session.adapter)) return false;
    try {
      if (!this.noDevice) return pays((await this.session.open()).adapter);
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      this.noDevice = noteOf(error);
    }
    notes.push(this.noDevice);
    return false;
  }

  /** What is left for the CPU; or nothing, if the GPU did not even begin. */
  private async runOnGpu(job: Job, starts: Starts | undefined): Promise<readonly Work[] | undefined> {
    if (job.batch.count === 0) return [];
    const gpu = await this.loadGpu();
    const prepared = this.prepareArrays?.([job.table.objective, ...job.table.variables, ...job.table.duals]);
    const { work, reached, fault, wasLost } = await gpu.solve(job, this.engines.for(job.batch).judge, starts);
    await prepared;
    if (!fault) return work;
    if (reached === 0 && !wasLost) {
      if (this.backend === 'gpu') {
        throw new DeviceError(`The GPU could not run this model: ${fault.message}`, { cause: fault });
      }
      this.gpuIsUseless = true;
    }
    const others = job.batch.count - reached;
    job.notes.push(`The GPU failed (${fault.message}). The CPU solved the other ${others} instances.`);
    return reached > 0 ? work : undefined;
  }
}
