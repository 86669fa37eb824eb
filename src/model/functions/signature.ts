import type { Graph, Node } from '../graph.js';
import { NotALoop } from '../not-a-loop.js';
import { Misuse } from '../syntax/source.js';
import { elementwise, lanes, scalar, tabulate, type Tensor, wholeNumber } from '../tensor.js';
import { formatShape } from '../wording.js';
import { applyPrimitive, type Primitive } from './primitive.js';

/** A function as users call it, on arrays. */
export interface LanguageFunction {
  readonly required: readonly string[];
  /** The name of one more argument, which may be left out. */
  readonly optional?: string;
  /** Any number of further arguments may follow. */
  readonly variadic?: boolean;
  /** An argument may hold one sample for many. */
  readonly takesSamples?: boolean;
  apply(graph: Graph, args: readonly Tensor[]): Tensor;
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
export function reduction(reduce: Reducer, reduceSamples = needsEverySample): LanguageFunction {
  return {
    required: ['x'],
    optional: 'axis',
    takesSamples: true,
    apply(graph, args) {
      const [x] = args;
      if (args.length === 1) return overAll(reduce, reduceSamples).apply(graph, args);
      const [axis, rank] = [wholeNumber(graph, args[1], 'the axis'), x.shape.length];
      if (axis < -rank || axis >= rank) {
        throw new Misuse(`the shape ${formatShape(x.shape)} has no axis ${axis}. Axes start at 0.`);
      }
      const [{ samples }, fromEnd] = [x, axis < 0 ? axis : axis - rank];
      const { shape, items } = lanes(graph, x, rank + fromEnd);
      if (samples?.axis === fromEnd) {
        return tabulate(graph, shape, (k) => reduceSamples(graph, items[k], samples.count));
      }
      return {
        ...tabulate(graph, shape, (k) => reduce(graph, items[k])),
        samples: samples && { ...samples, axis: samples.axis + Number(samples.axis < fromEnd) },
      };
    },
  };
}

/** Reduces all entries to a scalar. */
export function overAll(reduce: Reducer, reduceSamples = needsEverySample): LanguageFunction {
  return {
    required: ['x'],
    takesSamples: true,
    apply: (graph, [{ items, samples }]) =>
      scalar(samples ? reduceSamples(graph, items, samples.count) : reduce(graph, items)),
  };
}

export function requireEntries(items: readonly Node[]): void {
  if (items.length === 0) throw new Misuse('this function needs at least one entry, but its argument is empty.');
}

export function requireData(graph: Graph, tensor: Tensor, role: string): void {
  if (tensor.items.some((item) => graph.usesVariables(item))) throw new Misuse(`${role} cannot depend on variables.`);
}
