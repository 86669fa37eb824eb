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
  const { graph, model, linearStart, curvedStart, column, jacobian, gradient, lower, isEdge } = program;
  const candidates = new Map<number, Fold[]>();
  for (let row = linearStart; row < curvedStart; row++) {
    const { value, columns, entries } = rowOf(program, row);
    const variable = columns[columns.length - 1];
    if (isEdge[row] || graph.ops[value] !== Op.sum || columns.findIndex((j) => j >= model.starts.length) < 0) continue;
    const terms = graph.operands[value].filter((term) => term !== graph.negate(graph.variable(variable)));
    if (terms.length !== 1 || graph.operands[value].length !== 2 || columns.at(-2)! >= model.starts.length) continue;
    const piece = { value: terms[0], columns: columns.slice(0, -1), entries: entries.slice(0, -1) };
    candidates.set(variable, [...(candidates.get(variable) ?? []).slice(0, 2), { variable, row, piece }]);
  }
  // The variable may occur only in linear terms.
  column.forEach((j, k) => graph.isFixed(jacobian[k]) || candidates.delete(j));
  return new Map([...candidates].flatMap(([j, folds]) => {
    const isPlain = folds.length === 2 && graph.isFixed(gradient[j]) && graph.constantValue(lower[j]) === -Infinity
      && graph.constantValue(program.upper[j]) === Infinity;
    return isPlain && coreOf(graph, folds[0].piece.value) === coreOf(graph, folds[1].piece.value) ? [[j, folds[0]]] : [];
  }));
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
