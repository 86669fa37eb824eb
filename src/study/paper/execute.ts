import type { Result } from '../../batch/result.js';
import type { Instance } from '../../batch/instance.js';
import { describeAdapter } from '../../gpu/adapter-names.js';
import { DeviceError } from '../../model/errors.js';
import type { GpuRun } from './gpu-run.js';
import { GpuRunner } from './gpu-runner.js';
import { PaperKernel } from './kernel.js';
import { haltOf, type Host, Pace, type Plan, type Process, rowOf } from './plan.js';
import { assignRoles } from './roles.js';

/** Under `auto`, fewer runs than this, or than a step has operations, are over on the CPU before a shader compiles. */
const WORTH_GPU_RUNS = 4096;
/** The tightest tolerance at which float32 is of use to a flow, and to an iteration under `auto`. */
const FLOAT32_TOLERANCE = { flow: 5e-5, iteration: 1e-5 };

export type Ran = Pick<Result, 'backend' | 'device'>;

const kernels = new WeakMap<Instance, PaperKernel>();

/** Carries out a plan. Every run passes through `process` in float64, to be verified, finished or done from x⁰. */
export async function execute(host: Host, plan: Plan, process: Process): Promise<Ran> {
  const { job, ready, origins, runsEach } = plan;
  const engine = host.engines.for(job.batch);
  const total = ready.length * runsEach;
  const gpu = new GpuShare(host, plan, engine.instance);
  const pace = new Pace();
  await gpu.open();
  engine.beginBatch(job.batch);
  job.advance(job.batch.count - ready.length);

  let finished = 0;
  for (let first = 0; first < total;) {
    const { count, answer } = await gpu.take(first, total - first);
    for (let place = 0; place < count; place++) {
      const k = (first + place) % runsEach;
      const index = ready[(first + place - k) / runsEach];
      if (k === 0) {
        engine.instance.load(index);
        process.load(index, rowOf(origins, index, host.program.n));
      }
      if (answer) answer.place = place;
      process.begin(k, plan.alphaOf(index, k), answer);
      for (let ended = false; !ended;) {
        ended = process.advance(haltOf(job));
        if (ended && k === runsEach - 1) finished++;
        if (!pace.isDue) continue;
        job.advance(finished);
        finished = 0;
        await pace.rest();
      }
    }
    first += count;
  }
  job.advance(finished);
  const { adapter } = host.session;
  return gpu.tookPart && adapter ? { backend: 'gpu', device: describeAdapter(adapter) }
    : { backend: 'cpu', device: 'CPU, float64, 1 thread' };
}

/** The GPU's part in a plan. After a failure it has none, and no run is lost. */
class GpuShare {
  tookPart = false;
  private runner?: GpuRunner;

  constructor(private readonly host: Host, private readonly plan: Plan, private readonly instance: Instance) {}

  async open(): Promise<void> {
    const { host: { program, session, backend }, plan: { job, method, times, ready, runsEach }, instance } = this;
    if (!this.isWanted()) return;
    const kernel = kernels.get(instance) ?? new PaperKernel(program, assignRoles(program), instance.dependence);
    kernels.set(instance, kernel);
    if (!kernel.fits && backend === 'gpu') {
      throw new DeviceError(`With ${program.n} variables and ${program.m} rows, bounds included, this model is too `
        + "large for the paper's processes on the GPU. The cpu and auto backends take it.");
    }
    const isWorthIt = backend === 'gpu' || ready.length * runsEach >= kernel.operations;
    const hasDevice = kernel.fits && isWorthIt && await session.open().then(() => true, (error: unknown) => {
      if (backend === 'gpu' || !(error instanceof DeviceError)) throw error;
      return false;
    });
    if (!hasDevice) return;
    const kind = times ? 'flow' : 'iteration';
    const key = ['paper', method, kind, ...job.batch.columns.map(({ varies }) => varies)].join();
    this.runner = await session
      .resident(key, (lease) => GpuRunner.create(lease, program, instance.dependence, kernel, method, kind))
      .catch((error: unknown) => this.giveUp(error));
  }

  /** The next chunk of the runs that are left, with the GPU's answers if it had a part in it. */
  async take(first: number, left: number): Promise<{ count: number; answer?: GpuRun }> {
    const { runner, plan } = this;
    if (!runner || plan.job.isStopped) return { count: left };
    const count = Math.min(left, runner.capacity(plan));
    const answer = await runner.run(plan, first, count).catch((error: unknown) => this.giveUp(error));
    this.tookPart ||= answer !== undefined;
    return { count, answer };
  }

  private isWanted(): boolean {
    const { host: { backend }, plan: { job, ready, runsEach, times } } = this;
    const isTight = job.limits.tolerance < FLOAT32_TOLERANCE[times ? 'flow' : 'iteration'];
    if (backend === 'cpu' || ready.length === 0 || job.isStopped) return false;
    if (backend === 'auto') return !isTight && ready.length * runsEach >= WORTH_GPU_RUNS;
    if (!times || !isTight) return true;
    job.notes.push(`Float32 cannot integrate to a tolerance below ${FLOAT32_TOLERANCE.flow}, so the CPU did.`);
    return false;
  }

  private async giveUp(error: unknown): Promise<undefined> {
    const { host: { session, backend }, plan: { job } } = this;
    const loss = await session.loss();
    const reason = loss ?? (error instanceof Error ? error.message : String(error));
    session.close();
    this.runner = undefined;
    if (backend === 'gpu' && loss === undefined && !this.tookPart) {
      throw new DeviceError(`The GPU could not run this model: ${reason}`, { cause: error });
    }
    job.notes.push(`The GPU ${loss === undefined ? 'failed' : 'was lost'} (${reason}). The CPU did the rest.`);
    return undefined;
  }
}
