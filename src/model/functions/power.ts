import type { CurvatureTerm, Graph, Node } from '../graph.js';
import { image, imageFromZero, inverse, keepsItsSign, magnitude, NONNEGATIVE } from '../interval.js';
import { Op } from '../operations.js';
import { Misuse } from '../syntax/source.js';
import { exp } from './exponential.js';
import { log } from './logarithmic.js';
import { euclidean, norm, normOfSamples } from './norm.js';
import {
  along, applyPrimitive, finiteReciprocal, negativeSign, offZero, positiveSign, type Primitive, primitiveAt, reciprocal,
  reciprocalOffEdge,
} from './primitive.js';
import { squares, sumSquares, totalSquares } from './quadratic.js';
import { eachEntry, type FunctionTable, pointwise } from './signature.js';

/** uᵏ for a whole k ≥ 0, by squaring: a GPU's pow is undefined for u < 0. */
function repeated(graph: Graph, u: Node, k: number): Node {
  if (k === 0) return graph.one;
  const half = repeated(graph, u, Math.floor(k / 2));
  return graph.multiply(graph.multiply(half, half), k % 2 === 0 ? graph.one : u);
}

/** uᵏ for any whole k, with a pole at 0 moved aside. */
function finiteWholePower(graph: Graph, u: Node, k: number): Node {
  return repeated(graph, k < 0 ? reciprocal(graph, offZero(graph, u)) : u, Math.abs(k));
}

function poleOfPower(graph: Graph, [u, exponent]: readonly Node[]): Node | undefined {
  return (graph.constantValue(exponent) ?? 0) < 0 ? u : undefined;
}

/** Below p = 2 the curvature of uᵖ fades as |u| grows. Above, it only dips near 0. */
function curvatureOfPower(graph: Graph, u: Node, p: Node, weight: Node): CurvatureTerm {
  const overOneOr = (a: Node): Node => reciprocal(graph, graph.apply(Op.max, a, graph.one));
  const fades = (graph.constantValue(p) ?? 0) < 2;
  const lasts = fades ? graph.multiply(u, overOneOr(graph.subtract(graph.constant(2), p))) : undefined;
  return { ...along(graph, u, weight, lasts), share: overOneOr(graph.subtract(p, graph.one)) };
}

/** uᵏ, where the second argument is a constant whole number other than 0 and 1. */
const wholePower: Primitive = {
  name: 'power',
  value(graph, [u, exponent]) {
    const k = graph.payloads[exponent];
    return k < 0 ? reciprocal(graph, repeated(graph, u, -k)) : repeated(graph, u, k);
  },
  slopes(graph, [u, exponent]) {
    const k = graph.payloads[exponent];
    return [graph.scale(k, finiteWholePower(graph, u, k - 1)), graph.zero];
  },
  curvature(graph, [u, exponent]) {
    const k = graph.payloads[exponent];
    return [curvatureOfPower(graph, u, exponent, graph.scale(k * (k - 1), finiteWholePower(graph, u, k - 2)))];
  },
  range([u, { low: k }]) {
    const raised = image(k % 2 === 0 ? magnitude(u) : u, (value) => value ** Math.abs(k));
    return k < 0 ? inverse(raised) : raised;
  },
  bend(graph, [u, exponent], rangeOf) {
    const k = graph.payloads[exponent];
    if (k % 2 !== 0) return u;
    return k > 0 || keepsItsSign(rangeOf(u)) ? graph.one : undefined;
  },
  trend(graph, [u, exponent], _k, rangeOf) {
    const k = graph.payloads[exponent];
    if (k < 0 && !keepsItsSign(rangeOf(u))) return undefined;
    return graph.scale(Math.sign(k), k % 2 === 0 ? u : graph.one);
  },
  domain: (graph, [u, exponent], rangeOf) => (graph.payloads[exponent] < 0 && rangeOf(u).low >= 0 ? [u] : []),
  pole: poleOfPower,
  evenIn: (graph, [u, exponent]) => (graph.payloads[exponent] % 2 === 0 ? u : undefined),
};

/** p uᵖ⁻¹ */
function realPowerSlope(graph: Graph, [u, p]: readonly Node[]): Node {
  return graph.multiply(p, graph.apply(Op.power, graph.apply(Op.positive, u), graph.subtract(p, graph.one)));
}

/** uᵖ on u ≥ 0, where the second argument is a constant that is not whole. */
const fractionalPower: Primitive = {
  name: 'power',
  value: (graph, [u, p]) => graph.apply(Op.power, u, p),
  slopes: (graph, args) => [realPowerSlope(graph, args), graph.zero],
  curvature(graph, args) {
    const [u, p] = args;
    const factor = graph.multiply(graph.subtract(p, graph.one), reciprocalOffEdge(graph, u));
    return [curvatureOfPower(graph, u, p, graph.multiply(factor, realPowerSlope(graph, args)))];
  },
  range: ([u, p]) => (p.low === p.high ? imageFromZero(u, (value) => value ** p.low) : NONNEGATIVE),
  bend: (graph, [, p]) => graph.multiply(p, graph.subtract(p, graph.one)),
  // Above p = 1 a convex u must itself stay ≥ 0, or the domain is not convex.
  trend: (graph, [u, p]) => ((graph.constantValue(p) ?? 0) > 1 ? u : p),
  domain: (_graph, [u]) => [u],
  pole: poleOfPower,
};

/** uᵖ with p from the data. A whole p would allow u < 0 and another would not, so the model must rule it out. */
const dataPower: Primitive = {
  ...fractionalPower,
  precondition: ([u]) => ({
    node: u,
    otherwise: 'an exponent that is a parameter needs a base that cannot be negative. '
      + 'Give the variable "lower: 0", or make the exponent a constant.',
  }),
};

function rootSlope(graph: Graph, u: Node): Node {
  return graph.apply(Op.divide, graph.constant(0.5), graph.apply(Op.sqrt, graph.apply(Op.positive, u)));
}

const squareRoot: Primitive = {
  name: 'sqrt',
  value: (graph, [u]) => graph.apply(Op.sqrt, u),
  slopes: (graph, [u]) => [rootSlope(graph, u)],
  curvature(graph, [u]) {
    const weight = graph.multiply(rootSlope(graph, u), graph.scale(-0.5, reciprocalOffEdge(graph, u)));
    return [curvatureOfPower(graph, u, graph.constant(0.5), weight)];
  },
  range: ([u]) => imageFromZero(u, Math.sqrt),
  bend: negativeSign,
  trend: positiveSign,
  domain: (_graph, [u]) => [u],
};

/** 1/u for u > 0, and infinite elsewhere. */
const positiveInverse: Primitive = {
  name: 'inv_pos',
  value: (graph, [u]) => reciprocal(graph, graph.apply(Op.max, u, graph.zero)),
  slopes: (graph, [u]) => [graph.negate(repeated(graph, finiteReciprocal(graph, u), 2))],
  curvature: (graph, [u]) =>
    [curvatureOfPower(graph, u, graph.constant(-1), graph.scale(2, repeated(graph, finiteReciprocal(graph, u), 3)))],
  range: ([u]) => imageFromZero(u, (value) => 1 / value),
  bend: positiveSign,
  trend: negativeSign,
  domain: (_graph, [u]) => [u],
  pole: (_graph, [u]) => u,
};

/** Nodes whose squares add up to u, if u is a sum of squares with constant positive weights. */
function rootsOfTerms(graph: Graph, u: Node): Node[] | undefined {
  const roots: Node[] = [];
  const pending = [{ node: u, weight: 1 }];
  for (const { node, weight } of pending) {
    const operands = graph.operands[node];
    graph.charge(4 + operands.length);
    if (primitiveAt(graph, node) === squares) {
      for (const root of graph.argumentsOf(node)) roots.push(graph.scale(Math.sqrt(weight), root));
    } else if (graph.ops[node] === Op.sum) {
      for (const term of operands) pending.push({ node: term, weight });
    } else {
      const factor = graph.ops[node] === Op.multiply ? graph.constantValue(operands[0]) : undefined;
      if (factor === undefined) return undefined;
      pending.push({ node: operands[1], weight: weight * factor });
    }
  }
  return roots;
}

/** The root of a sum of squares is built as a norm, whose kink at 0 the reformulation removes. */
function sqrt(graph: Graph, u: Node): Node {
  const roots = rootsOfTerms(graph, u);
  return roots ? norm(graph, roots) : applyPrimitive(graph, squareRoot, [u]);
}

function constantPower(graph: Graph, u: Node, p: number): Node {
  if (p === 0) return graph.one;
  if (p === 1) return u;
  if (p === 0.5) return sqrt(graph, u);
  if (p > 0 && p % 2 === 0 && primitiveAt(graph, u) === euclidean) {
    return constantPower(graph, sumSquares(graph, graph.argumentsOf(u)), p / 2);
  }
  if (p === 2 && primitiveAt(graph, u) === normOfSamples) return totalSquares(graph, graph.argumentsOf(u));
  if (p === 2) return sumSquares(graph, [u]);
  return applyPrimitive(graph, Number.isSafeInteger(p) ? wholePower : fractionalPower, [u, graph.constant(p)]);
}

export function power(graph: Graph, base: Node, exponent: Node): Node {
  const [b, p] = [graph.constantValue(base), graph.constantValue(exponent)];
  if (b !== undefined && p !== undefined) return graph.constant(b ** p);
  if (p !== undefined) {
    if (!Number.isFinite(p)) throw new Misuse('an exponent must be finite.');
    return constantPower(graph, base, p);
  }
  if (graph.isFixed(exponent)) return applyPrimitive(graph, dataPower, [base, exponent]);
  if (b !== undefined && b <= 0) throw new Misuse('an exponent with variables needs a positive base.');
  return applyPrimitive(graph, exp, [graph.multiply(exponent, applyPrimitive(graph, log, [base]))]);
}

export const powerFunctions: FunctionTable = {
  square: eachEntry((graph, u) => constantPower(graph, u, 2)),
  sqrt: eachEntry(sqrt),
  inv_pos: pointwise(positiveInverse),
};
