import type { Graph, Node } from '../graph.js';
import { NONNEGATIVE } from '../interval.js';
import { Op } from '../operations.js';
import { Misuse } from '../syntax/source.js';
import { constantNumber } from '../tensor.js';
import { pNorm } from './p-norm.js';
import { abs, norm1, normInf } from './piecewise.js';
import { along, applyPrimitive, finiteReciprocal, positiveSign, type Primitive } from './primitive.js';
import { quadOverLin, squaresOfSamples } from './quadratic.js';
import { type FunctionTable, reduceAlong, reduction, type SampleReducer } from './signature.js';

export const euclidean: Primitive = {
  name: 'norm',
  value: (graph, args) => graph.apply(Op.sqrt, graph.dot(args, args)),
  slopes: (graph, args, self) => args.map((u) => graph.multiply(u, finiteReciprocal(graph, self))),
  // (Σ ∇uᵢ² − ∇self²) / self
  curvature(graph, args, self) {
    const weight = finiteReciprocal(graph, self);
    return [...args.map((u) => along(graph, u, weight)), along(graph, self, graph.negate(weight))];
  },
  range: () => NONNEGATIVE,
  bend: positiveSign,
  trend: (_graph, args, k) => args[k],
  // ‖u‖ ≤ t just where ‖u‖²/t ≤ t and t ≥ 0, and the latter is the domain of the quotient.
  epigraph: (graph, args, bound) => [graph.subtract(applyPrimitive(graph, quadOverLin, [bound, ...args]), bound)],
};

/** It stays a loop only where it is squared, or where it is data. */
export const normOfSamples: Primitive = {
  ...euclidean,
  value: (graph, args) => graph.apply(Op.sqrt, squaresOfSamples.value(graph, args)),
};

export function norm(graph: Graph, items: readonly Node[]): Node {
  return items.length === 1 ? abs(graph, items[0]) : applyPrimitive(graph, euclidean, items);
}

const overSamples: SampleReducer = (graph, items) => applyPrimitive(graph, normOfSamples, items);

export const normFunctions: FunctionTable = {
  norm2: reduction(norm, overSamples),
  norm: {
    required: ['x'],
    optional: ['p', 'axis', 'keepdims'],
    words: { fro: 2, inf: Infinity },
    takesSamples: true,
    apply(graph, [x, order, ...along]) {
      const p = order ? constantNumber(graph, order, 'the order p of a norm') : 2;
      if (p < 1) throw new Misuse('the order p of a norm is at least 1. Below that it is not convex.');
      if (p === 2) return reduceAlong(graph, [x, ...along], norm, overSamples);
      return reduceAlong(graph, [x, ...along], p === 1 ? norm1 : p === Infinity ? normInf : pNorm(p));
    },
  },
};
