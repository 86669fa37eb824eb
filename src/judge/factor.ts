// Square-root-free Cholesky factors, M = L D Lᵀ: as formulas for a small matrix, and with twice the digits.
import { Formulas } from '../compile/formulas.js';
import { packed } from '../compile/hessian.js';
import { Wide, type WideArray, wideArray } from '../compile/wide.js';
import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';

/** The diagonal is first shrunk by this share, which outweighs all rounding: the factors then understate the matrix. */
export const SHRINK = 1e-12;

/** The pivots of a packed matrix, and rᵀM⁻¹r. That is huge if r has a part along which M is not positive. */
export function factorByFormulas(
  graph: Graph, matrix: readonly Node[], slopes: readonly Node[],
): { pivots: Node[]; gain: Node } {
  const { over } = new Formulas(graph);
  const [rows, reciprocals, pivots]: [Node[][], Node[], Node[]] = [[], [], []];
  /** Adds a row to L, and returns what it takes off its pivot. */
  const eliminate = (entries: readonly Node[]): Node => {
    const reduced: Node[] = [];
    entries.forEach((entry, k) => reduced.push(graph.subtract(entry, graph.dot(reduced, rows[k]))));
    rows.push(reduced.map((entry, k) => graph.multiply(entry, reciprocals[k])));
    return graph.dot(reduced, rows[rows.length - 1]);
  };
  for (let j = 0; j < slopes.length; j++) {
    const taken = eliminate(matrix.slice(packed(j, 0), packed(j, j)));
    pivots.push(graph.subtract(graph.scale(1 - SHRINK, matrix[packed(j, j)]), taken));
    reciprocals.push(over(graph.one, graph.apply(Op.positive, pivots[j])));
  }
  return { pivots, gain: eliminate(slopes) };
}

/** A packed matrix with one more row, which `decompose` turns into L, all with twice the digits. */
export class Factor {
  readonly matrix: WideArray;
  /** [n]: D. */
  readonly pivots: WideArray;
  private readonly reduced: WideArray;
  private readonly floors: Float64Array;
  private readonly sum = new Wide();

  constructor(private readonly n: number) {
    this.matrix = wideArray(packed(n + 1, 0));
    this.pivots = wideArray(n);
    this.reduced = wideArray(n);
    this.floors = new Float64Array(n);
  }

  /** Adds v vᵀ for a vector with entries in ascending columns. */
  addSquare(entries: Float64Array, columns: Int32Array): void {
    const { matrix, sum } = this;
    for (let a = 0; a < columns.length; a++) {
      for (let b = 0, row = packed(columns[a], 0); b <= a && entries[a] !== 0; b++) {
        const at = row + columns[b];
        sum.load(matrix, at).addProduct(entries[a], 0, entries[b], 0).store(matrix, at);
      }
    }
  }

  addToDiagonal(j: number, value: number): void {
    this.sum.load(this.matrix, packed(j, j)).add(value).store(this.matrix, packed(j, j));
  }

  /**
   * As `factorByFormulas`, with r in the last row and `least` [n] added to the diagonal. A matrix that is semidefinite
   * only up to rounding leaves pivots that are not positive. Such a direction gets what `least` gives it, and no
   * coupling.
   */
  decompose(least: Float64Array): number {
    const { n, matrix, pivots, reduced, floors, sum } = this;
    const isLevel = new Uint8Array(n);
    const subtractProducts = (row: number, count: number): Wide => {
      for (let l = 0; l < count; l++) {
        sum.addProduct(-reduced.high[l], -reduced.low[l], matrix.high[row + l], matrix.low[row + l]);
      }
      return sum;
    };
    for (let j = 0, rowJ = 0; j <= n; rowJ += ++j) {
      for (let k = 0, rowK = 0; k < j; rowK += ++k) {
        sum.load(matrix, rowJ + k);
        if (isLevel[k] && j < n) sum.set(0);
        else subtractProducts(rowK, k);
        sum.store(reduced, k);
        sum.divide(pivots.high[k], pivots.low[k]).store(matrix, rowJ + k);
      }
      if (j === n) break;
      floors[j] = least[j] + Number.MIN_VALUE;
      for (let k = 0; k < j; k++) floors[j] += matrix.high[rowJ + k] ** 2 * floors[k];
      sum.load(matrix, rowJ + j).add(least[j]);
      isLevel[j] = Number(!(subtractProducts(rowJ, j).high > 0.5 * least[j]));
      (isLevel[j] ? sum.set(floors[j]) : sum).store(pivots, j);
    }
    sum.set(0);
    return -subtractProducts(packed(n, 0), n).high;
  }
}
