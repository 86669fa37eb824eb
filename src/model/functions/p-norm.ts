// The norms of an order p other than 1, 2 and ∞. Both primitives take the constant p first.
import type { CurvatureTerm, Graph, Node } from '../graph.js';
import { NONNEGATIVE } from '../interval.js';
import { Op } from '../operations.js';
import { abs, norm1 } from './piecewise.js';
import {
  applyPrimitive, closedPerspective, finiteReciprocal, largestValue, negativeSign, positiveSign, type Primitive,
  reciprocalOffEdge,
} from './primitive.js';
import type { Reducer } from './signature.js';

/** For each u: q = u/t, the slope of |q|ᵖ/p, and |q|ᵖ. */
function ratios(graph: Graph, p: number, t: Node, args: readonly Node[]): Record<'q' | 'slope' | 'power', Node>[] {
  return args.map((u) => {
    const q = graph.multiply(u, finiteReciprocal(graph, t));
    const steepness = graph.apply(Op.power, graph.apply(Op.abs, q), graph.constant(p - 1));
    const slope = graph.apply(Op.select, q, steepness, graph.negate(steepness));
    return { q, slope, power: graph.multiply(q, slope) };
  });
}

function sumOfPowers(graph: Graph, p: number, t: Node, args: readonly Node[]): Node {
  return graph.sum(ratios(graph, p, t, args).map(({ power }) => power));
}

/** (factor/t) Σ |qᵢ|ᵖ⁻² (∇uᵢ − qᵢ ∇t)² */
function bending(graph: Graph, p: number, t: Node, args: readonly Node[], factor: number): CurvatureTerm[] {
  return ratios(graph, p, t, args).map(({ q, slope }, i) => {
    const steepening = graph.multiply(graph.apply(Op.abs, slope), reciprocalOffEdge(graph, graph.apply(Op.abs, q)));
    return {
      weight: graph.multiply(graph.scale(factor, finiteReciprocal(graph, t)), steepening),
      left: [[args[i], graph.one], [t, graph.negate(q)]],
      lasts: p < 2 ? args[i] : t,
      share: graph.constant(1 / Math.max(p - 1, 1)),
    };
  });
}

/** t Σ |uᵢ/t|ᵖ, with the arguments p, t, u₀, u₁, … Below p = 2 it bends without limit at uᵢ = 0, which is an edge. */
const perspective: Primitive = {
  name: 'norm',
  value(graph, [order, t, ...u]) {
    const value = graph.multiply(t, sumOfPowers(graph, graph.payloads[order], t, u));
    return closedPerspective(graph, value, graph.dot(u, u), t);
  },
  slopes(graph, [order, t, ...u]) {
    const p = graph.payloads[order];
    const slopes = ratios(graph, p, t, u).map(({ slope }) => graph.scale(p, slope));
    return [graph.zero, graph.scale(1 - p, sumOfPowers(graph, p, t, u)), ...slopes];
  },
  curvature(graph, [order, t, ...u]) {
    const p = graph.payloads[order];
    return bending(graph, p, t, u, p * (p - 1));
  },
  range: () => NONNEGATIVE,
  bend: positiveSign,
  trend: (graph, args, k) => (k === 1 ? negativeSign(graph) : args[k]),
  domain: (graph, [order, t, ...u]) => (graph.payloads[order] < 2 ? [t, ...u] : [t]),
  pole: (_graph, [, t]) => t,
};

const general: Primitive = {
  name: 'norm',
  // In units of the largest entry, no power overflows.
  value(graph, [order, ...u]) {
    const [p, unit] = [graph.payloads[order], largestValue(graph, u.map((entry) => graph.apply(Op.abs, entry)))];
    return graph.multiply(unit, graph.apply(Op.power, sumOfPowers(graph, p, unit, u), graph.constant(1 / p)));
  },
  slopes: (graph, [order, ...u], self) =>
    [graph.zero, ...ratios(graph, graph.payloads[order], self, u).map(({ slope }) => slope)],
  curvature: (graph, [order, ...u], self) => bending(graph, graph.payloads[order], self, u, graph.payloads[order] - 1),
  range: () => NONNEGATIVE,
  bend: positiveSign,
  trend: (_graph, args, k) => args[k],
  // ‖u‖ ≤ t just where t Σ |uᵢ/t|ᵖ ≤ t.
  epigraph: (graph, [order, ...u], t) => [graph.subtract(applyPrimitive(graph, perspective, [order, t, ...u]), t)],
};

export function pNorm(p: number): Reducer {
  return (graph, items) => (items.length < 2 ? norm1(graph, items)
    : applyPrimitive(graph, general, [graph.constant(p), ...(p < 2 ? items.map((u) => abs(graph, u)) : items)]));
}
