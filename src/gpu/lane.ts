import type { Structure } from '../compile/program.js';
import { type AnswerLayout, answerLayout, Outcome, startLayout } from './answer-layout.js';
import { type Kernel, recordsPerRow, vectorsFor, WORKGROUP } from './kernel.js';
import { checked, MAP_READ, type Pipelines, TextureUsage, Usage } from './pipelines.js';

/** A staged kernel's rounds between two looks at whether all instances are done. */
const ROUNDS_PER_SUBMIT = 6;

/** The fields of `Settings` in `shaders/state.wgsl`. */
export interface Settings {
  readonly count: number;
  readonly maxSteps: number;
  readonly tolerance: number;
  readonly warm: boolean;
}

/** The buffers that carry one chunk to the GPU and back. Several lanes overlap the host's work with the GPU's. */
export class Lane {
  /** What the host fills before `run`. */
  readonly records: Float32Array<ArrayBuffer>;
  readonly starts: Float32Array<ArrayBuffer>;
  readonly common: Float32Array<ArrayBuffer>;

  private readonly layout: AnswerLayout;
  private readonly texture: GPUTexture;
  /** In the order of their bindings. The texture comes after the first. */
  private readonly bound: GPUBuffer[];
  private readonly readBack: GPUBuffer;
  private readonly bindGroup: GPUBindGroup;

  constructor(
    private readonly device: GPUDevice,
    private readonly kernel: Kernel,
    private readonly pipelines: Pipelines,
    structure: Structure,
    readonly capacity: number,
  ) {
    const { staged } = kernel;
    const perRow = recordsPerRow(kernel.record);
    const [width, height] = [perRow * vectorsFor(kernel.record.nodes.length), Math.ceil(capacity / perRow)];
    const usage = TextureUsage.binding | TextureUsage.copyTarget;
    // llvmpipe compiles the kernel anew when a side of the texture ceases to be a power of two.
    const size = [width, 2 ** Math.ceil(Math.log2(height))];
    this.texture = device.createTexture({ size, format: 'rgba32float', usage });
    this.records = new Float32Array(4 * width * height);
    this.layout = answerLayout(structure);
    const answerBytes = 4 * capacity * this.layout.floats;
    this.starts = new Float32Array(capacity * startLayout(structure).floats);
    this.common = new Float32Array(4 * vectorsFor(kernel.common.nodes.length));
    const buffer = (size: number, usage: number): GPUBuffer =>
      device.createBuffer({ size, usage: usage | Usage.copyTarget });
    this.bound = [
      buffer(32, Usage.uniform),
      buffer(answerBytes + this.starts.byteLength, Usage.storage | Usage.copySource),
      buffer(this.common.byteLength, staged ? Usage.storage : Usage.uniform),
    ];
    if (staged) {
      this.bound.push(
        buffer(staged.tables.byteLength, Usage.storage),
        buffer(capacity * staged.workspaceBytes, Usage.storage),
      );
      device.queue.writeBuffer(this.bound[3], 0, staged.tables);
    }
    this.readBack = buffer(answerBytes, Usage.mapRead);
    const [settings, ...others] = this.bound.map((bound) => ({ buffer: bound }));
    const resources = [settings, this.texture.createView(), ...others];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    this.bindGroup = device.createBindGroup({ layout: pipelines.layout, entries });
  }

  /**
   * Solves the first `count` records. A staged kernel also ends, with the points it has, once `isStopped` says so.
   * The answers last until `release`.
   */
  async run({ count, maxSteps, tolerance, warm }: Settings, isStopped: () => boolean): Promise<Float32Array> {
    const { device, kernel: { opening, staged }, texture, bound: [settings, answers, common, , workspaces] } = this;
    const rounds = Array.from({ length: ROUNDS_PER_SUBMIT }, () => staged?.round ?? []).flat();
    const words = Uint32Array.of(count, maxSteps, 0, Number(warm));
    new Float32Array(words.buffer)[2] = tolerance;
    let found = await this.submit(count, [...opening, ...rounds], (encoder) => {
      device.queue.writeBuffer(settings, 0, words);
      device.queue.writeBuffer(common, 0, this.common);
      const size = [texture.width, Math.ceil(count / recordsPerRow(this.kernel.record))];
      device.queue.writeTexture({ texture }, this.records, { bytesPerRow: 16 * texture.width }, size);
      const starts = this.starts.subarray(0, (count * this.starts.length) / this.capacity);
      if (warm) device.queue.writeBuffer(answers, 4 * count * this.layout.floats, starts);
      if (staged) encoder.clearBuffer(workspaces, 0, count * staged.workspaceBytes);
    });
    while (staged && !this.isDone(found) && !isStopped()) {
      this.release();
      found = await this.submit(count, rounds);
    }
    return found;
  }

  release(): void {
    this.readBack.unmap();
  }

  destroy(): void {
    for (const resource of [...this.bound, this.texture, this.readBack]) resource.destroy();
  }

  private async submit(
    count: number, entries: readonly string[], upload?: (encoder: GPUCommandEncoder) => void,
  ): Promise<Float32Array> {
    const { device, readBack, pipelines } = this;
    const bytes = 4 * count * this.layout.floats;
    const submitted = checked(device, () => {
      const encoder = device.createCommandEncoder();
      upload?.(encoder);
      const pass = encoder.beginComputePass();
      pass.setBindGroup(0, this.bindGroup);
      for (const entry of entries) {
        pass.setPipeline(pipelines.byEntry.get(entry) as GPUComputePipeline);
        pass.dispatchWorkgroups(Math.ceil(count / WORKGROUP));
      }
      pass.end();
      encoder.copyBufferToBuffer(this.bound[1], 0, readBack, 0, bytes);
      device.queue.submit([encoder.finish()]);
    });
    // On a lost device the mapping fails, so old numbers are never taken for answers.
    await Promise.all([submitted, readBack.mapAsync(MAP_READ, 0, bytes)]);
    return new Float32Array(readBack.getMappedRange(0, bytes));
  }

  private isDone(answers: Float32Array): boolean {
    const { floats, outcome } = this.layout;
    for (let at = outcome; at < answers.length; at += floats) if (!(answers[at] & Outcome.IS_DONE)) return false;
    return true;
  }
}
