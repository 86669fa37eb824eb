import type { Graph, Node } from '../graph.js';
import { ANY, between, image, imageFromZero } from '../interval.js';
import { Op } from '../operations.js';
import {
  along, closedPerspective, finiteReciprocal, negativeSign, offZero, positiveSign, type Primitive, reciprocalOffEdge,
} from './primitive.js';
import { type FunctionTable, pointwise } from './signature.js';

/** What log(shift + u) is, apart from how its value is computed. */
function shiftedLogarithm(shift: number): Omit<Primitive, 'name' | 'value' | 'range'> {
  const inner = (graph: Graph, u: Node): Node => graph.add(u, graph.constant(shift));
  const slope = (graph: Graph, u: Node): Node => finiteReciprocal(graph, inner(graph, u));
  return {
    slopes: (graph, [u]) => [slope(graph, u)],
    curvature: (graph, [u]) =>
      [along(graph, u, graph.negate(graph.multiply(slope(graph, u), slope(graph, u))), inner(graph, u))],
    bend: negativeSign,
    trend: positiveSign,
    domain: (graph, [u]) => [inner(graph, u)],
  };
}

export const log: Primitive = {
  name: 'log',
  value: (graph, [u]) => graph.apply(Op.log, u),
  range: ([u]) => imageFromZero(u, Math.log),
  pole: (_graph, [u]) => u,
  ...shiftedLogarithm(0),
};

const log1p: Primitive = {
  name: 'log1p',
  value: (graph, [u]) => graph.apply(Op.log1p, u),
  range: ([u]) => image(u, (value) => Math.log1p(Math.max(value, -1))),
  ...shiftedLogarithm(1),
};

function finiteLog(graph: Graph, u: Node): Node {
  return graph.apply(Op.log, offZero(graph, u));
}

/** −u log u, with its peak at u = 1/e. */
const entr: Primitive = {
  name: 'entr',
  value: (graph, [u]) => graph.negate(graph.multiply(u, finiteLog(graph, u))),
  slopes: (graph, [u]) => [graph.negate(graph.add(finiteLog(graph, u), graph.one))],
  curvature: (graph, [u]) => [along(graph, u, graph.negate(reciprocalOffEdge(graph, u)), u)],
  range: ([u]) => between(u.high <= 1 ? 0 : -u.high * Math.log(u.high), 1 / Math.E),
  bend: negativeSign,
  trend: (graph, [u]) => graph.subtract(graph.constant(1 / Math.E), u),
  domain: (_graph, [u]) => [u],
};

function ratio(graph: Graph, [x, y]: readonly Node[]): Node {
  return graph.apply(Op.divide, offZero(graph, x), graph.apply(Op.positive, y));
}

/** x log(x/y) */
const relativeEntropy: Primitive = {
  name: 'rel_entr',
  value(graph, args) {
    const [x, y] = args;
    const inside = graph.multiply(x, graph.apply(Op.log, ratio(graph, args)));
    return closedPerspective(graph, inside, graph.apply(Op.abs, x), y);
  },
  slopes: (graph, args) =>
    [graph.add(graph.apply(Op.log, ratio(graph, args)), graph.one), graph.negate(ratio(graph, args))],
  // (∇x − (x/y) ∇y)² / x. Where x is data it may well be 0, so the division is cancelled.
  curvature(graph, args) {
    const [x, y] = args;
    const quotient = ratio(graph, args);
    if (graph.isFixed(x)) return [along(graph, y, graph.multiply(quotient, finiteReciprocal(graph, y)), y)];
    return [{ weight: reciprocalOffEdge(graph, x), left: [[x, graph.one], [y, graph.negate(quotient)]], lasts: x }];
  },
  range: () => ANY,
  bend: positiveSign,
  trend: (graph, _args, k) => (k === 1 ? negativeSign(graph) : undefined),
  domain: (_graph, args) => [...args],
  // Where the data has y = 0, only x = 0 has a value.
  pins: (graph, [x, y]) => (graph.usesVariables(y) || (graph.constantValue(y) ?? 0) > 0 ? []
    : [graph.subtract(graph.apply(Op.select, graph.negate(y), graph.zero, graph.constant(Infinity)), x)]),
  pole: (_graph, [, y]) => y,
};

export const logarithmicFunctions: FunctionTable = {
  log: pointwise(log),
  log1p: pointwise(log1p),
  entr: pointwise(entr),
  rel_entr: pointwise(relativeEntropy, ['x', 'y']),
};
