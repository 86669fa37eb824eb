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

/** For an atom such as 1/u² or log(u²), which is defined on both sides of a pole at u = 0: that u. */
export function baseOfTwoSidedPole(graph: Graph, atom: Node): Node | undefined {
  const pole = primitiveAt(graph, atom)?.pole?.(graph, graph.argumentsOf(atom));
  if (pole === undefined) return undefined;
  return baseOfEven(graph, atom) ?? baseOfEven(graph, withoutWeight(graph, pole));
}

function baseOfEven(graph: Graph, node: Node): Node | undefined {
  return primitiveAt(graph, node)?.evenIn?.(graph, graph.argumentsOf(node));
}

function withoutWeight(graph: Graph, node: Node): Node {
  const moving = graph.operands[node].filter((operand) => graph.usesVariables(operand));
  return graph.ops[node] === Op.multiply && moving.length === 1 ? moving[0] : node;
}
