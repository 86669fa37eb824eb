import type { Graph, Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import type { Sparse } from '../derivatives.js';
import type { Program } from '../program.js';

/** A function with its gradient. */
export interface Sloped extends Sparse {
  readonly value: Node;
}

/**
 * A kink such as |u| has an auxiliary t, and the rows u ≤ t and −u ≤ t. If the variable stands for t − u instead, the
 * first of them is a bound, which needs no node.
 */
export interface Fold {
  readonly variable: number;
  readonly row: number;
  readonly piece: Sloped;
}

export function rowOf({ values, rowStart, column, jacobian }: Program, i: number): Sloped {
  const [from, to] = [rowStart[i], rowStart[i + 1]];
  return { value: values[i], columns: [...column.subarray(from, to)], entries: jacobian.slice(from, to) };
}

/** By variable. Both pieces must be multiples of one function: t would be lost beside a piece that lay far below it. */
export function findFolds(program: Program): Map<number, Fold> {
  const { graph, model, linearStart, curvedStart, column, jacobian, gradient, lower, upper, isEdge } = program;
  const candidates = new Map<number, Fold[]>();
  for (let row = linearStart; row < curvedStart; row++) {
    const { value, columns, entries } = rowOf(program, row);
    const [variable, ...others] = columns.filter((j) => j >= model.starts.length);
    if (variable === undefined || others.length > 0 || isEdge[row] || graph.ops[value] !== Op.sum) continue;
    const terms = graph.operands[value].filter((term) => term !== graph.negate(graph.variable(variable)));
    if (terms.length !== 1 || graph.constantValue(entries[entries.length - 1]) !== -1) continue;
    const piece = { value: terms[0], columns: columns.slice(0, -1), entries: entries.slice(0, -1) };
    if (!candidates.has(variable)) candidates.set(variable, []);
    candidates.get(variable)!.push({ variable, row, piece });
  }
  // The variable must be free, and occur only in linear terms.
  column.forEach((j, k) => graph.isFixed(jacobian[k]) || candidates.delete(j));
  const isFree = (j: number): boolean =>
    graph.constantValue(lower[j]) === -Infinity && graph.constantValue(upper[j]) === Infinity;
  const folds = new Map<number, Fold>();
  for (const [j, pair] of candidates) {
    const [first, second] = pair.map(({ piece }) => coreOf(graph, piece.value));
    if (pair.length === 2 && first === second && graph.isFixed(gradient[j]) && isFree(j)) folds.set(j, pair[0]);
  }
  return folds;
}

/** The node without its factors of data. */
function coreOf(graph: Graph, node: Node): Node {
  if (graph.ops[node] !== Op.negate && graph.ops[node] !== Op.multiply) return node;
  const factors = graph.operands[node].filter((factor) => !graph.isFixed(factor));
  return factors.length === 1 ? coreOf(graph, factors[0]) : node;
}

/** The same function of the folded variables. */
export function folded(graph: Graph, folds: ReadonlyMap<number, Fold>, fn: Sloped): Sloped {
  if (!fn.columns.some((j) => folds.has(j))) return fn;
  const terms = [fn.value];
  const slopes = new Map(fn.columns.map((j, k) => [j, [fn.entries[k]]]));
  fn.columns.forEach((j, k) => {
    const piece = folds.get(j)?.piece;
    if (!piece) return;
    terms.push(graph.multiply(fn.entries[k], piece.value));
    piece.columns.forEach((column, l) => {
      if (!slopes.has(column)) slopes.set(column, []);
      slopes.get(column)!.push(graph.multiply(fn.entries[k], piece.entries[l]));
    });
  });
  const columns = [...slopes.keys()].sort((a, b) => a - b);
  return { value: graph.sum(terms), columns, entries: columns.map((j) => graph.sum(slopes.get(j)!)) };
}
