import { gather } from '../../batch/bind.js';
import { breathe } from '../../batch/job.js';
import { Store } from '../../batch/store.js';
import type { Dependence } from '../../compile/dependence.js';
import { toFloat32Range } from '../../compile/emit.js';
import type { Program } from '../../compile/program.js';
import type { DeviceLease } from '../../gpu/device-source.js';
import { mostRecords } from '../../gpu/kernel.js';
import { vectorsFor } from '../../gpu/model-plan.js';
import { Lane } from '../../gpu/lane.js';
import { Packer } from '../../gpu/packer.js';
import { checked, createPipelines, type Pipelines } from '../../gpu/pipelines.js';
import { GpuRun, Outcome } from './gpu-run.js';
import type { PaperKernel, ProcessKind } from './kernel.js';
import type { Plan } from './plan.js';
import type { Method } from './roles.js';

/** The common values; and for a flow, gaps and samples. */
const BUFFERS = ['uniform', 'read-only-storage', 'storage'] as const;
/** A chunk's runs times the operations of a step, which keeps a dispatch to a fraction of a second. */
const CHUNK_OPERATIONS = { software: 2 ** 24, hardware: 2 ** 27 };
const CHUNK_BYTES = 2 ** 26;
const MOST_DISPATCHES_PER_SUBMIT = 4;
/** Float32 counts steps exactly up to here, and holds the squares of 1/α within this range. */
const MOST_STEPS = 2 ** 24;
const ALPHA_RANGE = 1e9;

/** One compiled process on one device. */
export class GpuRunner {
  private readonly store: Store;
  private readonly packer: Packer;
  private lane?: Lane;

  private constructor(
    private readonly lease: DeviceLease,
    private readonly program: Program,
    dependence: Dependence,
    private readonly kernel: PaperKernel,
    private readonly pipelines: Pipelines,
  ) {
    this.store = new Store(dependence, 16 * vectorsFor(kernel.plan.record.nodes.length), false);
    this.packer = new Packer(program, this.store, kernel.plan);
  }

  static async create(
    lease: DeviceLease, program: Program, dependence: Dependence,
    kernel: PaperKernel, method: Method, kind: ProcessKind,
  ): Promise<GpuRunner> {
    const pipelines = await createPipelines(lease.device, kernel.source(method, kind), ['main'], BUFFERS);
    return new GpuRunner(lease, program, dependence, kernel, pipelines);
  }

  /** How many runs a chunk may have. */
  capacity({ times = [] }: Plan): number {
    const { kernel, kernel: { plan: { record } }, store, program: { n, m }, lease: { device, adapter } } = this;
    const room = Math.min(CHUNK_BYTES, device.limits.maxStorageBufferBindingSize, device.limits.maxBufferSize);
    const floats = Math.max(4 * vectorsFor(record.nodes.length), kernel.layout.floats, times.length * (n + m));
    const bytes = Math.max(4 * floats, store.block.size / store.instances);
    const byWork = CHUNK_OPERATIONS[adapter.software ? 'software' : 'hardware'] / kernel.operations;
    return Math.max(Math.floor(Math.min(room / bytes, byWork, mostRecords(kernel.plan), 2 ** 18)), 1);
  }

  /** Takes `count` runs of the plan from `first` on, until each has an outcome or the job is stopped. */
  async run(plan: Plan, first: number, count: number): Promise<GpuRun> {
    const { kernel, program: { n, m }, lease: { device } } = this;
    const { job, times = [] } = plan;
    const values = new Float32Array(count * kernel.layout.floats);
    const samples = new Float32Array(Math.max(count * times.length * (n + m), 1));
    const answer = new GpuRun(kernel.layout, values, samples);
    try {
      const lane = await checked(device, () => this.send(plan, count, this.seed(plan, first, count, answer), answer));
      for (let dispatches = 1; this.isRunning(answer, count) && !job.isStopped;) {
        const entries = new Array<string>(dispatches).fill('main');
        values.set(await lane.submit(entries, count, lane.answers, values.byteLength));
        lane.release();
        dispatches = Math.min(2 * dispatches, MOST_DISPATCHES_PER_SUBMIT);
        await breathe();
      }
      if (times.length > 0) samples.set(await lane.submit([], count, lane.own[1], samples.byteLength));
      return answer;
    } finally {
      this.destroy();
    }
  }

  destroy(): void {
    this.lane?.destroy();
    this.lane = undefined;
  }

  /** Writes each run's α and start. Returns the instances whose records they read. */
  private seed(plan: Plan, first: number, count: number, answer: GpuRun): Uint32Array {
    const { ready, origins, runsEach } = plan;
    const { n } = this.program;
    const { values } = answer;
    const firstInstance = Math.floor(first / runsEach);
    for (answer.place = 0; answer.place < count; answer.place++) {
      const run = first + answer.place;
      const slot = Math.floor(run / runsEach);
      const alpha = plan.alphaOf(ready[slot], run % runsEach);
      values[answer.at('record')] = slot - firstInstance;
      values[answer.at('alpha')] = alpha;
      if (alpha > ALPHA_RANGE || alpha < 1 / ALPHA_RANGE) values[answer.at('outcome')] = Outcome.STOPPED;
      for (let j = 0, at = answer.at('x'); j < n; j++) values[at + j] = toFloat32Range(origins[ready[slot] * n + j]);
    }
    return ready.subarray(firstInstance, Math.ceil((first + count) / runsEach));
  }

  /** Makes a lane for `count` runs, and sends them with the records of their instances. */
  private send({ job, times = [] }: Plan, count: number, instances: Uint32Array, { values, samples }: GpuRun): Lane {
    const { store, packer, lease: { device } } = this;
    const gaps = Float32Array.from([...times.map((time, k) => toFloat32Range(time - (times[k - 1] ?? 0))), 0]);
    const lane = (this.lane = new Lane(device, this.pipelines, this.kernel.plan, instances.length, {
      answers: values.byteLength,
      own: [gaps.byteLength, samples.byteLength],
      readBack: Math.max(values.byteLength, samples.byteLength),
    }));
    const batch = { count: instances.length, columns: job.batch.columns.map((column) => gather(column, instances)) };
    store.makeRoom(store.blocksFor(batch.count));
    lane.common.set(packer.beginBatch(batch));
    packer.pack(batch, { first: 0, count: batch.count, firstBlock: 0 }, lane.records);
    const { maxIterations, tolerance } = job.limits;
    lane.upload(Float32Array.of(count, Math.min(maxIterations, MOST_STEPS), tolerance, times.length), batch.count);
    device.queue.writeBuffer(lane.answers, 0, values);
    device.queue.writeBuffer(lane.own[0], 0, gaps);
    return lane;
  }

  private isRunning(answer: GpuRun, count: number): boolean {
    for (answer.place = 0; answer.place < count; answer.place++) {
      if (answer.get('outcome') === Outcome.RUNNING) return true;
    }
    return false;
  }
}
