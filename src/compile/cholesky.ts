import { addRows, fill, type int, setTo, type Vector, vector } from './vector.js';

/** M = LLᵀ, in place and one variable at a time. The caller says what becomes of each pivot. */
export class Cholesky {
  /** [n, n]: the upper triangle of M, which turns into Lᵀ. */
  readonly upper: Vector;
  private readonly weights: Vector;

  constructor(private readonly n: int) {
    this.upper = vector(n * n);
    this.weights = vector(n);
  }

  /** Takes M from a packed lower triangle. */
  load(matrix: Vector): void {
    const { n, upper } = this;
    for (let k = 0, at = 0; k < n; k++) for (let j = 0; j <= k; j++) upper[j * n + k] = matrix[at++];
  }

  /** Takes the variables before j out of row j, and returns its pivot. */
  eliminate(j: int): number {
    const { n, upper, weights } = this;
    const own = j * n + j;
    for (let k = 0; k < j; k++) weights[k] = -upper[k * n + j];
    addRows(upper, own, upper, j, n, j, weights, 0, n - j);
    return upper[own];
  }

  /** Completes row j, with this pivot. */
  keep(j: int, pivot: number): void {
    const { n, upper } = this;
    const own = j * n + j;
    const root = Math.sqrt(pivot);
    upper[own] = root;
    setTo(upper, own + 1, upper, own + 1, 1 / root, n - j - 1);
  }

  /** Sets the lower triangle of `inverse` [n, n] to L⁻¹, whose row k is (eₖ − Σ Lₖₗ · row l) / Lₖₖ. */
  invert(inverse: Vector): void {
    const { n, upper, weights } = this;
    for (let k = 0; k < n; k++) {
      const reciprocal = 1 / upper[k * n + k];
      for (let l = 0; l < k; l++) weights[l] = -upper[l * n + k] * reciprocal;
      fill(inverse, k * n, 0, k);
      // Rows come in bands, each as long as its last.
      for (let l = 0; l < k; l += 8) {
        const end = l + 8 < k ? l + 8 : k;
        addRows(inverse, k * n, inverse, l * n, n, end - l, weights, l, end);
      }
      inverse[k * n + k] = reciprocal;
    }
  }
}
