import type { Program } from '../compile/program.js';
import { isShift, Sizes } from '../compile/sizes.js';
import type { Combination, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';

/**
 * Measures the terms that a value or a slope adds up last. An argument of a function is one term, and so is
 * `x - origin`: what cancels inside those moves the point a little, and no more. With `bending`, that holds only for
 * the arguments along which a function bends, so the product of a matrix in `quad_form` shows its terms.
 */
export function termsAbove({ graph, derivatives, values }: Program, which: 'all' | 'bending'): Sizes {
  const [reached, whole] = [new Uint8Array(graph.size), new Uint8Array(graph.size)];
  for (const value of values) reached[value] = 1;
  for (let node = reached.length - 1; node >= 0; node--) {
    if (!reached[node] || !graph.usesVariables(node)) continue;
    for (const operand of graph.operands[node]) reached[operand] = 1;
    if (graph.ops[node] !== Op.atom) continue;
    const args = graph.argumentsOf(node);
    const chosen = which === 'all' ? args
      : graph.atomOf(node).curvature(graph, args, node).flatMap(({ left }) => left.map(([argument]) => argument));
    for (const argument of chosen) if (argument !== node) whole[argument] = 1;
  }
  return new Sizes(derivatives, (node) => (whole[node] === 1 || isShift(graph, node) ? node : undefined));
}

/** Measures a function by its second derivative times its argument squared, and a straight term as nothing. */
export function curvedTerms({ graph, derivatives }: Program): Sizes {
  const valueOf = (combination: Combination): Node =>
    graph.sum(combination.map(([node, coefficient]) => graph.multiply(coefficient, node)));
  return new Sizes(derivatives, (node) => {
    if (graph.ops[node] === Op.variable || isShift(graph, node)) return graph.zero;
    if (graph.ops[node] !== Op.atom || graph.isFixed(node)) return undefined;
    const terms = graph.atomOf(node).curvature(graph, graph.argumentsOf(node), node);
    const size = graph.sum(terms.map(({ weight, left, right = left }) =>
      graph.apply(Op.abs, graph.multiply(weight, graph.multiply(valueOf(left), valueOf(right))))));
    return graph.samplesOf(size) > graph.samplesOf(node) ? graph.total(size, graph.samplesOf(size)) : size;
  });
}
