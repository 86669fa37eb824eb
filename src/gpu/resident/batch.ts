import type { Batch } from '../../batch/bind.js';
import type { Limits } from '../../batch/job.js';
import type { Result } from '../../batch/result.js';
import type { Program } from '../../compile/program.js';
import type { Block } from '../../model/checked-model.js';
import { DeviceError, InsphereError } from '../../model/errors.js';
import { FLOAT32_TOLERANCE } from '../answer-layout.js';
import type { Found } from '../backend.js';
import { recordConstants, TEXTURE_SIDE } from '../kernel.js';
import { checked, MAP_READ, TextureUsage, Usage } from '../pipelines.js';
import { refuseIfLost, type Session } from '../session.js';
import { Chunk, type Fixtures, largestChunk, textureRows } from './chunk.js';
import { Compiled } from './compiled.js';
import { Region } from './pass.js';
import { bindSources, type Sources } from './sources.js';
import type { ResidentBatch, ResidentData, ResidentOptions } from './types.js';

/** The solver's side of a resident batch. */
export interface Owner {
  readonly program: Program;
  readonly session: Session;
  /** The batches that are not yet disposed. */
  readonly residents: Set<ResidentBatch>;
  /** Judges answers, and has the CPU finish the rest. */
  adopt(reading: Promise<[Batch, Found]>): Promise<Result>;
}

export async function createResident(
  owner: Owner, data: ResidentData, { count, warm = false }: ResidentOptions, limits: Limits,
): Promise<ResidentBatch> {
  const { program, program: { model }, session } = owner;
  const sources = bindSources(model.parameters, data, count);
  const homes = sources.buffers.map((source) => (!source ? 'host' : source.stride > 0 ? 'own' : 'shared'));
  const { device } = await session.open();
  const compiled = await session.keep(`${homes.join()};${warm}`, () => new Compiled(program, homes, warm).load(device));
  const { plan } = compiled;
  const blocks = [...model.variables, ...model.constraints, ...model.outputs?.blocks ?? []];
  const { maxBufferSize } = device.limits;
  const widest = blocks.reduce((most, block) => (block.size > most.size ? block : most));
  if (4 * count * widest.size > maxBufferSize) {
    throw new DeviceError(`${widest.name} would take ${4 * count * widest.size} bytes for ${count} instances, but a `
      + `buffer of this device may have ${maxBufferSize}. Make several batches, or ask for a larger maxBufferSize.`);
  }
  const largest = largestChunk(device, plan, sources.buffers.map((source) => (source?.stride ?? 0) / 4));
  if (largest <= 0) throw new DeviceError('The data of this model is too large for a resident batch. Use solve.');
  const capacity = Math.ceil(count / Math.ceil(count / largest)) || 1;

  const owned: { destroy(): void }[] = [];
  const destroy = (): void => {
    for (const resource of owned.splice(0)) resource.destroy();
  };
  const allocate = (floats: number, usage: number): GPUBuffer => {
    const buffer = device.createBuffer({ size: 4 * Math.max(floats, 1), usage });
    owned.push(buffer);
    return buffer;
  };
  const build = (): [Fixtures['targets'], Chunk[]] => {
    const tapes = new Map<Int32Array, GPUBuffer>();
    const settings = Uint32Array.of(Math.min(limits.maxIterations, 2 ** 30), 0, Number(plan.hasStarts));
    new Float32Array(settings.buffer)[1] = Math.max(limits.tolerance, FLOAT32_TOLERANCE);
    // llvmpipe compiles the kernel anew when a side of the texture ceases to be a power of two.
    const size = [TEXTURE_SIDE, 2 ** Math.ceil(Math.log2(textureRows(plan, capacity)))];
    const texture = device.createTexture({ size, format: 'rgba32float', usage: TextureUsage.binding | TextureUsage.copyTarget });
    owned.push(texture);
    const fixtures: Fixtures = {
      device, compiled, sources, texture, settings, allocate,
      common: compiled.common(sources, limits.tolerance, settings[0]),
      uniforms: allocate(4 * recordConstants(plan.kernel).COMMON_VECTORS, Usage.uniform | Usage.copyTarget),
      targets: [1, 1, ...blocks.map((block) => block.size)].map((floats) =>
        ({ size: floats, buffer: allocate(count * floats, Usage.storage | Usage.copySource | Usage.vertex) })),
      tapeOf(tape) {
        if (!tapes.has(tape)) {
          tapes.set(tape, allocate(tape.length, Usage.storage | Usage.copyTarget));
          device.queue.writeBuffer(tapes.get(tape)!, 0, tape);
        }
        return tapes.get(tape)!;
      },
    };
    return [fixtures.targets, Array.from({ length: Math.ceil(count / capacity) }, (_, k) =>
      new Chunk(fixtures, k * capacity, Math.min(capacity, count - k * capacity)))];
  };
  const [targets, chunks] = await checked(device, build).catch((error: Error) => {
    destroy();
    throw new DeviceError(`The device refused a resident batch. Are all the buffers its own? ${error.message}`);
  });
  refuseIfLost(device);

  const requireUsable = (): void => {
    if (owned.length === 0) throw new InsphereError('This batch was disposed. Make another with solver.resident.');
    refuseIfLost(device);
  };
  const [status, objective, ...arrays] = targets.map(({ buffer }) => buffer);
  const named = (some: readonly Block[]): Record<string, GPUBuffer> =>
    Object.fromEntries(some.map((block) => [block.name, arrays[blocks.indexOf(block)]]));
  const batch: ResidentBatch = {
    count, status, objective,
    variables: named(model.variables),
    duals: named(model.constraints),
    ...(model.outputs && { outputs: named(model.outputs.blocks) }) as Pick<ResidentBatch, 'outputs'>,
    encode(encoder) {
      requireUsable();
      if (typeof encoder?.beginComputePass !== 'function') throw new InsphereError('encode needs a GPUCommandEncoder.');
      for (const chunk of chunks) chunk.encode(encoder);
    },
    dispose() {
      owner.residents.delete(batch);
      destroy();
    },
    async read() {
      requireUsable();
      return owner.adopt(readBack(device, compiled, sources, chunks, count).catch(async (error: unknown) => {
        await session.loss();
        refuseIfLost(device);
        throw error;
      }));
    },
  };
  owner.residents.add(batch);
  return batch;
}

/** The data that the last solve saw, and its answers. The copies are ordered at once, before any later solve. */
async function readBack(
  device: GPUDevice, { plan }: Compiled, sources: Sources, chunks: readonly Chunk[], count: number,
): Promise<[Batch, Found]> {
  const { strides, copies, kernel, condensed } = plan;
  const columns = sources.columns.map((column, k) => {
    const varies = copies[k] % 8 === Region.record;
    return sources.buffers[k] ? { ...column, varies, values: new Float32Array((varies ? count : 1) * column.size) } : column;
  });
  const answers = new Float32Array(count * strides[Region.answer]);
  const buffers: GPUBuffer[] = [];
  try {
    await checked(device, () => {
      const encoder = device.createCommandEncoder();
      for (const { memory, bases } of chunks) {
        buffers.push(device.createBuffer({ size: 4 * bases[Region.start], usage: Usage.mapRead | Usage.copyTarget }));
        encoder.copyBufferToBuffer(memory, 0, buffers.at(-1)!, 0, 4 * bases[Region.start]);
      }
      device.queue.submit([encoder.finish()]);
    });
    for (const [c, { first, count: lines, bases }] of chunks.entries()) {
      await buffers[c].mapAsync(MAP_READ);
      const floats = new Float32Array(buffers[c].getMappedRange());
      answers.set(floats.subarray(bases[Region.answer]), first * strides[Region.answer]);
      columns.forEach(({ values, size, varies }, k) => {
        const from = bases[copies[k] & 7] + (copies[k] >> 3);
        for (let line = 0, at = varies ? first * size : 0; sources.buffers[k] && line < (varies ? lines : 1); line++) {
          for (let j = 0; j < size; j++) values[at++] = floats[from + line * strides[Region.record] + j];
        }
      });
      buffers[c].destroy();
    }
  } finally {
    for (const buffer of buffers) buffer.destroy();
  }
  if (answers[plan.answers.outcome] === 0) {
    throw new InsphereError('There is nothing to read yet. Call encode, and submit its encoder first.');
  }
  return [{ count, columns }, { rows: kernel.rows, condensed, answers }];
}
