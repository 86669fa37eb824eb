import type { Graph, Node } from '../graph.js';
import { NONNEGATIVE } from '../interval.js';
import { Op } from '../operations.js';
import { whole } from '../samples.js';
import { Misuse } from '../syntax/source.js';
import { scalar, wholeNumber } from '../tensor.js';
import { abs, norm1 } from './piecewise.js';
import { along, applyPrimitive, finiteReciprocal, positiveSign, type Primitive } from './primitive.js';
import { quadOverLin, squaresOfSamples } from './quadratic.js';
import type { FunctionTable } from './signature.js';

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
  epigraph: (graph, args, bound) => graph.subtract(applyPrimitive(graph, quadOverLin, [bound, ...args]), bound),
};

/** It stays a loop only where it is squared, or where it is data. */
export const normOfSamples: Primitive = {
  ...euclidean,
  value: (graph, args) => graph.apply(Op.sqrt, squaresOfSamples.value(graph, args)),
};

export function norm(graph: Graph, items: readonly Node[]): Node {
  return items.length === 1 ? abs(graph, items[0]) : applyPrimitive(graph, euclidean, items);
}

export const normFunctions: FunctionTable = {
  norm: {
    required: ['x'],
    optional: 'p',
    takesSamples: true,
    apply(graph, [x, order]) {
      const p = order ? wholeNumber(graph, order, 'the order p of a norm') : 2;
      if (order && x.shape.length > 1) {
        throw new Misuse('norm(x, p) takes a vector. norm(x) and norm1(x) take any array.');
      }
      if (p !== 1 && p !== 2) {
        throw new Misuse('the order p of a norm is 1 or 2. For the largest entry, use norm_inf(x).');
      }
      if (x.samples && p === 2) return scalar(applyPrimitive(graph, normOfSamples, x.items));
      return scalar((p === 1 ? norm1 : norm)(graph, whole(x).items));
    },
  },
};
