import type { Graph, Node } from '../graph.js';
import { ANY, between, image, imageFromZero, NONNEGATIVE } from '../interval.js';
import { Op } from '../operations.js';
import { Misuse } from '../syntax/source.js';
import { elementwise } from '../tensor.js';
import {
  along, applyPrimitive, closedPerspective, finiteReciprocal, negativeSign, offZero, positiveSign, type Primitive,
  reciprocalOffEdge,
} from './primitive.js';
import { halves } from './quadratic.js';
import { type FunctionTable, pointwise, reduceAlong, requireEntries } from './signature.js';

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
  // Where the data holds y at 0, only x = 0 has a value.
  pins: (graph, [x, y], ceilingsOf) => ceilingsOf(y).filter((most) => !((graph.constantValue(most) ?? 0) > 0))
    .map((most) => graph.apply(Op.select, graph.negate(most), graph.zero, graph.constant(Infinity)))
    .map((limit) => graph.subtract(limit, x)),
  pole: (_graph, [, y]) => y,
};

function weightedProduct(graph: Graph, u: readonly Node[], weights: readonly Node[]): Node {
  return graph.apply(Op.exp, graph.dot(u.map((entry) => graph.apply(Op.log, entry)), weights));
}

/** The mean, with entries of 0 moved aside: its own value would make the slopes vanish there. */
function meanOffEdge(graph: Graph, u: readonly Node[], weights: readonly Node[]): Node {
  return weightedProduct(graph, u.map((entry) => graph.apply(Op.positive, entry)), weights);
}

/** Π uᵢ^wᵢ. The arguments are u and then w, which are positive constants that add up to 1. */
const geometricMean: Primitive = {
  name: 'geo_mean',
  value: (graph, args) => weightedProduct(graph, ...halves(args)),
  slopes(graph, args) {
    const [u, w] = halves(args);
    const mean = meanOffEdge(graph, u, w);
    const slopes = u.map((entry, i) => graph.multiply(graph.multiply(w[i], mean), finiteReciprocal(graph, entry)));
    return [...slopes, ...w.map(() => graph.zero)];
  },
  // −self Σ wᵢ (∇uᵢ/uᵢ − ∇self/self)²
  curvature(graph, args, self) {
    const [u, w] = halves(args);
    const mean = meanOffEdge(graph, u, w);
    return u.map((entry, i) => ({
      weight: graph.negate(graph.multiply(w[i], mean)),
      left: [[entry, reciprocalOffEdge(graph, entry)], [self, graph.negate(finiteReciprocal(graph, mean))]],
      lasts: graph.one,
    }));
  },
  range: () => NONNEGATIVE,
  bend: negativeSign,
  trend: positiveSign,
  domain: (_graph, args) => halves(args)[0],
};

function geoMean(graph: Graph, items: readonly Node[], given: readonly Node[] = items.map(() => graph.one)): Node {
  requireEntries(items);
  const weights = given.map((weight) => graph.constantValue(weight) ?? NaN);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (weights.length !== items.length || !weights.every((weight) => weight >= 0 && weight / total <= 1)) {
    throw new Misuse('the weights p of geo_mean are constants, one for each entry: none negative, and not all 0.');
  }
  const shares = weights.filter((weight) => weight > 0).map((weight) => graph.constant(weight / total));
  return applyPrimitive(graph, geometricMean, [...items.filter((_, i) => weights[i] > 0), ...shares]);
}

export const logarithmicFunctions: FunctionTable = {
  log: pointwise(log),
  log1p: pointwise(log1p),
  entr: pointwise(entr),
  rel_entr: pointwise(relativeEntropy, ['x', 'y']),
  kl_div: {
    required: ['x', 'y'],
    takesSamples: true,
    apply: (graph, args) => elementwise(graph, args, ([x, y]) =>
      graph.sum([applyPrimitive(graph, relativeEntropy, [x, y]), graph.negate(x), y])),
  },
  geo_mean: {
    required: ['x'],
    optional: ['p', 'axis', 'keepdims'],
    apply: (graph, [x, p, ...rest]) => reduceAlong(graph, [x, ...rest], (_, items) => geoMean(graph, items, p?.items)),
  },
};
