import type { Node } from '../graph.js';
import { Op } from '../operations.js';
import { type Facts, factorPairs, type Trait } from './facts.js';

/** An atom, a variable or a product of variables, with a coefficient that the data alone decides. */
export interface Term {
  readonly node: Node;
  readonly coefficient: Node;
}

/** The work of passing a coefficient along one edge. */
const EDGE_WORK = 6;

/** A function as a linear combination of terms, without those that lack the trait. Like terms are collected. */
export function termsOf(facts: Facts, root: Node, trait: Trait): Term[] {
  const { graph } = facts;
  if (!facts.has(root, trait)) return [];
  const reached = new Map<Node, { inputs?: Term[]; weights: Node[]; slopes: Node[] }>();
  reached.set(root, { weights: [graph.one], slopes: [graph.one] });
  for (const [node, entry] of reached) {
    entry.inputs = linearInputs(facts, node)?.filter((input) => facts.has(input.node, trait));
    for (const input of entry.inputs ?? []) {
      if (!reached.has(input.node)) reached.set(input.node, { weights: [], slopes: [] });
    }
    graph.charge(EDGE_WORK * (1 + (entry.inputs?.length ?? 0)));
  }

  const terms: Term[] = [];
  for (const [node, { inputs, weights, slopes }] of [...reached].sort(([a], [b]) => b - a)) {
    const coefficient = graph.dot(weights, slopes);
    if (!inputs && coefficient !== graph.zero) terms.push({ node, coefficient });
    for (const input of inputs ?? []) {
      reached.get(input.node)?.weights.push(coefficient);
      reached.get(input.node)?.slopes.push(input.coefficient);
    }
  }
  return terms.reverse();
}

/** The node as a linear combination of its operands, if it is one. */
function linearInputs({ graph }: Facts, node: Node): Term[] | undefined {
  const operands = graph.operands[node];
  graph.charge(operands.length);
  const op = graph.ops[node];
  if (op === Op.sum || op === Op.total) return operands.map((term) => ({ node: term, coefficient: graph.one }));
  if (op === Op.negate) return [{ node: operands[0], coefficient: graph.constant(-1) }];
  const pairs = factorPairs(graph, node);
  graph.charge(pairs.length);
  if (pairs.length === 0 || pairs.some(([a, b]) => graph.usesVariables(a) && graph.usesVariables(b))) return undefined;
  return pairs.map(([a, b]) => (graph.isFixed(a) ? { node: b, coefficient: a } : { node: a, coefficient: b }));
}
