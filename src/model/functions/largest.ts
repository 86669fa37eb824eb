import type { Graph, Node } from '../graph.js';
import { between, greatest } from '../interval.js';
import { Op } from '../operations.js';
import { Misuse } from '../syntax/source.js';
import { wholeNumber } from '../tensor.js';
import { max } from './piecewise.js';
import { applyPrimitive, positiveSign, type Primitive } from './primitive.js';
import { type FunctionTable, reduceAlong } from './signature.js';

/** The k largest values in falling order, by Batcher's merge exchange: its comparisons do not depend on the values. */
function leaders(graph: Graph, [count, ...items]: readonly Node[]): Node[] {
  const top = 2 ** Math.ceil(Math.log2(items.length) - 1);
  for (let p = top; p >= 1; p /= 2) {
    for (let [q, r, d] = [top, 0, p]; q >= p; [q, r, d] = [q / 2, p, q - p]) {
      for (let i = 0; i + d < items.length; i++) {
        if ((i & p) !== r) continue;
        [items[i], items[i + d]] = [Op.max, Op.min].map((op) => graph.apply(op, items[i], items[i + d]));
      }
    }
  }
  return items.slice(0, graph.payloads[count]);
}

const lastLeader = (graph: Graph, args: readonly Node[]): Node => leaders(graph, args)[graph.payloads[args[0]] - 1];

/** The sum of the k largest of u₀, u₁, …, with the constant k first. It is the least of k t + Σ pos(uᵢ − t) over t. */
const sumLargest: Primitive = {
  name: 'sum_largest',
  value: (graph, args) => graph.sum(leaders(graph, args)),
  // Those above the last leader count in full, and those level with it share what is left.
  slopes(graph, args) {
    const [[k, ...u], last] = [args, lastLeader(graph, args)];
    const above = u.map((entry) => graph.apply(Op.select, graph.subtract(last, entry), graph.zero, graph.one));
    const level = u.map((entry, i) =>
      graph.apply(Op.select, graph.subtract(entry, last), graph.subtract(graph.one, above[i]), graph.zero));
    const share = graph.apply(Op.divide, graph.subtract(k, graph.sum(above)), graph.sum(level));
    return [graph.zero, ...above.map((flag, i) => graph.add(flag, graph.multiply(level[i], share)))];
  },
  curvature: () => [],
  range: ([{ low: k }, ...u]) =>
    between(k * u.reduce((least, { low }) => Math.min(least, low), Infinity), k * greatest(u).high),
  bend: positiveSign,
  trend: positiveSign,
  helpers(graph, args) {
    const last = lastLeader(graph, args);
    return [last, ...args.slice(1).map((u) => graph.apply(Op.max, graph.subtract(u, last), graph.zero))];
  },
  epigraph: (graph, [k, ...u], bound, [t, ...excess]) => [
    graph.sum([graph.multiply(k, t), ...excess, graph.negate(bound)]),
    ...excess.flatMap((s, i) => [graph.subtract(graph.subtract(u[i], t), s), graph.negate(s)]),
  ],
};

export const largestFunctions: FunctionTable = {
  sum_largest: {
    required: ['x', 'k'],
    optional: ['axis', 'keepdims'],
    apply(graph, [x, count, ...along]) {
      const k = wholeNumber(graph, count, 'the count k of sum_largest');
      if (k < 1) throw new Misuse('the count k of sum_largest is at least 1.');
      return reduceAlong(graph, [x, ...along], (_, items) => {
        if (k >= items.length) return graph.sum(items);
        return k === 1 ? max(graph, items) : applyPrimitive(graph, sumLargest, [graph.constant(k), ...items]);
      });
    },
  },
};
