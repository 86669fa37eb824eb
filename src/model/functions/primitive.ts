import type { Atom, CurvatureTerm, Graph, Node } from '../graph.js';
import type { Interval } from '../interval.js';
import { Op } from '../operations.js';

export type RangeOf = (node: Node) => Interval;

/** A scalar function, with all that is known of it. Every atom of a checked model is one. */
export interface Primitive extends Atom {
  value(graph: Graph, args: readonly Node[]): Node;
  range(args: readonly Interval[]): Interval;
  /** A node with the sign of the curvature: convex where it is ≥ 0 throughout, concave where ≤ 0. */
  bend(graph: Graph, args: readonly Node[], rangeOf: RangeOf): Node | undefined;
  /** A node with the sign of the slope in argument k. */
  trend(graph: Graph, args: readonly Node[], k: number, rangeOf: RangeOf): Node | undefined;
  /** Nodes that are ≥ 0 on the function's domain. */
  domain?(graph: Graph, args: readonly Node[], rangeOf: RangeOf): Node[];
  /**
   * Affine nodes that are ≥ 0 on the domain, which some data makes it meet with no room to spare. `ceilingsOf` gives
   * the data that a node is known not to exceed.
   */
  pins?(graph: Graph, args: readonly Node[], ceilingsOf: (node: Node) => Node[]): Node[];
  /** The argument at whose 0 the function is infinite, if there is one. */
  pole?(graph: Graph, args: readonly Node[]): Node | undefined;
  /** The u of a function that is the same at u and −u, and 0 or infinite at u = 0. */
  evenIn?(graph: Graph, args: readonly Node[]): Node | undefined;
  /** A node that the model itself must keep ≥ 0, and the message if it does not. */
  precondition?(args: readonly Node[]): { readonly node: Node; readonly otherwise: string };
  /** For a nonsmooth function that is the largest of several pieces: those pieces. */
  pieces?(graph: Graph, args: readonly Node[]): readonly Node[];
  /** For any other nonsmooth convex function: smooth functions that can all be ≤ 0 just where `bound` is above it. */
  epigraph?(graph: Graph, args: readonly Node[], bound: Node, helpers: readonly Node[]): Node[];
  /** The best values of any further variables that those functions need. */
  helpers?(graph: Graph, args: readonly Node[]): Node[];
}

export function applyPrimitive(graph: Graph, primitive: Primitive, args: readonly Node[]): Node {
  return graph.atom(primitive, args, primitive.value(graph, args));
}

export function primitiveAt(graph: Graph, node: Node): Primitive | undefined {
  return graph.ops[node] === Op.atom ? (graph.atomOf(node) as Primitive) : undefined;
}

export const positiveSign = (graph: Graph): Node => graph.one;
export const negativeSign = (graph: Graph): Node => graph.constant(-1);
export const unknownSign = (): undefined => undefined;

/** weight · ∇u ∇uᵀ */
export function along(graph: Graph, u: Node, weight: Node, lasts?: Node): CurvatureTerm {
  return { weight, left: [[u, graph.one]], lasts };
}

export function reciprocal(graph: Graph, u: Node): Node {
  return graph.apply(Op.divide, graph.one, u);
}

/** 1/u, finite at u = 0. */
export function finiteReciprocal(graph: Graph, u: Node): Node {
  return reciprocal(graph, graph.apply(Op.positive, u));
}

/** 1/u as a curvature. A point that is pinned to the edge u = 0 has none, since it cannot move. */
export function reciprocalOffEdge(graph: Graph, u: Node): Node {
  return graph.apply(Op.select, graph.negate(u), graph.zero, finiteReciprocal(graph, u));
}

/** u, with 0 moved to a tiny positive number. A negative u stays, so that its logarithm is still NaN. */
export function offZero(graph: Graph, u: Node): Node {
  return graph.apply(Op.select, u, graph.apply(Op.positive, u), u);
}

/** Extends a perspective to y ≤ 0: it is 0 where y and `size` ≥ 0 both vanish, and infinite elsewhere. */
export function closedPerspective(graph: Graph, value: Node, size: Node, y: Node): Node {
  const beyond = graph.apply(Op.select, graph.subtract(y, size), graph.zero, graph.constant(Infinity));
  return graph.apply(Op.select, graph.negate(y), beyond, value);
}

/** The largest of some values, as a balanced tree of plain operations. */
export function largestValue(graph: Graph, items: readonly Node[]): Node {
  if (items.length === 1) return items[0];
  const half = items.length >> 1;
  return graph.apply(Op.max, largestValue(graph, items.slice(0, half)), largestValue(graph, items.slice(half)));
}
