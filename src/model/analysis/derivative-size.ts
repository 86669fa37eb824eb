import { ModelError } from '../errors.js';
import type { Graph, Node } from '../graph.js';
import { LIMITS } from '../limits.js';
import { Op } from '../operations.js';
import { formatCount } from '../wording.js';

/**
 * Refuses a model whose derivatives would be too large, before they are built. Each function, and each argument of
 * a curved one, needs its own sweep over all that lies beneath it, however much of that they share.
 */
export function requireSmallDerivatives(graph: Graph, functions: readonly Node[]): void {
  const roots = new Set(functions);
  const sweptBy = new Int32Array(graph.size).fill(-1);
  let terms = 0;
  for (const root of roots) {
    const pending = [root];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      const bends = isBend(graph, node);
      for (const inputs of inputsOf(graph, node)) {
        for (const input of inputs) {
          if (!graph.usesVariables(input)) continue;
          if (++terms > LIMITS.derivativeTerms) throw tooLarge();
          if (bends) roots.add(input);
          if (sweptBy[input] !== root) pending.push(input);
          sweptBy[input] = root;
        }
      }
    }
  }
}

function isBend(graph: Graph, node: Node): boolean {
  const op = graph.ops[node];
  const isProduct = op === Op.multiply || op === Op.dot;
  return op === Op.atom || (isProduct && graph.operands[node].every((factor) => graph.usesVariables(factor)));
}

function inputsOf(graph: Graph, node: Node): (readonly Node[])[] {
  const operands = graph.operands[node];
  if (graph.ops[node] === Op.atom) return [graph.argumentsOf(node)];
  if (graph.ops[node] !== Op.dot) return [operands];
  return operands.filter((list) => graph.usesVariables(list)).map((list) => graph.operands[list]);
}

function tooLarge(): ModelError {
  const limit = `${formatCount(LIMITS.derivativeTerms)} terms`;
  return new ModelError(
    `The model is too large: its derivatives pass the limit of ${limit}. Use fewer rows, or fewer variables in each.`,
  );
}
