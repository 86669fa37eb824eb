import { recordConstants, TEXTURE_SIDE, WORKGROUP } from '../kernel.js';
import { Usage } from '../pipelines.js';
import type { Compiled } from './compiled.js';
import { MOVES, Region, type Step } from './pass.js';
import { OBJECTIVE, type ResidentPlan, STATUS } from './plan.js';
import type { Sources } from './sources.js';

/** Bindings begin at a multiple of so many floats. */
const ALIGNMENT = 64;
const ROW = 4 * TEXTURE_SIDE;
/** The bits of float32's largest number, and of infinity. */
const [LARGEST, INFINITE] = [0x7f7fffff, 0x7f800000];

const roundUp = (count: number, unit: number): number => unit * Math.ceil(count / unit);

/** What the chunks of a batch have in common. They use the texture and the uniforms in turn. */
export interface Fixtures {
  readonly device: GPUDevice;
  readonly compiled: Compiled;
  readonly sources: Sources;
  readonly texture: GPUTexture;
  readonly uniforms: GPUBuffer;
  readonly common: Float32Array<ArrayBuffer>;
  /** The status, and then the arrays in the order of a result's line, with the floats that an instance has there. */
  readonly targets: readonly { readonly buffer: GPUBuffer; readonly size: number }[];
  /** `Settings` of `shaders/state.wgsl`, but for the count. */
  readonly settings: Uint32Array;
  /** A buffer that lasts as long as the batch. */
  allocate(floats: number, usage: number): GPUBuffer;
  tapeOf(tape: Int32Array<ArrayBuffer>): GPUBuffer;
}

interface Dispatch {
  readonly pipeline: GPUComputePipeline;
  readonly bindGroup: GPUBindGroup;
  readonly workgroups: number;
}

/** How many instances a chunk may have. `strides` are the caller's, in floats. */
export function largestChunk({ limits }: GPUDevice, plan: ResidentPlan, strides: readonly number[]): number {
  // An address of a tape has 28 bits for its index.
  const bytes = Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize, 16 * TEXTURE_SIDE ** 2);
  const room = bytes / 4 - plan.common.length - 2 * ROW;
  const line = plan.strides.reduce((total, floats) => total + floats);
  const groups = Math.min(Math.floor(room / line / WORKGROUP), limits.maxComputeWorkgroupsPerDimension);
  return Math.min(WORKGROUP * groups, Math.ceil(room / Math.max(...strides, 1) - 1) || 1);
}

/** The rows of the texture for so many instances. */
export function textureRows({ kernel }: ResidentPlan, count: number): number {
  const { SHARED_VECTORS, RECORD_VECTORS } = recordConstants(kernel);
  return Math.ceil((SHARED_VECTORS + count * RECORD_VECTORS) / TEXTURE_SIDE);
}

/** As many instances as one binding can hold: their memory, and the commands that solve them. */
export class Chunk {
  readonly memory: GPUBuffer;
  /** In floats, by region. */
  readonly bases: readonly number[];
  private readonly before: readonly Dispatch[];
  private readonly after: readonly Dispatch[];

  constructor(private readonly fixtures: Fixtures, readonly first: number, readonly count: number) {
    const { device, compiled, compiled: { plan, plan: { strides, condensed } }, sources, targets } = fixtures;
    const lines = roundUp(count, WORKGROUP);
    const answers = roundUp(plan.common.length + lines * strides[0], ALIGNMENT);
    const starts = answers + count * strides[1];
    const results = answers + lines * (strides[1] + strides[2]);
    const bases = (this.bases = [plan.common.length, answers, starts, results, 0]);
    // The texture gets whole rows.
    const floats = results + lines * strides[3] + ROW;
    const memory = (this.memory = fixtures.allocate(floats, Usage.storage | Usage.copySource | Usage.copyTarget));
    device.queue.writeBuffer(memory, 0, fixtures.common);

    const uniform = (words: ArrayLike<number>): GPUBufferBinding => {
      const buffer = fixtures.allocate(16, Usage.uniform | Usage.copyTarget);
      device.queue.writeBuffer(buffer, 0, Uint32Array.from(words));
      return { buffer };
    };
    const dispatch = (pipeline: GPUComputePipeline, size: number, ...resources: (GPUBindingResource | undefined)[]) => {
      const entries = resources.flatMap((resource, binding) => (resource ? [{ binding, resource }] : []));
      const bindGroup = device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
      return { pipeline, bindGroup, workgroups: Math.ceil(size / WORKGROUP) };
    };
    const run = ({ code, entry, order = [], tape, isShared }: Step, ...others: (GPUBufferBinding | undefined)[]) => {
      const size = isShared ? 1 : count;
      return dispatch(compiled.pipelineOf(entry, code), size, uniform([...bases.slice(0, 4), ...strides, size, ...order]),
        { buffer: memory }, ...(tape ? [{ buffer: fixtures.tapeOf(tape) }] : others));
    };
    /** The binding for this chunk's part of a buffer, and where that begins within it. All is in floats. */
    const part = (buffer: GPUBuffer, offset: number, stride: number, size: number): [GPUBufferBinding, number] => {
      const from = offset + first * stride;
      const lead = from % ALIGNMENT;
      return [{ buffer, offset: 4 * (from - lead), size: 4 * (lead + (count - 1) * stride + size) }, lead];
    };

    const gathers = compiled.program.model.parameters.flatMap(({ offset, size }, k) => {
      const source = sources.buffers[k];
      if (!source) return [];
      const [binding, lead] = part(source.buffer, source.offset / 4, source.stride / 4, size);
      const to = bases[plan.copies[k] & 7] + (plan.copies[k] >> 3);
      const most = plan.isLimit.subarray(offset, offset + size).includes(1) ? INFINITE : LARGEST;
      const order = [lead, source.stride / 4, to, strides[0], size, most];
      return [run({ code: MOVES, entry: 'gather', order, isShared: source.stride === 0 }, binding)];
    });
    this.before = [...gathers, ...plan.before.map((step) => run(step))];

    const solve = dispatch(
      compiled.kernel.byEntry.get('solve')!, count, uniform([count, ...fixtures.settings]), fixtures.texture.createView(),
      { buffer: memory, offset: 4 * answers, size: 4 * (results - answers) }, { buffer: fixtures.uniforms },
    );
    let next = results + plan.pooled;
    const spreads = condensed?.pools.map(({ first: seat, seats, lines: size }) => {
      const from = plan.answers.multiplierOf(seat);
      const toMembers = plan.answers.members + seat - condensed.program.linearStart - from;
      const order = [answers + from, strides[Region.answer], (next += size) - size, strides[3], size, seats.length, toMembers];
      return run({ code: MOVES, entry: 'spread', order });
    }) ?? [];
    next = results + OBJECTIVE;
    const scatters = targets.flatMap(({ buffer, size }, k) => {
      if (size === 0) return [];
      const [binding, lead] = part(buffer, 0, size, size);
      const order = [k === 0 ? results + STATUS : (next += size) - size, strides[3], lead, size, size, Number(k === 0)];
      return [run({ code: MOVES, entry: 'scatter', order }, undefined, binding)];
    });
    this.after = [solve, ...spreads, ...plan.after.map((step) => run(step)), ...scatters];
  }

  encode(encoder: GPUCommandEncoder): void {
    const { memory, fixtures: { texture, uniforms, compiled: { plan } } } = this;
    const offset = 4 * plan.kernelCommon;
    runAll(encoder, this.before);
    encoder.copyBufferToBuffer(memory, offset, uniforms, 0, uniforms.size);
    encoder.copyBufferToTexture({ buffer: memory, offset: offset + uniforms.size, bytesPerRow: 4 * ROW }, { texture },
      [TEXTURE_SIDE, textureRows(plan, this.count)]);
    runAll(encoder, this.after);
  }
}

function runAll(encoder: GPUCommandEncoder, dispatches: readonly Dispatch[]): void {
  const pass = encoder.beginComputePass();
  let current: GPUComputePipeline | undefined;
  for (const { pipeline, bindGroup, workgroups } of dispatches) {
    if (pipeline !== current) pass.setPipeline((current = pipeline));
    pass.setBindGroup(0, bindGroup);
    pass.dispatchWorkgroups(workgroups);
  }
  pass.end();
}
