import { primitiveAt } from '../functions/primitive.js';
import type { Graph, Node } from '../graph.js';
import { Op } from '../operations.js';
import type { Facts } from './facts.js';

/** Nodes whose signs decide the sign of a product, or of a sum of products. Quadratic forms are not opened. */
export function factorsBeneath(facts: Facts, root: Node): Node[] {
  const { graph } = facts;
  const reached = new Set([root]);
  const factors: Node[] = [];
  for (const node of reached) {
    const inputs = primitiveAt(graph, node) ? graph.argumentsOf(node) : graph.operands[node];
    const moving = inputs.filter((input) => graph.usesVariables(input));
    graph.charge(4 + inputs.length);
    factors.push(node, graph.negate(node));
    if (graph.ops[node] === Op.variable) {
      // The data may put these bounds at 0.
      const { nonnegativeIf, nonpositiveIf } = facts.extentOf(node);
      if (nonnegativeIf !== undefined) factors.push(graph.subtract(node, nonnegativeIf));
      if (nonpositiveIf !== undefined) factors.push(graph.negate(graph.add(node, nonpositiveIf)));
    }
    if (graph.ops[node] === Op.dot || (graph.ops[node] === Op.atom && moving.length > 1)) continue;
    for (const input of moving) reached.add(input);
  }
  return factors;
}

/**
 * For an atom that has values on both sides of a pole, as 1/u and log(u²) have: the u whose sign tells the sides apart.
 * `hasDomain` says that the atom itself has values only where its argument is ≥ 0.
 */
export function sideOfPole(graph: Graph, pole: Node, hasDomain: boolean): Node | undefined {
  let side = hasDomain ? undefined : pole;
  for (let base = baseOfEven(graph, pole); base !== undefined; base = baseOfEven(graph, base)) side = base;
  return side;
}

/** The u of c·u², c·u⁴ and their like. */
function baseOfEven(graph: Graph, node: Node): Node | undefined {
  const moving = graph.operands[node].filter((operand) => graph.usesVariables(operand));
  const bare = graph.ops[node] === Op.multiply && moving.length === 1 ? moving[0] : node;
  return primitiveAt(graph, bare)?.evenIn?.(graph, graph.argumentsOf(bare));
}
