import type { Block } from '../model/checked-model.js';
import { DataError } from '../model/errors.js';
import type { Data, FlatNumbers, MatrixLike } from './data.js';

/** One named array of a batch, flat and row-major. It may be the caller's own, and is never written. */
export interface Column {
  readonly values: Float64Array | Float32Array;
  readonly size: number;
  /** Per instance, not shared. */
  readonly varies: boolean;
}

/** Data bound to a model: a column for each parameter. It can be sent between threads. */
export interface Batch {
  readonly count: number;
  readonly columns: readonly Column[];
}

/** For each parameter, whether it is per instance. Code is specialised to these flags. */
export const varyingOf = ({ columns }: Batch): boolean[] => columns.map(({ varies }) => varies);

const show = (shape: readonly (number | string)[]): string => `[${shape.join(', ')}]`;

function isFlat(value: unknown): value is FlatNumbers {
  return ArrayBuffer.isView(value) && !(value instanceof DataView) && !value.constructor.name.startsWith('Big');
}

/** The items of an array, a typed array or a matrix. */
function itemsOf(value: unknown): ArrayLike<unknown> | undefined {
  if (Array.isArray(value) || isFlat(value)) return value as ArrayLike<unknown>;
  const matrix = value as Partial<MatrixLike> | null | undefined;
  return typeof matrix?.to2DArray === 'function' ? matrix.to2DArray() : undefined;
}

function describe(value: unknown): string {
  const items = itemsOf(value);
  if (items) return `an array of ${items.length}`;
  if (typeof value === 'string') return `the text ${JSON.stringify(value.slice(0, 40))}`;
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

function flatten(name: string, value: unknown, shape: readonly number[]): Float64Array {
  const flat = new Float64Array(shape.reduce((product, length) => product * length, 1));
  const path: number[] = [];
  let next = 0;
  const wrong = (depth: number, wanted: string, found: unknown): DataError => new DataError(
    `${name}${depth > 0 ? show(path.slice(0, depth)) : ''} should be ${wanted}, but is ${describe(found)}.`);
  const visit = (item: unknown, depth: number): void => {
    if (depth === shape.length) {
      if (typeof item !== 'number' && item !== null) throw wrong(depth, 'a number', item);
      flat[next++] = item ?? NaN;
      return;
    }
    const items = itemsOf(item);
    if (items?.length !== shape[depth]) throw wrong(depth, `an array of ${shape[depth]}`, item);
    for (path[depth] = 0; path[depth] < items.length; path[depth]++) visit(items[path[depth]], depth + 1);
  };
  visit(value, 0);
  return flat;
}

/** Reads one value as shared or per instance. */
export function bindColumn({ name, shape, size, refit }: Block, value: unknown): Column {
  if (isFlat(value)) {
    if (value.length % size !== 0) {
      throw new DataError(`${name} has ${value.length} numbers, but its shape ${show(shape)} needs ${size} if shared, `
        + `or a multiple of ${size} if given per instance.`);
    }
    const values = value instanceof Float64Array || value instanceof Float32Array ? value : Float64Array.from(value);
    return { values, size, varies: value.length !== size };
  }
  const found: number[] = [];
  for (let items = itemsOf(value); items && found.length <= shape.length + 1; items = itemsOf(items[0])) {
    found.push(items.length);
  }
  if (found[0] === 0) return { values: new Float64Array(0), size, varies: true };
  const varies = found.length === shape.length + 1;
  if (found.length === 0 && typeof value !== 'number' && value !== null) {
    throw new DataError(`${name} should hold numbers, but is ${describe(value)}.`);
  }
  if (show(found.slice(+varies)) !== show(shape)) {
    throw new DataError(`${name} has shape ${show(found)}, but needs ${show(shape)} if shared, `
      + `or ${show(['count', ...shape])} if given per instance.${refit?.(found) ?? ''}`);
  }
  return { values: flatten(name, value, found), size, varies };
}

export function bind(parameters: readonly Block[], data: Data): Batch {
  if (typeof data !== 'object' || data === null || itemsOf(data)) {
    throw new DataError(`Data should be an object from parameter name to values, but is ${describe(data)}.`);
  }
  const names = parameters.map(({ name }) => name);
  const unknown = Object.keys(data).filter((name) => !names.includes(name));
  const missing = parameters.filter(({ name }) => !Object.hasOwn(data, name) || data[name] === undefined);
  const faults = [
    ...missing.map(({ name, shape }) => `The data lacks the parameter ${name}, of shape ${show(shape)}.`),
    ...unknown.map((name) => `The data has ${JSON.stringify(name)}, which is not a parameter of the model`
      + ` (it has ${names.join(', ') || 'none'}).`),
  ];
  if (faults.length > 0) throw new DataError(faults.join('\n'));

  const columns = parameters.map((block) => bindColumn(block, data[block.name]));
  const counts = columns.flatMap(({ values, size, varies }, k) =>
    varies ? [{ name: names[k], count: values.length / size }] : [],
  );
  const odd = counts.find(({ count }) => count !== counts[0].count);
  if (odd) {
    throw new DataError(`${counts[0].name} has ${counts[0].count} instances, but ${odd.name} has ${odd.count}. `
      + 'A value that all instances share has no leading axis.');
  }
  return { count: counts[0]?.count ?? 1, columns };
}

/** Copies the shared parameters to their places. False if one of them is not finite. */
export function loadShared(columns: readonly Column[], target: Float64Array): boolean {
  let offset = 0;
  let total = 0;
  for (const { values, size, varies } of columns) {
    if (!varies) for (let k = 0; k < size; k++) total += target[offset + k] = values[k];
    offset += size;
  }
  return Number.isFinite(total);
}

/** A copy of some instances of a column. */
export function gather(column: Column, indices: ArrayLike<number>): Column {
  const { values, size, varies } = column;
  // A shared value may be a view of a large buffer, all of which a message to a thread would copy.
  if (!varies) return { ...column, values: values.slice() };
  const chosen = new Float64Array(indices.length * size);
  for (let k = 0, end = 1; k < indices.length; k = end++) {
    // Neighbours are copied together.
    while (end < indices.length && indices[end] === indices[end - 1] + 1) end++;
    chosen.set(values.subarray(indices[k] * size, (indices[end - 1] + 1) * size), k * size);
  }
  return { values: chosen, size, varies };
}
