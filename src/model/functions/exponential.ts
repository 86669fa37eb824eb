import type { Graph, Node } from '../graph.js';
import { between, greatest, image } from '../interval.js';
import { Op } from '../operations.js';
import { along, applyPrimitive, largestValue, positiveSign, type Primitive, reciprocal } from './primitive.js';
import { type FunctionTable, pointwise, reduction, requireEntries } from './signature.js';

export const exp: Primitive = {
  name: 'exp',
  value: (graph, [u]) => graph.apply(Op.exp, u),
  slopes: (_graph, _args, self) => [self],
  curvature: (graph, [u], self) => [along(graph, u, self, graph.one)],
  range: ([u]) => image(u, Math.exp),
  bend: positiveSign,
  trend: positiveSign,
};

/** exp(−|u|), which cannot overflow. */
function decay(graph: Graph, u: Node): Node {
  return graph.apply(Op.exp, graph.negate(graph.apply(Op.abs, u)));
}

/** The sigmoid of |u| and of −|u|. */
function sigmoids(graph: Graph, u: Node): [larger: Node, smaller: Node] {
  const larger = reciprocal(graph, graph.add(graph.one, decay(graph, u)));
  return [larger, graph.multiply(decay(graph, u), larger)];
}

/** log(1 + exp(u)) */
const logistic: Primitive = {
  name: 'logistic',
  value: (graph, [u]) => graph.add(graph.apply(Op.max, u, graph.zero), graph.apply(Op.log1p, decay(graph, u))),
  slopes: (graph, [u]) => [graph.apply(Op.select, u, ...sigmoids(graph, u))],
  curvature: (graph, [u]) => [along(graph, u, graph.multiply(...sigmoids(graph, u)), graph.one)],
  range: ([u]) => image(u, (value) => Math.max(value, 0) + Math.log1p(Math.exp(-Math.abs(value)))),
  bend: positiveSign,
  trend: positiveSign,
};

/** exp(uᵣ − max u), which cannot overflow. */
function shiftedExponentials(graph: Graph, args: readonly Node[]): Node[] {
  const shift = largestValue(graph, args);
  return args.map((u) => graph.apply(Op.exp, graph.subtract(u, shift)));
}

function softmax(graph: Graph, args: readonly Node[]): Node[] {
  const terms = shiftedExponentials(graph, args);
  const share = reciprocal(graph, graph.sum(terms));
  return terms.map((term) => graph.multiply(term, share));
}

const logSumExp: Primitive = {
  name: 'log_sum_exp',
  value: (graph, args) =>
    graph.add(largestValue(graph, args), graph.apply(Op.log, graph.sum(shiftedExponentials(graph, args)))),
  slopes: softmax,
  // Σ pᵣ (∇uᵣ − ∇self)², the covariance of the gradients under the softmax p.
  curvature: (graph, args, self) => softmax(graph, args).map((weight, r) =>
    ({ weight, left: [[args[r], graph.one], [self, graph.constant(-1)]], lasts: graph.one })),
  range(args) {
    const { low, high } = greatest(args);
    return between(low, high + Math.log(args.length));
  },
  bend: positiveSign,
  trend: positiveSign,
};

export const exponentialFunctions: FunctionTable = {
  exp: pointwise(exp),
  logistic: pointwise(logistic),
  log_sum_exp: reduction((graph, items) => {
    requireEntries(items);
    return items.length === 1 ? items[0] : applyPrimitive(graph, logSumExp, items);
  }),
};
