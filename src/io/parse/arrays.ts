import { formatShape, quote } from '../../model/wording.js';
import { heldRows, type Dataset, type Floats, type Parameter, type Reading } from './dataset.js';
import { referenceOf } from './names.js';
import { FileError } from './source.js';

/** One parameter's values, from a file that holds whole arrays. */
export interface Values {
  readonly flat: Floats;
  /** Undefined if they are shared. */
  readonly count?: number;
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

/** Sorts a file's named arrays into those of parameters and the rest. */
export function sortByName<Item>(
  file: string,
  entries: Iterable<readonly [string, Item]>,
  reading: Reading,
): { given: Map<Parameter, Item>; others: Map<string, Item> } {
  const [given, others] = [new Map<Parameter, Item>(), new Map<string, Item>()];
  for (const [key, item] of entries) {
    const reference = referenceOf(reading.parameters, key, file);
    if (!reference || reference.indices.length > 0) others.set(key, item);
    else if (given.has(reference.parameter))
      throw new FileError(`${file}: ${quote(key)} is given twice, in two spellings.`);
    else given.set(reference.parameter, item);
  }
  return { given, others };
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
  const count = varying[0]?.[1].count;
  const odd = varying.find(([, each]) => each.count !== count);
  if (odd) {
    throw new FileError(
      `${name}: ${varying[0][0]} has ${count} instances, but ${odd[0]} has ${odd[1].count}. `
        + 'A value that all instances share has no leading axis.',
    );
  }
  const text = new Map<string, readonly string[]>();
  for (const [key, column] of others) {
    if (column && column.length === count) text.set(key, column);
    else reading.note(`${name}: ${JSON.stringify(key)} is not a parameter of the model, and was left out.`);
  }
  if (count === undefined) return { shared };
  return { shared, rows: heldRows({ count, values: new Map(varying.map(([key, { flat }]) => [key, flat])), text }) };
}
