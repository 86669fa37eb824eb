import type { Result } from '../../batch/result.js';
import type { Instance } from '../../batch/instance.js';
import { gatherBatch, widthOf } from '../../cpu/pool.js';
import { describeThreads } from '../../cpu/thread-source.js';
import { describeAdapter } from '../../gpu/adapter-names.js';
import { noteOf } from '../../gpu/session.js';
import { hasTooManySamples } from '../../gpu/staged-kernel.js';
import { DeviceError } from '../../model/errors.js';
import type { GpuRun } from './gpu-run.js';
import { GpuRunner } from './gpu-runner.js';
import { PaperKernel } from './kernel.js';
import { type Errand, gatherRows, type Host, type Plan } from './plan.js';
import { assignRoles } from './roles.js';
import type { Slice } from './slice.js';

/** Under `auto`, fewer runs than this, or than a step has operations, are over on the CPU before a shader compiles. */
const WORTH_GPU_RUNS = 4096;
/** The tightest tolerance at which float32 is of use to a flow, and to an iteration under `auto`. */
const FLOAT32_TOLERANCE = { flow: 5e-5, iteration: 1e-5 };

export type Ran = Pick<Result, 'backend' | 'device'>;

const kernels = new WeakMap<Instance, PaperKernel>();

/** What a use of the processes adds to each slice, and where it keeps the answers. */
export interface Purpose<Order extends Slice, Answer> {
  readonly errand: Errand<Order, Answer>;
  /** `instances` are those of the slice, by their places in the batch. */
  order(slice: Slice, instances: Uint32Array): Order;
  /** `runs` are those of the slice, by their places in an array of shape [count, runsEach]. */
  keep(answer: Answer, runs: Uint32Array): void;
}

/** Carries out a plan. Every run passes through the errand in float64, to be verified, finished or done from x⁰. */
export async function execute<Order extends Slice, Answer>(
  host: Host, plan: Plan, purpose: Purpose<Order, Answer>,
): Promise<Ran> {
  const { job, ready, runsEach, times = [] } = plan;
  const { n, m } = host.program;
  const total = ready.length * runsEach;
  const sampleFloats = times.length * (n + m);
  const gpu = new GpuShare(host, plan, host.engines.for(job.batch).judge.instance);
  await gpu.open();
  job.advance(job.batch.count - ready.length);

  let [threads, finished] = [1, 0];
  const keep = (answer: Answer, runs: Uint32Array): void => {
    purpose.keep(answer, runs);
    // Runs end in any order, so progress is in instances' worth of them.
    const before = Math.floor(finished / runsEach);
    finished += runs.length;
    job.advance(Math.floor(finished / runsEach) - before);
  };
  for (let first = 0; first < total;) {
    const chunk = await gpu.take(first, total - first);
    threads = Math.max(threads, await host.pool.share<Order, Answer>(job, {
      errand: purpose.errand.name,
      total: chunk.count,
      width: (widthOf(job.batch) + n) / runsEach + n + m + sampleFloats,
      cut(place, count) {
        const { slice, instances, runs } = cutSlice(plan, n, first + place, count);
        const order = purpose.order({ ...slice, gpu: chunk.answer?.part(place, count, sampleFloats) }, instances);
        return { order, keep: (answer) => keep(answer, runs) };
      },
      perform: (order) => purpose.errand.perform(host, order, () => job.limits.deadline === 0),
    }));
    first += chunk.count;
  }
  const { adapter } = host.session;
  return gpu.tookPart && adapter ? { backend: 'gpu', device: describeAdapter(adapter) }
    : { backend: 'cpu', device: describeThreads(threads) };
}

function cutSlice(plan: Plan, n: number, first: number, count: number) {
  const { job, ready, method, runsEach } = plan;
  const instances = ready.subarray(Math.floor(first / runsEach), Math.ceil((first + count) / runsEach));
  const [runs, alphas] = [new Uint32Array(count), new Float64Array(count)];
  for (let place = 0; place < count; place++) {
    const [index, k] = [ready[Math.floor((first + place) / runsEach)], (first + place) % runsEach];
    runs[place] = index * runsEach + k;
    alphas[place] = plan.alphaOf(index, k);
  }
  const [batch, origins] = [gatherBatch(job.batch, instances), gatherRows(plan.origins, instances, n)];
  const slice: Slice = { batch, origins, method, limits: job.limits, runsEach, skipped: first % runsEach, alphas };
  return { slice, instances, runs };
}

/** The GPU's part in a plan. After a failure it has none, and no run is lost. */
class GpuShare {
  tookPart = false;
  private runner?: GpuRunner;

  constructor(private readonly host: Host, private readonly plan: Plan, private readonly instance: Instance) {}

  async open(): Promise<void> {
    const { host: { program, session, backend }, plan: { job, method, times, ready, runsEach }, instance } = this;
    if (!this.isWanted() || (backend !== 'gpu' && hasTooManySamples(program))) return;
    const kernel = kernels.get(instance) ?? new PaperKernel(program, assignRoles(program), instance.dependence);
    kernels.set(instance, kernel);
    if (!kernel.fits && backend === 'gpu') {
      throw new DeviceError(`With ${program.n} variables and ${program.m} rows, bounds included, this model is too `
        + "large for the paper's processes on the GPU. The cpu and auto backends take it.");
    }
    const isWorthIt = backend === 'gpu' || ready.length * runsEach >= kernel.operations;
    const hasDevice = kernel.fits && isWorthIt && await session.open().then(() => true, (error: unknown) => {
      if (backend === 'gpu' || !(error instanceof DeviceError)) throw error;
      job.notes.push(noteOf(error));
      return false;
    });
    if (!hasDevice) return;
    const kind = times ? 'flow' : 'iteration';
    const key = ['paper', method, kind, ...job.batch.columns.map(({ varies }) => varies)].join();
    this.runner = await session
      .keep(key, (lease) => GpuRunner.create(lease, program, instance.dependence, kernel, method, kind))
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
