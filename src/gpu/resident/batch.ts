import type { Batch } from '../../batch/bind.js';
import type { Limits } from '../../batch/job.js';
import type { Result } from '../../batch/result.js';
import type { Program } from '../../compile/program.js';
import type { Block } from '../../model/checked-model.js';
import { DeviceError, InsphereError } from '../../model/errors.js';
import type { Found } from '../backend.js';
import { checked } from '../pipelines.js';
import { refuseIfLost, type Session } from '../session.js';
import { Chunk, largestChunk } from './chunk.js';
import { Compiled } from './compiled.js';
import { Fixtures } from './fixtures.js';
import { readBack } from './read-back.js';
import { bindSources } from './sources.js';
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
  const blocks = [...model.variables, ...model.constraints, ...model.outputs?.blocks ?? []];
  const { maxBufferSize } = device.limits;
  const widest = blocks.reduce((most, block) => (block.size > most.size ? block : most));
  if (4 * count * widest.size > maxBufferSize) {
    throw new DeviceError(`${widest.name} would take ${4 * count * widest.size} bytes for ${count} instances, but a `
      + `buffer of this device may have ${maxBufferSize}. Make several batches, or ask for a larger maxBufferSize.`);
  }
  const largest = largestChunk(device, compiled.plan, sources.buffers.map((source) => (source?.stride ?? 0) / 4));
  if (largest <= 0) throw new DeviceError('The data of this model is too large for a resident batch. Use solve.');
  const capacity = Math.ceil(count / Math.ceil(count / largest)) || 1;

  const owned: { destroy(): void }[] = [];
  const destroy = (): void => {
    for (const resource of owned.splice(0)) resource.destroy();
  };
  const [fixtures, chunks] = await checked(device, () => {
    const sizes = [1, 1, ...blocks.map(({ size }) => size)];
    const made = new Fixtures(device, owned, compiled, sources, limits, sizes, capacity);
    return [made, Array.from({ length: Math.ceil(count / capacity) }, (_, k) =>
      new Chunk(made, k * capacity, Math.min(capacity, count - k * capacity)))] as const;
  }).catch((error: Error) => {
    destroy();
    throw new DeviceError(`The device refused a resident batch. Are all the buffers its own? ${error.message}`);
  });
  refuseIfLost(device);

  const requireUsable = (): void => {
    if (owned.length === 0) throw new InsphereError('This batch was disposed. Make another with solver.resident.');
    refuseIfLost(device);
  };
  const [status, objective, ...arrays] = fixtures.targets.map(({ buffer }) => buffer);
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
      return owner.adopt(readBack(fixtures, chunks).catch(async (error: unknown) => {
        await session.loss();
        refuseIfLost(device);
        throw error;
      }));
    },
  };
  owner.residents.add(batch);
  return batch;
}
