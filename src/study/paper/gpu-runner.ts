import { type Batch, loadInstance, loadShared } from '../../batch/bind.js';
import { breathe } from '../../batch/job.js';
import type { Dependence } from '../../compile/dependence.js';
import { toFloat32Range } from '../../compile/emit.js';
import { Machine } from '../../compile/machine.js';
import type { Program } from '../../compile/program.js';
import type { DeviceLease } from '../../gpu/device-source.js';
import { checked, COMPUTE_STAGE, MAP_READ, Usage } from '../../gpu/pipelines.js';
import { GpuRun, Outcome } from './gpu-run.js';
import { type PaperKernel, type ProcessKind, WORKGROUP } from './kernel.js';
import type { Plan } from './plan.js';
import type { Method } from './roles.js';

/** In the order of their bindings: settings, common values, records, runs; and for a flow, gaps and samples. */
const BINDINGS = ['uniform', 'uniform', 'read-only-storage', 'storage', 'read-only-storage', 'storage'] as const;
/** A chunk's runs times the operations of a step, which keeps a dispatch to a fraction of a second. */
const CHUNK_OPERATIONS = { software: 2 ** 24, hardware: 2 ** 27 };
const CHUNK_BYTES = 2 ** 26;
const MOST_DISPATCHES_PER_SUBMIT = 4;
/** Float32 counts steps exactly up to here, and holds the squares of 1/α within this range. */
const MOST_STEPS = 2 ** 24;
const ALPHA_RANGE = 1e9;

/** One compiled process on one device. */
export class GpuRunner {
  private buffers: GPUBuffer[] = [];
  private readonly machine;

  private constructor(
    private readonly lease: DeviceLease,
    private readonly program: Program,
    dependence: Dependence,
    private readonly kernel: PaperKernel,
    private readonly pipeline: GPUComputePipeline,
  ) {
    this.machine = new Machine(program, dependence, {
      common: { nodes: kernel.common, stage: 0, scattered: true },
      record: { nodes: kernel.record, stage: 1, scattered: true },
    });
  }

  static async create(
    lease: DeviceLease, program: Program, dependence: Dependence,
    kernel: PaperKernel, method: Method, kind: ProcessKind,
  ): Promise<GpuRunner> {
    const { device } = lease;
    const entries = BINDINGS.map((type, binding) => ({ binding, visibility: COMPUTE_STAGE, buffer: { type } }));
    const [module, layout] = await checked(device, () => [
      device.createShaderModule({ code: kernel.source(method, kind) }),
      device.createPipelineLayout({ bindGroupLayouts: [device.createBindGroupLayout({ entries })] }),
    ] as const);
    const pipeline = await device.createComputePipelineAsync({ layout, compute: { module, entryPoint: 'main' } });
    return new GpuRunner(lease, program, dependence, kernel, pipeline);
  }

  /** How many runs a chunk may have. */
  capacity({ times = [] }: Plan): number {
    const { kernel, program: { n, m }, lease: { device: { limits }, adapter } } = this;
    const room = Math.min(CHUNK_BYTES, limits.maxStorageBufferBindingSize, limits.maxBufferSize);
    const floats = Math.max(kernel.record.length, kernel.layout.floats, times.length * (n + m));
    const byWork = CHUNK_OPERATIONS[adapter.software ? 'software' : 'hardware'] / kernel.operations;
    return Math.max(Math.floor(Math.min(room / (4 * floats), byWork, 2 ** 18)), 1);
  }

  /** Takes `count` runs of the plan from `first` on, until each has an outcome or the job is stopped. */
  async run(plan: Plan, first: number, count: number): Promise<GpuRun> {
    const { kernel, program: { n, m }, lease: { device } } = this;
    const { job, times = [] } = plan;
    const values = new Float32Array(count * kernel.layout.floats);
    const answer = new GpuRun(kernel.layout, values, new Float32Array(Math.max(count * times.length * (n + m), 1)));
    const [common, records] = this.pack(job.batch, this.seed(plan, first, count, answer));
    const { maxIterations, tolerance } = job.limits;
    const settings = Float32Array.of(count, Math.min(maxIterations, MOST_STEPS), tolerance, times.length);
    const gaps = Float32Array.from([...times.map((time, k) => toFloat32Range(time - (times[k - 1] ?? 0))), 0]);

    try {
      const contents = [settings, common, records, values, gaps, answer.samples];
      const bindGroup = await checked(device, () => this.bind(contents));
      const [, , , runs, , samples] = this.buffers;
      for (let dispatches = 1; this.isRunning(answer, count) && !job.isStopped;) {
        await this.read(runs, values, (encoder) => {
          const pass = encoder.beginComputePass();
          pass.setPipeline(this.pipeline);
          pass.setBindGroup(0, bindGroup);
          for (let k = 0; k < dispatches; k++) pass.dispatchWorkgroups(Math.ceil(count / WORKGROUP));
          pass.end();
        });
        dispatches = Math.min(2 * dispatches, MOST_DISPATCHES_PER_SUBMIT);
        await breathe();
      }
      if (times.length > 0) await this.read(samples, answer.samples);
      return answer;
    } finally {
      this.destroy();
    }
  }

  destroy(): void {
    for (const buffer of this.buffers.splice(0)) buffer.destroy();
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

  /** What the data decides is computed in float64, so that nothing cancels, and then rounded. */
  private pack({ columns }: Batch, instances: Uint32Array): Float32Array<ArrayBuffer>[] {
    const { memory, parameters, stages, addresses: { common, record } } = this.machine;
    const shared = new Float32Array(4 * this.kernel.commonVectors);
    const records = new Float32Array(Math.max(instances.length * record.length, 1));
    loadShared(columns, parameters);
    stages[0]();
    common.forEach((address, k) => (shared[k] = toFloat32Range(memory[address]) || 0));
    instances.forEach((index, slot) => {
      loadInstance(columns, index, parameters);
      stages[1]();
      const at = slot * record.length;
      for (let k = 0; k < record.length; k++) records[at + k] = toFloat32Range(memory[record[k]]) || 0;
    });
    return [shared, records];
  }

  private bind(contents: readonly Float32Array<ArrayBuffer>[]): GPUBindGroup {
    const { device } = this.lease;
    const entries = contents.map((content, binding) => {
      const usage = BINDINGS[binding] === 'uniform' ? Usage.uniform : Usage.storage | Usage.copySource;
      const buffer = device.createBuffer({ size: content.byteLength, usage: usage | Usage.copyTarget });
      this.buffers.push(buffer);
      device.queue.writeBuffer(buffer, 0, content);
      return { binding, resource: { buffer } };
    });
    return device.createBindGroup({ layout: this.pipeline.getBindGroupLayout(0), entries });
  }

  /** Copies a buffer to the host, after some work. On a lost device the mapping fails. */
  private async read(from: GPUBuffer, to: Float32Array, work?: (encoder: GPUCommandEncoder) => void): Promise<void> {
    const { device } = this.lease;
    const readBack = await checked(device, () => {
      const target = device.createBuffer({ size: from.size, usage: Usage.mapRead | Usage.copyTarget });
      this.buffers.push(target);
      const encoder = device.createCommandEncoder();
      work?.(encoder);
      encoder.copyBufferToBuffer(from, 0, target, 0, from.size);
      device.queue.submit([encoder.finish()]);
      return target;
    });
    await readBack.mapAsync(MAP_READ);
    to.set(new Float32Array(readBack.getMappedRange()));
    this.buffers.pop()?.destroy();
  }

  private isRunning(answer: GpuRun, count: number): boolean {
    for (answer.place = 0; answer.place < count; answer.place++) {
      if (answer.get('outcome') === Outcome.RUNNING) return true;
    }
    return false;
  }
}
