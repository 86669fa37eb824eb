// Which columns hold which entries of which parameters.
import { formatShape, listNames, quote } from '../../model/wording.js';
import type { Labels, Parameter, Reading } from '../parse/dataset.js';
import { FileError } from '../parse/source.js';
import { isLabel } from './cells.js';
import { afterName, cleanName, entryName, referenceOf, referencesOf } from './names.js';

/** Where a column's numbers go. */
export interface Slot {
  readonly column: number;
  /** Within one instance's value. Undefined if the column holds all of it. */
  readonly entry?: number;
}

/** The columns of one parameter. One of a symmetric matrix has two slots. */
export interface Assignment {
  readonly parameter: Parameter;
  readonly slots: readonly Slot[];
  readonly labels?: Labels;
  readonly isTriangle?: boolean;
  /** The titles have no indices as `mu[0]` has, and so could mean something else. */
  readonly isGuessed?: boolean;
}

/** A column, and what its title says of each axis. */
interface Keyed {
  readonly column: number;
  readonly keys: readonly string[];
}

/** After the name: `[AAPL,MSFT]`, `_AAPL_MSFT`, `1`, `12` for a matrix, and `.0.1.` as R mangles `[0,1]`. */
function keysIn(rest: string, rank: number): string[] | undefined {
  const bracketed = /^ ?[[(](.+)[\])]$/.exec(rest)?.[1];
  const tail = bracketed ?? /^(?:[_. :-]+|(?=\d))(.+?)\.?$/.exec(rest)?.[1];
  if (tail === undefined) return undefined;
  const ways = [[tail], tail.split(/\]\[|[,;]/), ...['_', '.', ' '].map((mark) => tail.split(mark))];
  if (/^\d+$/.test(tail)) ways.push([...tail]);
  return ways.find(({ length }) => length === rank)?.map((key) => key.trim().replace(/^(['"])(.*)\1$/, '$2'));
}

/** The place of each key on an axis: by counting from 0 or from 1, or else by its order in the file. */
function axisOf(keys: readonly string[], length: number): { indices: number[]; labels?: string[] } | undefined {
  const distinct = [...new Set(keys)];
  if (distinct.every((key) => /^\d+$/.test(key) && Number(key) <= length + 1)) {
    const first = distinct.some((key) => Number(key) === 0) ? 0 : 1;
    const indices = keys.map((key) => Number(key) - first);
    return indices.every((index) => index < length) ? { indices } : undefined;
  }
  // Some indices among other numbers are a slip, and no labels.
  const isSlip = distinct.every((key) => /^\d+$/.test(key)) && distinct.some((key) => Number(key) <= 1);
  const places = new Map(distinct.map((key, index) => [key, index]));
  if (isSlip || distinct.length !== length) return undefined;
  return { indices: keys.map((key) => places.get(key) ?? 0), labels: distinct };
}

/** The assignment, if the columns give each entry once, or each pair of mirror images once. */
function complete(parameter: Parameter, found: readonly Keyed[]): Assignment | undefined {
  const { shape, size } = parameter;
  const [n] = shape;
  const isTriangle = shape.length === 2 && n === shape[1] && n > 1 && found.length === (n * (n + 1)) / 2;
  if (found.length !== size && !isTriangle) return undefined;
  const both = isTriangle ? axisOf(found.flatMap(({ keys }) => keys), n) : undefined;
  const axes = shape.map((length, axis) => !isTriangle ? axisOf(found.map(({ keys }) => keys[axis]), length)
    : both && { ...both, indices: both.indices.filter((_, k) => k % 2 === axis) });
  if (!axes.every((axis) => axis !== undefined)) return undefined;
  const slots = found.flatMap(({ column }, k) => {
    const entry = axes.reduce((flat, { indices }, axis) => flat * shape[axis] + indices[k], 0);
    const mirror = isTriangle ? (entry % n) * n + Math.floor(entry / n) : entry;
    return [...new Set([entry, mirror])].map((each) => ({ column, entry: each }));
  });
  if (slots.length !== size || new Set(slots.map(({ entry }) => entry)).size !== size) return undefined;
  return { parameter, slots, isTriangle, labels: axes.map(({ labels }) => labels) };
}

/** Says why columns with indices do not make up their parameter. */
function refusal(
  parameter: Parameter, found: readonly Keyed[], titles: readonly string[], placeOf: (column: number) => string,
): FileError {
  const { name, shape, size } = parameter;
  // The sizes at which it would have just these entries.
  const lengths = shape.map((_, axis) => new Set(found.map(({ keys }) => keys[axis])).size);
  const advice = (lengths.reduce((a, b) => a * b, 1) === found.length && parameter.refit?.(lengths)) || '';
  const taken = new Map<number | undefined, number>();
  for (const { column, keys } of found) {
    const start = `${placeOf(column)}: ${quote(titles[column])}`;
    if (keys.length > 0 && (keys.length !== shape.length || keys.some((key, axis) => Number(key) >= shape[axis]))) {
      return new FileError(
        `${start} is no entry of ${name}, whose shape is ${formatShape(shape)}. `
          + `Its entries run from ${entryName(parameter, 0)} to ${entryName(parameter, size - 1)}, or all count from 1.`
          + advice,
      );
    }
    const entry = keys.length > 0 ? keys.reduce((flat, key, axis) => flat * shape[axis] + Number(key), 0) : undefined;
    const twin = entry === undefined ? [...taken.values()][0] : (taken.get(entry) ?? taken.get(undefined));
    if (twin !== undefined) return new FileError(`${start} gives the same value as ${quote(titles[twin])}. Keep one.`);
    taken.set(entry, column);
  }
  const missing = Array.from({ length: size }, (_, k) => k).filter((entry) => !taken.has(entry));
  return new FileError(
    `${placeOf(found[0].column)}: ${name} has the shape ${formatShape(shape)}, but there is `
      + `no column for ${listNames(missing.map((entry) => entryName(parameter, entry)), 6)}.${advice}`,
  );
}

type Sought = Pick<Reading, 'parameters' | 'elsewhere'>;

/** The columns that name the entries of a parameter in any form. The longest name that a title starts with has it. */
function guess(
  parameter: Parameter, { parameters, elsewhere }: Sought, titles: readonly string[], isText?: (k: number) => boolean,
): Assignment | undefined {
  const { name, shape } = parameter;
  if (shape.length === 0 || elsewhere?.includes(name)) return undefined;
  const found = titles.flatMap((raw, column) => {
    const title = cleanName(raw);
    const keysFor = (each: Parameter): string[] | undefined =>
      keysIn(afterName(each.name, title) ?? '', each.shape.length);
    const goesFirst = (other: Parameter): boolean =>
      other.name.length > name.length
      || (other.name.length === name.length && other !== parameter && title.startsWith(other.name));
    const keys = keysFor(parameter);
    const isTaken = (): boolean => parameters.some((other) => goesFirst(other) && keysFor(other))
      || referencesOf(parameters, title).some((reference) => reference.parameter !== parameter);
    const joint = /^[^\p{L}\p{N}]?/u.exec(title.slice(name.length))?.[0];
    return keys && !isTaken() && !isText?.(column) ? [{ column, keys, joint }] : [];
  });
  // One hand has named all the entries, and so in one way.
  const assignment = [...new Set(found.map(({ joint }) => joint))]
    .map((joint) => complete(parameter, found.filter((each) => each.joint === joint)))
    .find(Boolean);
  return assignment && { ...assignment, isGuessed: true };
}

/** How many titles name a parameter, or one of its entries. A row `below` them may show that some are of text. */
export function countNamed(sought: Sought, titles: readonly string[], below?: readonly unknown[]): number {
  const named = new Set([...titles.keys()].filter((k) => referencesOf(sought.parameters, titles[k]).length > 0));
  const ofNumbers = below ? assignEntries(sought, titles, (column) => isLabel(below[column])) : [];
  for (const { slots } of [...assignEntries(sought, titles), ...ofNumbers])
    slots.forEach(({ column }) => named.add(column));
  return named.size;
}

/** The entries of one parameter, if the titles name them all. */
export function entriesNamed(parameter: Parameter, titles: readonly string[]): Assignment | undefined {
  return guess(parameter, { parameters: [parameter] }, titles);
}

/** The parameters of which the titles name every entry. Titles that name only some are left alone. */
export function assignEntries(
  sought: Sought,
  titles: readonly string[],
  isText?: (k: number) => boolean,
): Assignment[] {
  return sought.parameters.flatMap((parameter) => guess(parameter, sought, titles, isText) ?? []);
}

/** Matches columns to parameters, in the file's order. One that is there at all must be there whole, and once. */
export function assignColumns(
  sought: Sought,
  titles: readonly string[],
  placeOf: (column: number) => string,
  isText: (column: number) => boolean,
): Assignment[] {
  const references = titles.map((title, column) => referenceOf(sought.parameters, title, placeOf(column)));
  const assignments = sought.parameters.flatMap((parameter): Assignment | [] => {
    const found = references.flatMap((reference, column) =>
      reference?.parameter === parameter ? [{ column, keys: reference.indices.map(String) }] : []);
    if (found.length === 1 && found[0].keys.length === 0) return { parameter, slots: [{ column: found[0].column }] };
    const isIndexed = found.length > 0 && found.every(({ keys }) => keys.length === parameter.shape.length);
    const assignment = (isIndexed && parameter.shape.length > 0 ? complete(parameter, found) : undefined)
      ?? (found.every(({ keys }) => keys.length > 0) ? guess(parameter, sought, titles, isText) : undefined);
    if (!assignment && found.length > 0) throw refusal(parameter, found, titles, placeOf);
    return assignment ?? [];
  });
  return assignments.sort((a, b) => a.slots[0].column - b.slots[0].column);
}

export function noteTriangle(place: string, { name }: Parameter, reading: Reading): void {
  reading.note(`${place}: only one triangle of ${name} is given, so it is taken as symmetric.`);
}

/** What a file's assignments say beside its values. */
export function findingsOf(
  assignments: readonly Assignment[], placeOf: (column: number) => string, reading: Reading,
): { labels: Map<string, Labels>; guessed: string[] } {
  for (const { isTriangle, slots, parameter } of assignments)
    if (isTriangle) noteTriangle(placeOf(slots[0].column), parameter, reading);
  return {
    labels: new Map(assignments.map(({ parameter, labels = [] }) => [parameter.name, labels])),
    guessed: assignments.filter(({ isGuessed }) => isGuessed).map(({ parameter }) => parameter.name),
  };
}
