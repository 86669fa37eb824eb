import type { Graph, Node } from '../graph.js';
import { NotALoop } from '../not-a-loop.js';
import { Misuse } from '../syntax/source.js';
import { axisOf, elementwise, lanes, scalar, tabulate, type Tensor, wholeNumber } from '../tensor.js';
import { applyPrimitive, type Primitive } from './primitive.js';

/** A function as users call it, on arrays. */
export interface LanguageFunction {
  readonly required: readonly string[];
  /** The names of further arguments. One that is left out is undefined. */
  readonly optional?: readonly string[];
  /** Any number of further arguments may follow. */
  readonly variadic?: boolean;
  /** An argument may hold one sample for many. */
  readonly takesSamples?: boolean;
  /** The first argument is a list of arrays. It comes as `parts`, and not among `args`. */
  readonly takesList?: boolean;
  /** The words in quotes that it takes, and the numbers that stand for them. */
  readonly words?: Readonly<Record<string, number>>;
  /** Its default axis is CVXPY's, and NumPy has another. */
  readonly differsFromNumpy?: boolean;
  apply(graph: Graph, args: readonly Tensor[], parts: readonly Tensor[]): Tensor;
}

/** Functions by the names that users write. */
export type FunctionTable = Readonly<Record<string, LanguageFunction>>;

export type Reducer = (graph: Graph, items: readonly Node[]) => Node;

/** Reduces the items of one sample, and so many like them. */
export type SampleReducer = (graph: Graph, items: readonly Node[], count: number) => Node;

const needsEverySample: SampleReducer = () => {
  throw new NotALoop();
};

export function eachEntry(fn: (graph: Graph, u: Node) => Node): LanguageFunction {
  return {
    required: ['x'],
    takesSamples: true,
    apply: (graph, args) => elementwise(graph, args, ([u]) => fn(graph, u)),
  };
}

/** A primitive of the named arguments, element by element. */
export function pointwise(primitive: Primitive, required: readonly string[] = ['x']): LanguageFunction {
  return {
    required,
    takesSamples: true,
    apply: (graph, args) => elementwise(graph, args, (entries) => applyPrimitive(graph, primitive, entries)),
  };
}

/** Reduces all entries to a scalar or, given an axis, each vector along that axis. */
export function reduceAlong(
  graph: Graph, [x, along, keepdims]: readonly Tensor[], reduce: Reducer, reduceSamples = needsEverySample,
): Tensor {
  const { shape, samples } = x;
  const keeps = keepdims && wholeNumber(graph, keepdims, 'keepdims') !== 0;
  if (!along) {
    const all = scalar(samples ? reduceSamples(graph, x.items, samples.count) : reduce(graph, x.items));
    return keeps ? { ...all, shape: shape.map(() => 1) } : all;
  }
  const axis = axisOf(graph, shape, along);
  const fromEnd = axis - shape.length;
  const { items, shape: others } = lanes(graph, x, axis);
  const reduced = keeps ? shape.with(axis, 1) : others;
  if (samples?.axis === fromEnd) return tabulate(graph, reduced, (k) => reduceSamples(graph, items[k], samples.count));
  return {
    ...tabulate(graph, reduced, (k) => reduce(graph, items[k])),
    samples: samples && { ...samples, axis: samples.axis + Number(!keeps && samples.axis < fromEnd) },
  };
}

export function reduction(reduce: Reducer, reduceSamples?: SampleReducer): LanguageFunction {
  return {
    required: ['x'],
    optional: ['axis', 'keepdims'],
    takesSamples: true,
    apply: (graph, args) => reduceAlong(graph, args, reduce, reduceSamples),
  };
}

export function requireEntries(items: readonly Node[]): void {
  if (items.length === 0) throw new Misuse('this function needs at least one entry, but its argument is empty.');
}

export function requireData(graph: Graph, tensor: Tensor, role: string): void {
  if (tensor.items.some((item) => graph.usesVariables(item))) throw new Misuse(`${role} cannot depend on variables.`);
}
