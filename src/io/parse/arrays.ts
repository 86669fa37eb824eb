import { formatShape, quote } from '../../model/wording.js';
import { assignEntries, findingsOf, type Assignment } from '../table/columns.js';
import { referenceOf } from '../table/names.js';
import {
  heldRows,
  mapValues,
  type Dataset,
  type Floats,
  type Labels,
  type Parameter,
  type Reading,
} from './dataset.js';
import { FileError } from './source.js';

/** One parameter's values, from a file that holds whole arrays. */
export interface Values {
  readonly flat: Floats;
  /** Undefined if they are shared. */
  readonly count?: number;
  readonly labels?: Labels;
}

const same = (a: readonly number[], b: readonly number[]): boolean => a.join() === b.join();

/** How many instances an array of some shape holds, or undefined if it is shared. */
export function instancesIn(place: string, parameter: Parameter, found: readonly number[]): number | undefined {
  const { name, shape, refit } = parameter;
  if (same(found, shape)) return undefined;
  if (found.length > 0 && (found[0] === 0 || same(found.slice(1), shape))) return found[0];
  throw new FileError(
    `${place}: ${name} has shape ${formatShape(found)}, but needs ${formatShape(shape)} if shared, `
      + `or [${['count', ...shape].join(', ')}] if given per instance.${refit?.(found) ?? ''}`,
  );
}

/** How a format's arrays are read. */
export interface ArrayReader<Item> {
  values(parameter: Parameter, item: Item): Values | Promise<Values>;
  /** Whether it is one number, or a list of numbers. */
  isColumn(item: Item): boolean;
  /** A list of simple values as text. Undefined for anything else. */
  text(item: Item): readonly string[] | undefined;
}

/** One parameter from an array for each of its entries. */
async function interleaved<Item>(
  file: string, { parameter, slots }: Assignment, columns: readonly (readonly [string, Item])[], how: ArrayReader<Item>,
): Promise<Values> {
  const parts = new Map<string, Values>();
  for (const [name, item] of new Set(slots.map(({ column }) => columns[column])))
    parts.set(name, await how.values({ name, shape: [], size: 1 }, item));
  const [count, { size }] = [commonCount(file, parts), parameter];
  const flat = new Float64Array((count ?? 1) * size);
  for (const { column, entry = 0 } of slots) {
    const part = parts.get(columns[column][0]) as Values;
    for (let k = 0; k < (count ?? 1); k++) flat[k * size + entry] = part.flat[part.count === undefined ? 0 : k];
  }
  return { flat, count };
}

/** A file of named arrays: each is a parameter, one entry of a parameter, or something that passes through. */
export async function readArrays<Item>(
  file: string, entries: Iterable<readonly [string, Item]>, how: ArrayReader<Item>, reading: Reading,
): Promise<Dataset> {
  const [values, others] = [new Map<string, Values>(), new Map<string, Item>()];
  for (const [key, item] of entries) {
    const reference = referenceOf(reading.parameters, key, file);
    if (!reference || reference.indices.length > 0) others.set(key, item);
    else if (values.has(reference.parameter.name))
      throw new FileError(`${file}: ${quote(key)} is given twice, in two spellings.`);
    else values.set(reference.parameter.name, await how.values(reference.parameter, item));
  }
  const columns = [...others].filter(([, item]) => how.isColumn(item));
  const assignments = assignEntries(
    { ...reading, elsewhere: [...values.keys(), ...(reading.elsewhere ?? [])] },
    columns.map(([key]) => key),
  );
  for (const assignment of assignments) {
    values.set(assignment.parameter.name, await interleaved(file, assignment, columns, how));
    for (const { column } of assignment.slots) others.delete(columns[column][0]);
  }
  const { labels, guessed } = findingsOf(assignments, () => file, reading);
  const dataset = datasetOf(file, values, mapValues(others, (item) => how.text(item)), reading);
  return { ...dataset, guessed, labels: new Map([...dataset.labels ?? [], ...labels]) };
}

/** How many instances the values have that are not shared. */
function commonCount(file: string, values: ReadonlyMap<string, Values>): number | undefined {
  const varying = [...values].filter(([, { count }]) => count !== undefined);
  const count = varying[0]?.[1].count;
  const odd = varying.find(([, each]) => each.count !== count);
  if (!odd) return count;
  throw new FileError(
    `${file}: ${varying[0][0]} has ${count} instances, but ${odd[0]} has ${odd[1].count}. `
      + 'A value that all instances share has no leading axis.',
  );
}

/** `others` are the arrays that are no parameter: as text, if they are a list of simple values. */
export function datasetOf(
  name: string,
  values: ReadonlyMap<string, Values>,
  others: ReadonlyMap<string, readonly string[] | undefined>,
  reading: Reading,
): Dataset {
  const shared = new Map([...values].flatMap(([key, { flat, count }]) => (count === undefined ? [[key, flat]] : [])));
  const varying = [...values].filter(([key]) => !shared.has(key));
  const count = commonCount(name, values);
  const text = new Map<string, readonly string[]>();
  for (const [key, column] of others) {
    if (column && column.length === count) text.set(key, column);
    else reading.note(`${name}: ${JSON.stringify(key)} is not a parameter of the model, and was left out.`);
  }
  const own = new Map(varying.map(([key, { flat }]) => [key, flat]));
  return {
    shared,
    rows: count === undefined ? undefined : heldRows({ count, values: own, text }),
    labels: mapValues(values, ({ labels = [] }) => labels),
    leftOut: [...others.keys()].filter((key) => !text.has(key)),
  };
}
