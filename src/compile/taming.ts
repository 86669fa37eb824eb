import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { reachable } from './dependence.js';
import { compile, type Program } from './program.js';

/**
 * The problem of bringing the model's exponents as near to zero as the bounds allow. Where a start overflows,
 * its answer is one that does not. Undefined if no exponent is affine.
 */
export function tamingProgram(
  { model, graph, derivatives, rows, values, boundsStart, linearStart }: Program,
): Program | undefined {
  const used = reachable(graph, values);
  const exponents: Node[] = [];
  used.forEach((isUsed, node) => {
    if (!isUsed || graph.ops[node] !== Op.atom || graph.atomOf(node).name !== 'exp') return;
    const [exponent] = graph.argumentsOf(node);
    if (derivatives.gradient(exponent).entries.every((entry) => graph.isFixed(entry))) exponents.push(exponent);
  });
  if (exponents.length === 0) return undefined;
  const squares = exponents.map((u) => graph.total(graph.multiply(u, u), graph.samplesOf(u)));
  const objective = graph.sum([...squares, graph.one]);
  const bounds = rows.slice(boundsStart, linearStart);
  return compile({
    ...model,
    objective,
    statedObjective: objective,
    maximize: false,
    rows: bounds,
    constraints: [],
    doubts: [],
  });
}
