import { formatShape, listNames, quote } from '../../model/wording.js';
import type { Parameter } from './dataset.js';
import { FileError } from './source.js';

/** `mu[0]`, `Sigma[0,1]`, `Sigma[0][1]`, `Sigma(0, 1)`, `Sigma_0_1`, `Sigma.0.1` and `mu 0`, after the name. */
const INDICES = /^(?:(?: ?[[(] *\d+(?: *[,; ] *\d+)* *[\])])+|(?:[_. ]\d+)+)$/;

/** What a column's name points at. */
export interface Reference {
  readonly parameter: Parameter;
  readonly indices: readonly number[];
}

export function entryName({ name, shape }: Pick<Parameter, 'name' | 'shape'>, entry: number): string {
  const indices = shape.map(
    (length, axis) => Math.floor(entry / shape.slice(axis + 1).reduce((a, b) => a * b, 1)) % length,
  );
  return shape.length === 0 ? name : `${name}[${indices.join(',')}]`;
}

/** Without the space, invisible characters and stray quotes that an editor does not show. */
export function cleanName(title: string): string {
  return title
    .replace(/\p{Cf}/gu, '')
    .replace(/\s/g, ' ')
    .trim()
    .replace(/^"(.*)"$/, '$1')
    .normalize();
}

/** The parameters that a name could mean. An exact name wins, and then the right letter case. */
export function referencesOf(parameters: readonly Parameter[], title: string): Reference[] {
  const text = cleanName(title);
  const found = parameters.flatMap((parameter) => {
    const { name, shape } = parameter;
    const [start, rest] = [text.slice(0, name.length), text.slice(name.length)];
    if (start.toLowerCase().replaceAll(' ', '_') !== name.toLowerCase()) return [];
    if (rest !== '' && (shape.length === 0 || !INDICES.test(rest))) return [];
    const rank = (rest === '' ? 0 : 2) + (start === name ? 0 : 1);
    return [{ parameter, indices: rest.match(/\d+/g)?.map(Number) ?? [], rank }];
  });
  const best = Math.min(...found.map(({ rank }) => rank));
  return found.filter(({ rank }) => rank === best);
}

export function referenceOf(parameters: readonly Parameter[], title: string, place: string): Reference | undefined {
  const found = referencesOf(parameters, title);
  if (found.length <= 1) return found[0];
  const names = found.map(({ parameter }) => parameter.name).join(' or ');
  throw new FileError(`${place}: ${quote(title)} could be the parameter ${names}. Write it as the model does.`);
}

/** Where a column's numbers go. */
export interface Slot {
  /** Among the parameters that the columns give. */
  readonly target: number;
  /** Within one instance's value. Undefined if the column holds all of it. */
  readonly entry?: number;
}

/** The sizes at which a parameter would have just the entries that the titles name. */
function refitTo(parameter: Parameter, titles: readonly string[]): string {
  const named = titles.flatMap((title) => referencesOf([parameter], title));
  const lengthOf = (axis: number): number => named.reduce((most, { indices }) => Math.max(most, indices[axis] + 1), 0);
  const found = parameter.shape.map((_, axis) => lengthOf(axis));
  return (found.reduce((a, b) => a * b, 1) === named.length && parameter.refit?.(found)) || '';
}

function entryOf({ parameter, indices }: Reference, title: string, place: string, titles: readonly string[]) {
  const { name, shape } = parameter;
  if (indices.length === 0) return undefined;
  if (indices.length !== shape.length || indices.some((index, axis) => index >= shape[axis])) {
    const size = shape.reduce((a, b) => a * b);
    throw new FileError(
      `${place}: ${quote(title)} is no entry of ${name}, whose shape is ${formatShape(shape)}. `
        + `Indices start at 0, and the last entry is ${entryName({ name, shape }, size - 1)}.`
        + refitTo(parameter, titles),
    );
  }
  return indices.reduce((flat, index, axis) => flat * shape[axis] + index, 0);
}

/** Matches columns to parameters. A parameter that is there at all must be there whole, and once. */
export function assignColumns(
  all: readonly Parameter[],
  titles: readonly string[],
  placeOf: (column: number) => string,
): { parameters: Parameter[]; slots: (Slot | undefined)[] } {
  const parameters: Parameter[] = [];
  const taken: Map<number | undefined, number>[] = [];
  const slots = titles.map((title, column): Slot | undefined => {
    const reference = referenceOf(all, title, placeOf(column));
    if (!reference) return undefined;
    if (!parameters.includes(reference.parameter)) taken[parameters.push(reference.parameter) - 1] = new Map();
    const target = parameters.indexOf(reference.parameter);
    const entry = entryOf(reference, title, placeOf(column), titles);
    const [first] = taken[target].values();
    const twin = entry === undefined ? first : (taken[target].get(entry) ?? taken[target].get(undefined));
    if (twin !== undefined) {
      throw new FileError(
        `${placeOf(column)}: ${quote(title)} gives the same value as ${quote(titles[twin])}. Keep one.`,
      );
    }
    taken[target].set(entry, column);
    return { target, entry };
  });
  parameters.forEach((parameter, target) => {
    if (taken[target].has(undefined) || taken[target].size === parameter.size) return;
    const missing = Array.from({ length: parameter.size }, (_, k) => k).filter((entry) => !taken[target].has(entry));
    const [first] = taken[target].values();
    throw new FileError(
      `${placeOf(first)}: ${parameter.name} has the shape ${formatShape(parameter.shape)}, but there is `
        + `no column for ${listNames(
          missing.map((entry) => entryName(parameter, entry)),
          6,
        )}.${refitTo(parameter, titles)}`,
    );
  });
  return { parameters, slots };
}

/** For a message that says what was looked for. */
export function describeParameters(parameters: readonly Parameter[]): string {
  if (parameters.length === 0) return 'The model has no parameters.';
  const range = (each: Parameter): string => (each.size > 1 ? ` to ${entryName(each, each.size - 1)}` : '');
  return `The model has ${listNames(parameters.map((each) => entryName(each, 0) + range(each)))}.`;
}

/** A name that comes again becomes `name 2`, `name 3`, and so on. */
export function distinctNames(names: readonly string[]): string[] {
  const uses = new Map<string, number>();
  return names.map((name) => {
    let free = name;
    while (uses.has(free)) {
      const use = (uses.get(name) ?? 0) + 1;
      uses.set(name, use);
      free = `${name} ${use}`;
    }
    uses.set(free, 1);
    return free;
  });
}
