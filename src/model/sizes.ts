import type { Block } from './checked-model.js';
import { ModelError } from './errors.js';
import { readFields, readShape, requireIdentifier, wrongType } from './fields.js';
import { Graph, GraphTooLarge } from './graph.js';
import { LIMITS } from './limits.js';
import { Lowering } from './lowering.js';
import type { Model } from './model.js';
import { errorAt } from './syntax/source.js';
import { namesIn } from './syntax/tokens.js';
import { scalar, type Shape, sizeOf } from './tensor.js';
import { didYouMean, listNames, quote } from './wording.js';

type Sizes = ReadonlyMap<string, number>;

type Declared = Omit<Block, 'offset'>;

const EXPECTED = 'an object from name to whole number';

export function readSizes(graph: Graph, value: unknown): Sizes {
  const sizes = readFields(graph, value, '"sizes"', EXPECTED);
  for (const [name, size] of sizes) {
    const title = `Size ${quote(name)}`;
    requireIdentifier(name, title);
    if (!Number.isSafeInteger(size) || (size as number) < 0) throw wrongType(title, 'a whole number, 0 or more', size);
  }
  return sizes as Sizes;
}

/** The model with other values for some of its sizes. */
export function withSizes<M extends Model>(model: M, changes: Model['sizes'] = {}): M {
  if (Object.keys(changes).length === 0) return model;
  const own = [...readFields(new Graph(), (model as M | null)?.sizes, '"sizes"', EXPECTED).keys()];
  for (const name of Object.keys(changes).filter((each) => !own.includes(each))) {
    const advice = didYouMean(name, own) ?? `It has ${listNames(own) || 'none: declare them under "sizes"'}.`;
    throw new ModelError(`The model has no size ${quote(name)}. ${advice}`);
  }
  return { ...model, sizes: { ...model.sizes, ...changes } };
}

function evaluate(graph: Graph, sizes: Sizes, title: string, text: string): number {
  const source = { title: `${title}, shape`, text };
  const get = (name: string) => (sizes.has(name) ? scalar(graph.constant(sizes.get(name)!)) : undefined);
  const advice = `A shape takes the names under "sizes": ${listNames(sizes.keys()) || 'there are none'}.`;
  const { shape, items } = new Lowering(graph, { get, keys: () => sizes.keys(), advice }, source).expression();
  const length = shape.length === 0 ? graph.payloads[items[0]] : undefined;
  if (length !== undefined && Number.isInteger(length) && length >= 1) return length;
  const message = `a length must be a whole number of at least 1, but this is ${length ?? 'an array'}.`;
  throw errorAt(source, { start: 0, end: text.length }, message);
}

/** Each length that is linear in some size is met by changing that size. */
function refit(sizes: Sizes, lengths: readonly (number | string)[], found: Shape): string {
  const graph = new Graph();
  graph.allowance = LIMITS.work;
  const changes = new Map<string, number>();
  const at = (length: number | string, ...more: [string, number][]): number => {
    try {
      if (typeof length === 'number') return length;
      return evaluate(graph, new Map([...sizes, ...changes, ...more]), '', length);
    } catch (error) {
      if (error instanceof ModelError || error instanceof GraphTooLarge) return NaN;
      throw error;
    }
  };
  const extra = found.length - lengths.length;
  if (extra !== 0 && extra !== 1) return '';
  const wanted = found.slice(extra);
  lengths.forEach((length, axis) => {
    for (const name of namesIn(String(length)).filter((each) => sizes.has(each) && !changes.has(each))) {
      const [now, reached] = [sizes.get(name)!, at(length)];
      // A step of the size itself keeps a length such as n / 2 whole.
      const step = now || 1;
      const value = now + (step * (wanted[axis] - reached)) / (at(length, [name, now + step]) - reached);
      if (value !== now && Number.isInteger(value) && value >= 0) changes.set(name, value);
    }
  });
  if (changes.size === 0 || lengths.some((length, axis) => at(length) !== wanted[axis])) return '';
  const list = (form: string): string[] => Array.from(changes, (change) => change.join(form));
  return ` It would fit with --size ${list('=').join(' --size ')}, or sizes: { ${list(': ').join(', ')} }.`;
}

/** Reads a shape whose lengths may be expressions of the sizes. */
export function declareArray(graph: Graph, sizes: Sizes, name: string, value: unknown, title: string): Declared {
  const shape = readShape(value, title, (text) => evaluate(graph, sizes, title, text));
  const [array, lengths] = [{ name, shape, size: sizeOf(shape) }, [...value as (number | string)[]]];
  return sizes.size === 0 ? array : { ...array, refit: (found) => refit(sizes, lengths, found) };
}

/** The parameters or the variables of a model that has passed its check, without the work of another. */
export function declaredArrays(model: Model, key: 'parameters' | 'variables'): Declared[] {
  const graph = new Graph();
  const sizes = readSizes(graph, model.sizes);
  const shapes = key === 'parameters' ? Object.entries(model.parameters ?? {})
    : Object.entries(model.variables).map(([name, variable]) => [name, variable?.shape ?? []] as const);
  return shapes.map(([name, shape]) => declareArray(graph, sizes, name, shape, quote(name)));
}
