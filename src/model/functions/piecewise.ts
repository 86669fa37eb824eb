import type { Graph, Node } from '../graph.js';
import { greatest, magnitude } from '../interval.js';
import { Op } from '../operations.js';
import { elementwise } from '../tensor.js';
import { applyPrimitive, largestValue, positiveSign, type Primitive } from './primitive.js';
import {
  eachEntry, type FunctionTable, type LanguageFunction, type Reducer, reduction, requireEntries,
} from './signature.js';

export const absolute: Primitive = {
  name: 'abs',
  value: (graph, [u]) => graph.apply(Op.abs, u),
  slopes: (graph, [u]) => [graph.apply(Op.select, u, graph.one, graph.constant(-1))],
  curvature: () => [],
  range: ([u]) => magnitude(u),
  bend: positiveSign,
  trend: (_graph, [u]) => u,
  pieces: (graph, [u]) => [u, graph.negate(u)],
};

const largest: Primitive = {
  name: 'max',
  value: largestValue,
  // Arguments that tie share the slope.
  slopes(graph, args, self) {
    const attained = args.map((u) => graph.apply(Op.select, graph.subtract(u, self), graph.one, graph.zero));
    const ties = graph.sum(attained);
    return attained.map((flag) => graph.apply(Op.divide, flag, ties));
  },
  curvature: () => [],
  range: greatest,
  bend: positiveSign,
  trend: positiveSign,
  pieces: (_graph, args) => args,
};

/** |−u| is built as |u|, so that the two share an auxiliary variable. */
export function abs(graph: Graph, u: Node): Node {
  return applyPrimitive(graph, absolute, [graph.ops[u] === Op.negate ? graph.negate(u) : u]);
}

export const max: Reducer = (graph, items) => {
  requireEntries(items);
  const distinct = [...new Set(items)].sort((a, b) => a - b);
  return distinct.length === 1 ? distinct[0] : applyPrimitive(graph, largest, distinct);
};

/** As −max(−u), so that every nonsmooth primitive is convex. */
const min: Reducer = (graph, items) => graph.negate(max(graph, items.map((u) => graph.negate(u))));

export const norm1: Reducer = (graph, items) => graph.sum(items.map((u) => abs(graph, u)));

export const normInf: Reducer = (graph, items) => max(graph, items.map((u) => abs(graph, u)));

function acrossArguments(reduce: Reducer): LanguageFunction {
  return {
    required: ['x', 'y'],
    variadic: true,
    takesSamples: true,
    apply: (graph, args) => elementwise(graph, args, (entries) => reduce(graph, entries)),
  };
}

export const piecewiseFunctions: FunctionTable = {
  abs: eachEntry(abs),
  pos: eachEntry((graph, u) => max(graph, [u, graph.zero])),
  neg: eachEntry((graph, u) => max(graph, [graph.negate(u), graph.zero])),
  max: reduction(max),
  min: reduction(min),
  maximum: acrossArguments(max),
  minimum: acrossArguments(min),
  norm1: reduction(norm1),
  norm_inf: reduction(normInf),
};
