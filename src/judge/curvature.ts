import { packed } from '../compile/hessian.js';

/** A matrix counts as semidefinite if it is so once its diagonal has grown by this share. */
const ROUNDING = 1e-10;

/** Tests symmetric matrices, packed, for a direction of negative curvature. */
export class CurvatureTest {
  /** [n]: after a failed test, v with vᵀHv < 0. */
  readonly direction: Float64Array;
  private readonly factor: Float64Array;

  constructor(private readonly n: number) {
    this.direction = new Float64Array(n);
    this.factor = new Float64Array(packed(n, 0));
  }

  /** By Cholesky's method. A matrix that is not finite shows nothing, and passes. */
  isSemidefinite(matrix: Float64Array, shift = 0): boolean {
    const { n, factor } = this;
    let largest = 0;
    for (let j = 0; j < n; j++) largest = Math.max(largest, matrix[packed(j, j)]);
    for (let j = 0, rowJ = 0; j < n; rowJ += ++j) {
      const diagonal = matrix[rowJ + j];
      let pivot = diagonal + shift + (diagonal > 0 ? ROUNDING * diagonal : Math.max(1e-14 * largest, 1e-150));
      for (let k = 0, rowK = 0; k < j; rowK += ++k) {
        let entry = matrix[rowJ + k];
        for (let l = 0; l < k; l++) entry -= factor[rowJ + l] * factor[rowK + l];
        factor[rowJ + k] = entry /= factor[rowK + k];
        pivot -= entry * entry;
      }
      if (pivot < 0) {
        this.findDirection(j);
        return false;
      }
      factor[rowJ + j] = Math.sqrt(pivot);
    }
    return true;
  }

  /**
   * After a failed test, turns `direction` toward the most negative curvature. The first one found may be nearly flat.
   * That of the largest shift which still fails has at least a quarter of the least eigenvalue.
   */
  sharpen(matrix: Float64Array): void {
    let shift = this.n * matrix.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0);
    for (let tries = 0; tries < 25 && this.isSemidefinite(matrix, shift); tries++) shift /= 4;
  }

  /** Solves Lᵀv = 0 in the rows above the pivot that failed, with v = 1 there. */
  private findDirection(last: number): void {
    const { direction, factor } = this;
    direction.fill(0)[last] = 1;
    for (let k = last - 1; k >= 0; k--) {
      for (let j = k + 1; j <= last; j++) direction[k] -= (factor[packed(j, k)] * direction[j]) / factor[packed(k, k)];
    }
  }
}
