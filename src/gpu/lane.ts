import { type Kernel, recordConstants, TEXTURE_SIDE, textureRows, WORKGROUP } from './kernel.js';
import { checked, createRecordTexture, MAP_READ, type Pipelines, Usage } from './pipelines.js';

const SETTINGS_BYTES = 32;

/** In bytes: the answers, each of the kernel's own buffers, and the most that is read back at once. */
export interface Room {
  readonly answers: number;
  readonly own: readonly number[];
  readonly readBack: number;
}

/** The buffers that carry one chunk to the GPU and back. Several lanes overlap the host's work with the GPU's. */
export class Lane {
  /** What the host fills before `upload`. */
  readonly records: Float32Array<ArrayBuffer>;
  readonly common: Float32Array<ArrayBuffer>;
  readonly answers: GPUBuffer;
  readonly own: readonly GPUBuffer[];

  /** The texture's numbers, which end with the records. They begin with the tables among the common values. */
  private readonly texels: Float32Array<ArrayBuffer>;
  private readonly recordFloats: number;
  private readonly texture: GPUTexture;
  /** In the order of their bindings. The texture comes after the first. */
  private readonly bound: GPUBuffer[];
  private readonly readBack: GPUBuffer;
  private readonly bindGroup: GPUBindGroup;

  /** `capacity` counts records. */
  constructor(
    protected readonly device: GPUDevice,
    private readonly pipelines: Pipelines,
    uploads: Pick<Kernel, 'record' | 'common'>,
    readonly capacity: number,
    room: Room,
  ) {
    const { RECORD_VECTORS, COMMON_VECTORS, SHARED_VECTORS } = recordConstants(uploads);
    const height = textureRows(uploads, capacity);
    this.texture = createRecordTexture(device, height);
    this.common = new Float32Array(4 * (COMMON_VECTORS + TEXTURE_SIDE * height));
    this.texels = this.common.subarray(4 * COMMON_VECTORS);
    this.records = this.texels.subarray(4 * SHARED_VECTORS);
    this.recordFloats = 4 * RECORD_VECTORS;
    const buffer = (size: number, usage: number): GPUBuffer =>
      device.createBuffer({ size, usage: usage | Usage.copyTarget });
    this.bound = [SETTINGS_BYTES, room.answers, this.texels.byteOffset, ...room.own].map((bytes, k) =>
      buffer(bytes, pipelines.buffers[k] === 'uniform' ? Usage.uniform : Usage.storage | Usage.copySource));
    [, this.answers, , ...this.own] = this.bound;
    this.readBack = buffer(room.readBack, Usage.mapRead);
    const [settings, ...others] = this.bound.map((bound) => ({ buffer: bound }));
    const resources = [settings, this.texture.createView(), ...others];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    this.bindGroup = device.createBindGroup({ layout: pipelines.layout, entries });
  }

  /** Sends the settings, the common values and the first `count` records. */
  upload(words: GPUAllowSharedBufferSource, count: number): void {
    const { device: { queue }, texture, texels, records, bound: [settings, , common] } = this;
    queue.writeBuffer(settings, 0, words);
    queue.writeBuffer(common, 0, this.common, 0, this.common.length - texels.length);
    const height = Math.ceil((texels.length - records.length + count * this.recordFloats) / (4 * TEXTURE_SIDE));
    queue.writeTexture({ texture }, texels, { bytesPerRow: 16 * TEXTURE_SIDE }, [TEXTURE_SIDE, height]);
  }

  /** Dispatches each entry for `count` invocations. Reads `bytes` of `from`, which last until `release`. */
  async submit(
    entries: readonly string[], count: number, from: GPUBuffer, bytes: number,
    prepare?: (encoder: GPUCommandEncoder) => void,
  ): Promise<Float32Array> {
    const { device, readBack, pipelines } = this;
    const submitted = checked(device, () => {
      const encoder = device.createCommandEncoder();
      prepare?.(encoder);
      const pass = encoder.beginComputePass();
      pass.setBindGroup(0, this.bindGroup);
      for (const entry of entries) {
        pass.setPipeline(pipelines.byEntry.get(entry) as GPUComputePipeline);
        pass.dispatchWorkgroups(Math.ceil(count / WORKGROUP));
      }
      pass.end();
      encoder.copyBufferToBuffer(from, 0, readBack, 0, bytes);
      device.queue.submit([encoder.finish()]);
    });
    // On a lost device the mapping fails, so old numbers are never taken for answers.
    await Promise.all([submitted, readBack.mapAsync(MAP_READ, 0, bytes)]);
    return new Float32Array(readBack.getMappedRange(0, bytes));
  }

  release(): void {
    this.readBack.unmap();
  }

  destroy(): void {
    for (const resource of [...this.bound, this.texture, this.readBack]) resource.destroy();
  }
}
