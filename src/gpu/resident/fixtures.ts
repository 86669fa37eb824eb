import type { Limits } from '../../batch/job.js';
import { FLOAT32_TOLERANCE } from '../answer-layout.js';
import { recordConstants, textureRows } from '../kernel.js';
import { createRecordTexture, Usage } from '../pipelines.js';
import type { Compiled } from './compiled.js';
import type { Sources } from './sources.js';

/** What the chunks of a batch have in common. They use the texture and the uniforms in turn. */
export class Fixtures {
  readonly texture: GPUTexture;
  readonly uniforms: GPUBuffer;
  readonly common: Float32Array<ArrayBuffer>;
  /** The caller's arrays, with the floats that an instance has in each: the status, and then the rest in order. */
  readonly targets: readonly { readonly buffer: GPUBuffer; readonly size: number }[];
  /** `Settings` of `shaders/state.wgsl`, after the count. */
  readonly settings: Uint32Array;
  private readonly tapes = new Map<Int32Array, GPUBuffer>();

  /** Whatever is made is added to `owned`. `sizes` are those of the targets, and `capacity` is that of a chunk. */
  constructor(
    readonly device: GPUDevice, private readonly owned: { destroy(): void }[], readonly compiled: Compiled,
    readonly sources: Sources, { tolerance, maxIterations }: Limits, sizes: readonly number[], capacity: number,
  ) {
    const { kernel, hasStarts } = compiled.plan;
    this.settings = Uint32Array.of(Math.min(maxIterations, 2 ** 30), 0, Number(hasStarts));
    new Float32Array(this.settings.buffer)[1] = Math.max(tolerance, FLOAT32_TOLERANCE);
    this.common = compiled.common(sources, tolerance, this.settings[0]);
    this.texture = createRecordTexture(device, textureRows(kernel, capacity));
    owned.push(this.texture);
    this.uniforms = this.allocate(4 * recordConstants(kernel).COMMON_VECTORS, Usage.uniform);
    this.targets = sizes.map((size) =>
      ({ size, buffer: this.allocate(sources.count * size, Usage.storage | Usage.copySource | Usage.vertex) }));
  }

  allocate(floats: number, usage: number, content?: GPUAllowSharedBufferSource): GPUBuffer {
    const buffer = this.device.createBuffer({ size: 4 * Math.max(floats, 1), usage: usage | Usage.copyTarget });
    this.owned.push(buffer);
    if (content) this.device.queue.writeBuffer(buffer, 0, content);
    return buffer;
  }

  tapeOf(tape: Int32Array<ArrayBuffer>): GPUBuffer {
    const buffer = this.tapes.get(tape) ?? this.allocate(tape.length, Usage.storage, tape);
    this.tapes.set(tape, buffer);
    return buffer;
  }
}
