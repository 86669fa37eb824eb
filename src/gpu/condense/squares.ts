import { Formulas } from '../../compile/formulas.js';
import { sumSquares } from '../../model/functions/quadratic.js';
import type { Graph, Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import type { Forms, Term } from './forms.js';

/** A pivot below this share of its diagonal entry is float64's rounding. */
const LEAST_PIVOT = 1e-13;

/**
 * ‖Ax + b‖² as ‖Rx + c‖² + rest, with R triangular, for squares of affine functions. The host finds R, c and the rest
 * in float64, by Cholesky's method on [A b]ᵀ[A b]. Nothing is then left to cancel in float32.
 */
export function fewerSquares(graph: Graph, forms: Forms, terms: readonly Term[]): Node {
  const { atMost, max, over, where } = new Formulas(graph);
  const rows = terms.map(({ args }) => forms.coefficients(args[0]));
  const columns = rows[0].map((_, j) => rows.map((row) => row[j]));
  const weighted = columns.map((column) => column.map((entry, t) => graph.multiply(terms[t].weight, entry)));
  const product = (j: number, k: number): Node => (terms.every(({ samples }) => samples === 0)
    ? graph.dot(weighted[j], columns[k])
    : graph.sum(terms.map(({ samples }, t) => graph.total(graph.multiply(weighted[j][t], columns[k][t]), samples))));

  const factor: Node[][] = [];
  const reduced = (j: number, k: number): Node =>
    graph.subtract(product(j, k), graph.dot(factor.map((row) => row[j]), factor.map((row) => row[k])));
  const n = columns.length - 1;
  for (let j = 0; j < n; j++) {
    const pivot = reduced(j, j);
    const isLevel = atMost(pivot, graph.scale(LEAST_PIVOT, product(j, j)));
    const scale = where(isLevel, graph.zero, over(graph.one, graph.apply(Op.sqrt, pivot)));
    factor.push(columns.map((_, k) => (k < j ? graph.zero : graph.multiply(scale, reduced(j, k)))));
  }
  return graph.add(sumSquares(graph, factor.map((row) => forms.affineOf(row))), max(reduced(n, n), graph.zero));
}
