import { type Batch, bind } from '../batch/bind.js';
import type { Data, DataValue } from '../batch/data.js';
import { DataError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import { declaredArrays } from '../model/sizes.js';
import { type ExampleName, EXAMPLES, isLarge, type WorkloadOptions } from './workloads/index.js';

/** A model, with the instances from which its batches are made. */
export interface Subject {
  readonly name: string;
  readonly model: Model;
  readonly data: Data;
}

/** Drawing a million instances would take longer than solving them, so larger batches repeat these. */
const DISTINCT = { small: 8192, large: 64 };

export function workloadSubject(name: ExampleName, options?: WorkloadOptions) {
  return { name, ...EXAMPLES[name](DISTINCT[isLarge(name) ? 'large' : 'small'], options) };
}

/** Batches of any size, made by repeating the instances of a subject whose model has been checked. */
export class Batches {
  readonly distinct: number;
  /** Of the data, for each instance. */
  readonly bytes: number;
  private readonly blocks;
  private readonly columns: Batch['columns'];

  constructor({ model, data }: Subject) {
    this.blocks = declaredArrays(model, 'parameters').map((array) => ({ ...array, offset: 0 }));
    const { count, columns } = bind(this.blocks, data);
    if (count === 0) throw new DataError('The data holds no instance, so there is nothing to time.');
    if (columns.length === 0) throw new DataError('The model has no parameters, so it has no batches to time.');
    this.distinct = count;
    // A lone instance does not say which of its values would be shared.
    this.columns = columns.some(({ varies }) => varies) ? columns : columns.map((each) => ({ ...each, varies: true }));
    this.bytes = this.columns.reduce((total, { size, varies }) => total + (varies ? 8 * size : 0), 0);
  }

  of(count: number): Data {
    return Object.fromEntries(this.blocks.map(({ name, shape, size }, k) => {
      const { values, varies } = this.columns[k];
      if (!varies) return [name, values];
      // One flat instance would pass for shared data, and be solved by other code than the larger batches.
      return [name, count === 1 ? nest(values, [1, ...shape]) : cycle(values, count * size)];
    }));
  }
}

function cycle(values: Float64Array | Float32Array, length: number): Float64Array | Float32Array {
  if (length <= values.length) return values.subarray(0, length);
  const whole = values instanceof Float32Array ? new Float32Array(length) : new Float64Array(length);
  for (let at = 0; at < length; at += values.length) whole.set(values.subarray(0, length - at), at);
  return whole;
}

function nest(values: ArrayLike<number>, shape: readonly number[], index = 0): DataValue {
  if (shape.length === 0) return values[index];
  return Array.from({ length: shape[0] }, (_, k) => nest(values, shape.slice(1), index * shape[0] + k));
}
