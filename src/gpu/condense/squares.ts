import { Formulas } from '../../compile/formulas.js';
import { quadraticForm, squares, sumSquares } from '../../model/functions/quadratic.js';
import type { Graph, Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import type { Forms, Term } from './forms.js';

/** A pivot below this share of its diagonal entry is float64's rounding. */
const LEAST_PIVOT = 1e-13;

/** A square or a quadratic form of affine functions. */
export function isSquare(forms: Forms, { primitive, args }: Term): boolean {
  return (primitive === squares || primitive === quadraticForm) && args.every((argument) => forms.isAffine(argument));
}

/** Such a term as products of two affine functions. */
export function productsOf(graph: Graph, { weight, primitive, args, samples }: Term): Term[] {
  if (primitive === squares) return [{ weight, args: [args[0], args[0]], samples }];
  const half = args.length / 2;
  return args.slice(0, half).map((u, i) => ({ weight: graph.scale(0.5, weight), args: [u, args[half + i]], samples }));
}

/**
 * Products that add up to ‖Ax + b‖², as ‖Rx + c‖² + rest with a triangular R. The host finds R, c and the rest in
 * float64, by Cholesky's method on [A b]ᵀ[A b]. Nothing is then left to cancel in float32.
 */
export function fewerSquares(graph: Graph, forms: Forms, products: readonly Term[]): Node {
  const { atMost, max, over, where } = new Formulas(graph);
  const [left, right] = [0, 1].map((side) => {
    const rows = products.map(({ weight, args }) =>
      forms.coefficients(args[side]).map((entry) => graph.multiply(side === 0 ? weight : graph.one, entry)));
    return rows[0].map((_, j) => rows.map((row) => row[j]));
  });
  const gram = (j: number, k: number): Node => (products.every(({ samples }) => samples === 0)
    ? graph.dot(left[j], right[k])
    : graph.sum(products.map(({ samples }, t) => graph.total(graph.multiply(left[j][t], right[k][t]), samples))));

  const factor: Node[][] = [];
  const reduced = (j: number, k: number): Node =>
    graph.subtract(gram(j, k), graph.dot(factor.map((row) => row[j]), factor.map((row) => row[k])));
  const n = left.length - 1;
  for (let j = 0; j < n; j++) {
    const pivot = reduced(j, j);
    const isLevel = atMost(pivot, graph.scale(LEAST_PIVOT, gram(j, j)));
    const scale = where(isLevel, graph.zero, over(graph.one, graph.apply(Op.sqrt, pivot)));
    factor.push(left.map((_, k) => (k < j ? graph.zero : graph.multiply(scale, reduced(j, k)))));
  }
  return graph.add(sumSquares(graph, factor.map((row) => forms.affineOf(row))), max(reduced(n, n), graph.zero));
}
