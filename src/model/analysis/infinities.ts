import { primitiveAt } from '../functions/primitive.js';
import type { Graph, Node } from '../graph.js';
import { Op } from '../operations.js';
import type { Statement } from '../statement.js';

/** A node, and the sign of an infinity that would only take a limit away there: 0 if any would do harm. */
type Place = readonly [node: Node, harmless: number];

/** The first infinite constant that leaves a function with no value, or a relation with no point that meets it. */
export function findHarmfulInfinity(
  graph: Graph, statements: readonly Statement[],
): { statement: Statement; node: Node } | undefined {
  const isInfinite = (node: Node): boolean => Math.abs(graph.constantValue(node) ?? 0) === Infinity;
  if (!graph.ops.some((_, node) => isInfinite(node))) return undefined;
  const searched = new Set<number>();
  for (const statement of statements) {
    const pending: Place[] = [[statement.node, statement.kind === 'inequality' ? -1 : 0]];
    for (const [node, harmless] of pending) {
      if (isInfinite(node) && Math.sign(graph.payloads[node]) !== harmless) return { statement, node };
      if (!graph.usesVariables(node) || searched.has(3 * node + harmless)) continue;
      searched.add(3 * node + harmless);
      const inputs = primitiveAt(graph, node) ? graph.argumentsOf(node) : graph.operands[node];
      const inherited = harmlessWithin(graph, node, harmless);
      for (const input of inputs) {
        if (graph.usesVariables(input) || isInfinite(input)) pending.push([input, inherited]);
      }
    }
  }
  return undefined;
}

function harmlessWithin(graph: Graph, node: Node, harmless: number): number {
  if (graph.ops[node] === Op.sum || graph.ops[node] === Op.total) return harmless;
  if (graph.ops[node] === Op.negate) return -harmless;
  return primitiveAt(graph, node)?.name === 'max' ? -1 : 0;
}
