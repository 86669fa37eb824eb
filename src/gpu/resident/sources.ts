import { bind, type Column } from '../../batch/bind.js';
import type { Data } from '../../batch/data.js';
import type { Block } from '../../model/checked-model.js';
import { DataError } from '../../model/errors.js';
import { Usage } from '../pipelines.js';
import type { ResidentData, StridedBuffer } from './types.js';

/** Where each parameter is. The column of one that has a buffer is only a stand-in. */
export interface Sources {
  readonly count: number;
  readonly buffers: readonly (Required<StridedBuffer> | undefined)[];
  readonly columns: readonly Column[];
}

const isBuffer = (value: unknown): value is GPUBuffer => typeof (value as GPUBuffer | null)?.mapAsync === 'function';

function bindBuffer({ name, size }: Block, value: unknown, count: number): Required<StridedBuffer> | undefined {
  const given = (isBuffer(value) ? { buffer: value } : value) as StridedBuffer | undefined;
  if (!given || !Object.hasOwn(given, 'buffer')) return undefined;
  const { buffer, offset = 0, stride = 4 * size, ...others } = given;
  const refuse = (fault: string): never => {
    throw new DataError(`${name}${fault}.`);
  };
  for (const key of Object.keys(others)) refuse(` has ${JSON.stringify(key)}, but takes buffer, offset and stride`);
  if (!isBuffer(buffer)) refuse('.buffer should be a GPUBuffer');
  for (const [key, bytes] of Object.entries({ offset, stride })) {
    if (!Number.isInteger(bytes / 4) || typeof bytes !== 'number' || bytes < 0) {
      refuse(`.${key} counts bytes, so it should be 0 or a positive multiple of 4, but is ${String(bytes)}`);
    }
  }
  if (!(buffer.usage & Usage.storage)) refuse(': its buffer lacks the usage GPUBufferUsage.STORAGE');
  const needed = count > 0 ? offset + (count - 1) * stride + 4 * size : 0;
  if (buffer.size < needed) {
    refuse(`: its buffer has ${buffer.size} bytes, but needs ${needed} for ${count} instances of ${size} float32, `
      + `with the offset ${offset} and the stride ${stride}`);
  }
  return { buffer, offset, stride };
}

export function bindSources(parameters: readonly Block[], data: ResidentData, count: number): Sources {
  const buffers = parameters.map((block) => bindBuffer(block, (data as ResidentData | null)?.[block.name], count));
  const standIns = parameters.flatMap(({ name, size }, k) => (buffers[k] ? [[name, new Float32Array(size)]] : []));
  const onHost: unknown = standIns.length > 0 ? { ...data, ...Object.fromEntries(standIns) } : data;
  const columns = bind(parameters, onHost as Data).columns.map(({ values, size, varies }, k) => {
    // The caller may change its arrays afterwards.
    if (!varies) return { values: values.slice(), size, varies: buffers[k] !== undefined };
    throw new DataError(`${parameters[k].name} has a value for each instance, but is no GPUBuffer. `
      + 'Write it to one, as float32: any other value is shared.');
  });
  return { count, buffers, columns };
}
