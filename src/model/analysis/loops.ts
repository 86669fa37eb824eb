import { primitiveAt } from '../functions/primitive.js';
import type { Graph, Node } from '../graph.js';
import { Op } from '../operations.js';
import { requireLoop } from '../not-a-loop.js';
import { type Facts, Trait } from './facts.js';

/**
 * A sum over samples stays a loop if a sample needs no row or variable of its own, and shares only affine functions
 * with the others; and if the sum itself is only added up and scaled. The rules then find for one sample what they
 * would find for each.
 */
export function requirePlainLoops(facts: Facts, functions: readonly Node[]): void {
  const { graph, rangeOf } = facts;
  if (!graph.hasSamples) return;
  const isShareable = (node: Node): boolean => !facts.has(node, Trait.curved) && !facts.has(node, Trait.totalled);
  const reached = new Set(functions);
  for (const node of reached) {
    const primitive = primitiveAt(graph, node);
    const inputs = primitive ? graph.argumentsOf(node) : graph.operands[node];
    for (const input of inputs) if (graph.usesVariables(input)) reached.add(input);
    if (primitive) requireLoop(!inputs.some((input) => facts.has(input, Trait.totalled)));
    if (inputs.every((input) => graph.samplesOf(input) === 0)) continue;
    requireLoop(inputs.every((input) => graph.samplesOf(input) > 0 || isShareable(input)));
    if (!primitive) continue;
    const pins = primitive.pins?.(graph, inputs, (input) => (graph.isFixed(input) ? [input] : [])) ?? [];
    const edges = [...primitive.domain?.(graph, inputs, rangeOf) ?? [], ...pins];
    requireLoop(!facts.has(node, Trait.kinked) && edges.length === 0 && primitive.pole?.(graph, inputs) === undefined);
  }
}

/** A node that is ≥ 0 just where the condition is, for every sample. */
export function forAllSamples(graph: Graph, condition: Node): Node {
  const count = graph.samplesOf(condition);
  return count === 0 ? condition : graph.total(graph.apply(Op.min, condition, graph.zero), count);
}
