import { TEXTURE_SIDE, textureRows, WORKGROUP } from '../kernel.js';
import { Usage } from '../pipelines.js';
import type { Fixtures } from './fixtures.js';
import { type Address, after, indexOf, Region, regionOf } from './memory.js';
import { MOVES, type Step } from './pass.js';
import type { ResidentPlan } from './plan.js';
import { OBJECTIVE, STATUS } from './results.js';

/** Bindings begin at a multiple of so many floats. */
const ALIGNMENT = 64;
/** The floats of a row of the texture. */
const ROW = 4 * TEXTURE_SIDE;
/** The bits of float32's largest number, and of infinity. */
const [LARGEST, INFINITE] = [0x7f7fffff, 0x7f800000];

const roundUp = (count: number, unit: number): number => unit * Math.ceil(count / unit);

interface Dispatch {
  readonly pipeline: GPUComputePipeline;
  readonly bindGroup: GPUBindGroup;
  readonly workgroups: number;
}

/** How many instances a chunk may have. `strides` are the caller's, in floats. */
export function largestChunk({ limits }: GPUDevice, plan: ResidentPlan, strides: readonly number[]): number {
  const bytes = Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize, 4 * ROW * TEXTURE_SIDE);
  const room = bytes / 4 - plan.common.length - 2 * ROW;
  const line = plan.strides.reduce((total, floats) => total + floats);
  const groups = Math.min(Math.floor(room / line / WORKGROUP), limits.maxComputeWorkgroupsPerDimension);
  return Math.min(WORKGROUP * groups, Math.floor(room / Math.max(...strides, line)) || 1);
}

/** As many instances as one binding can hold: their memory, and the commands that solve them. */
export class Chunk {
  readonly memory: GPUBuffer;
  /** Where each region begins, in floats. */
  readonly bases: readonly number[];
  private readonly before: readonly Dispatch[];
  private readonly after: readonly Dispatch[];

  constructor(private readonly fixtures: Fixtures, readonly first: number, readonly count: number) {
    const { compiled: { kernel, plan, plan: { strides } }, common, settings, texture, uniforms } = fixtures;
    const lines = roundUp(count, WORKGROUP);
    const answers = roundUp(common.length + lines * strides[Region.record], ALIGNMENT);
    const results = answers + lines * (strides[Region.answer] + strides[Region.start]);
    this.bases = [common.length, answers, answers + count * strides[Region.answer], results, 0];
    // The texture gets whole rows, and may read on past its part.
    const floats = results + lines * strides[Region.result] + ROW;
    this.memory = fixtures.allocate(floats, Usage.storage | Usage.copySource, common);

    const solve = this.dispatch(kernel.byEntry.get('solve')!, [count, ...settings], count, [
      texture.createView(), { buffer: this.memory, offset: 4 * answers, size: 4 * (results - answers) },
      { buffer: uniforms },
    ]);
    this.before = [...this.gathers(), ...plan.before.map((step) => this.run(step))];
    this.after = [solve, ...this.spreads(), ...plan.after.map((step) => this.run(step)), ...this.scatters()];
  }

  /** The place of an address in the first instance's line. */
  placeOf(at: Address): number {
    return this.bases[regionOf(at)] + indexOf(at);
  }

  encode(encoder: GPUCommandEncoder): void {
    const { memory, count, fixtures: { texture, uniforms, compiled: { plan } } } = this;
    const rows = textureRows(plan.kernel, count);
    const offset = 4 * plan.ofKernel;
    runAll(encoder, this.before);
    encoder.copyBufferToBuffer(memory, offset, uniforms, 0, uniforms.size);
    encoder.copyBufferToTexture(
      { buffer: memory, offset: offset + uniforms.size, bytesPerRow: 4 * ROW }, { texture }, [TEXTURE_SIDE, rows]);
    runAll(encoder, this.after);
  }

  private gathers(): Dispatch[] {
    const { sources, compiled: { program, plan: { copies, strides, isLimit } } } = this.fixtures;
    return program.model.parameters.flatMap(({ offset, size }, k) => {
      const source = sources.buffers[k];
      if (!source) return [];
      const [binding, lead] = this.partOf(source.buffer, source.offset / 4, source.stride / 4, size);
      const most = isLimit.subarray(offset, offset + size).includes(1) ? INFINITE : LARGEST;
      const order = [lead, source.stride / 4, this.placeOf(copies[k]), strides[Region.record], size, most];
      return this.run({ code: MOVES, entry: 'gather', order, isShared: source.stride === 0 }, binding);
    });
  }

  private spreads(): Dispatch[] {
    const { condensed, kernel, answers, strides, pooled } = this.fixtures.compiled.plan;
    let next = this.placeOf(pooled);
    return condensed?.pools.map(({ first, seats, lines }) => {
      const multipliers = answers.multiplierOf(first);
      const order = [
        this.bases[Region.answer] + multipliers, answers.floats, next, strides[Region.result], lines,
        seats.length, answers.members + first - kernel.rows.linearStart - multipliers,
      ];
      next += lines;
      return this.run({ code: MOVES, entry: 'spread', order });
    }) ?? [];
  }

  private scatters(): Dispatch[] {
    const { targets, compiled: { plan: { results, strides } } } = this.fixtures;
    let next = STATUS;
    return targets.flatMap(({ buffer, size }, k) => {
      const [binding, lead] = this.partOf(buffer, 0, size, size);
      const order = [this.placeOf(after(results, next)), strides[Region.result], lead, size, size, Number(k === 0)];
      next = k === 0 ? OBJECTIVE : next + size;
      return size > 0 ? this.run({ code: MOVES, entry: 'scatter', order }, undefined, binding) : [];
    });
  }

  /** The binding for this chunk's part of a buffer, and where the part begins within that. All is in floats. */
  private partOf(buffer: GPUBuffer, offset: number, stride: number, size: number): [GPUBufferBinding, number] {
    const from = offset + this.first * stride;
    const lead = from % ALIGNMENT;
    return [{ buffer, offset: 4 * (from - lead), size: 4 * (lead + (this.count - 1) * stride + size) }, lead];
  }

  private run({ code, entry, order = [], tape, isShared }: Step, ...others: (GPUBufferBinding | undefined)[]) {
    const { bases, fixtures, fixtures: { compiled } } = this;
    const count = isShared ? 1 : this.count;
    const words = [...bases.slice(0, Region.common), ...compiled.plan.strides, count, ...order];
    const buffers = tape ? [{ buffer: fixtures.tapeOf(tape) }] : others;
    return this.dispatch(compiled.pipelineOf(entry, code), words, count, [{ buffer: this.memory }, ...buffers]);
  }

  /** Its first binding is a uniform that has the `words`. */
  private dispatch(
    pipeline: GPUComputePipeline, words: number[], count: number, resources: (GPUBindingResource | undefined)[],
  ): Dispatch {
    const { fixtures } = this;
    const entries = [{ buffer: fixtures.allocate(16, Usage.uniform, Uint32Array.from(words)) }, ...resources]
      .flatMap((resource, binding) => (resource ? [{ binding, resource }] : []));
    const bindGroup = fixtures.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
    return { pipeline, bindGroup, workgroups: Math.ceil(count / WORKGROUP) };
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
