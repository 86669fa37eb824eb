import { ModelError } from './errors.js';
import type { Graph } from './graph.js';
import { LIMITS } from './limits.js';
import type { Source } from './syntax/source.js';
import { isName } from './syntax/tokens.js';
import { type Shape, shapeExcess, sizeOf, type Tensor } from './tensor.js';
import { describeValue, didYouMean, formatShape, listNames, quote } from './wording.js';

/** The own fields of an object. In a map, no key can be mistaken for something inherited. */
export type Fields = ReadonlyMap<string, unknown>;

/** The work of reading one field. */
const FIELD_WORK = 100;

export function wrongType(title: string, expected: string, value: unknown): ModelError {
  return new ModelError(`${title} must be ${expected}, but is ${describeValue(value)}.`);
}

/** An absent object has no fields, and nor has `null`, which is what an empty section of YAML gives. */
export function readFields(graph: Graph, value: unknown, title: string, expected: string): Fields {
  if (value === undefined || value === null) return new Map();
  if (Object.prototype.toString.call(value) !== '[object Object]') throw wrongType(title, expected, value);
  const keys = Object.keys(value);
  graph.charge(FIELD_WORK * keys.length);
  return new Map(keys.map((key) => [key, (value as Record<string, unknown>)[key]]));
}

/** YAML reads `minimize: 0` as a number. */
export function readSource(title: string, value: unknown, key = title): Source {
  const text = Number.isFinite(value) ? String(value) : value;
  if (typeof text === 'string') return { title, text };
  throw wrongType(key, `an expression, written as text${Array.isArray(value) ? ' in quotes' : ''}`, value);
}

export function requireKnownKeys(
  fields: Fields, title: string, known: readonly string[], synonyms?: ReadonlyMap<string, string>,
): void {
  for (const key of fields.keys()) {
    if (known.includes(key)) continue;
    const advice = didYouMean(synonyms?.get(key) ?? key, known) ?? `The keys are: ${listNames(known)}.`;
    throw new ModelError(`${title} has an unknown key ${quote(key)}. ${advice}`);
  }
}

/** Any name becomes a key of the data or of a result. */
export function requireKey(name: string, title: string): void {
  if (name === '__proto__') throw new ModelError(`${title}: JavaScript reserves this name. Choose another.`);
  if (name === '' || name.length > LIMITS.nameLength) {
    throw new ModelError(`${title}: a name has 1 to ${LIMITS.nameLength} characters.`);
  }
}

export function requireIdentifier(name: string, title: string): void {
  requireKey(name, title);
  if (!isName(name)) throw new ModelError(`${title}: a name has letters, digits and "_", and starts with no digit.`);
  if (name === 'None') throw new ModelError(`${title}: in an index, this name means a new axis. Choose another.`);
}

/** `evaluate` gives a length that is written as an expression. */
export function readShape(value: unknown, title: string, evaluate: (text: string) => number): Shape {
  if (!Array.isArray(value)) {
    const example = typeof value === 'number' || (typeof value === 'string' && isName(value)) ? `[${value}]` : '[3, 2]';
    throw wrongType(`${title}: the shape`, `an array such as ${example}, or [] for a scalar`, value);
  }
  const shape = Array.from(value.slice(0, LIMITS.axes + 1), (length: unknown) => {
    if (typeof length === 'string') return evaluate(length);
    if (typeof length === 'number' && Number.isInteger(length) && length >= 1) return length;
    throw wrongType(`${title}: each length of the shape`, 'a whole number of at least 1', length);
  });
  requireWithinLimits(shape, title);
  return shape;
}

function requireWithinLimits(shape: Shape, title: string): void {
  const excess = shapeExcess(shape);
  if (excess) throw new ModelError(`${title}: ${excess}`);
}

/** Flattens nested arrays. The first items give the shape, so that the limits hold before the rest is visited. */
export function readNested<Item>(
  graph: Graph, value: unknown, title: string, readItem: (item: unknown) => Item,
): Tensor<Item> {
  const shape: number[] = [];
  for (let level = value; Array.isArray(level) && shape.length <= LIMITS.axes; level = level[0] as unknown) {
    if (level.length === 0) throw new ModelError(`${title}: an array cannot be empty.`);
    shape.push(level.length);
  }
  requireWithinLimits(shape, title);
  graph.charge(sizeOf(shape) * shape.length);

  const items: Item[] = [];
  const path: number[] = [];
  const visit = (part: unknown): void => {
    const axis = path.length;
    if ((Array.isArray(part) ? part.length : undefined) !== shape.at(axis)) {
      const found = Array.isArray(part) ? `an array of length ${part.length}` : describeValue(part);
      const where = `its first items give the shape ${formatShape(shape)}, but at ${formatShape(path)} is ${found}`;
      throw new ModelError(`${title}: the array is ragged: ${where}.`);
    }
    if (!Array.isArray(part)) return void items.push(readItem(part));
    for (path.push(0); path[axis] < part.length; path[axis]++) visit(part[path[axis]]);
    path.pop();
  };
  visit(value);
  return { shape, items };
}
