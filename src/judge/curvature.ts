import { Cholesky } from '../compile/cholesky.js';
import { packed } from '../compile/hessian.js';
import { dot, fill, type int, type Vector, vector } from '../compile/vector.js';

/** A matrix counts as semidefinite if it is so once its diagonal has grown by this share. */
const ROUNDING = 1e-10;

export function growthOf(diagonal: number, largest: number): number {
  return diagonal > 0 ? ROUNDING * diagonal : Math.max(1e-14 * largest, 1e-150);
}

/** Tests symmetric matrices, packed, for a direction of negative curvature. */
export class CurvatureTest {
  /** [n]: after a failed test, v with vᵀHv < 0. */
  readonly direction: Vector;
  private readonly factor: Cholesky;

  constructor(private readonly n: int) {
    this.direction = vector(n);
    this.factor = new Cholesky(n);
  }

  /** By Cholesky's method. A matrix that is not finite shows nothing, and passes. */
  isSemidefinite(matrix: Vector, shift: number): boolean {
    const { n, factor } = this;
    let largest = 0.0;
    for (let j = 0; j < n; j++) largest = Math.max(largest, matrix[packed(j, j)]);
    factor.load(matrix);
    for (let j = 0; j < n; j++) {
      const pivot = factor.eliminate(j) + shift + growthOf(matrix[packed(j, j)], largest);
      if (pivot < 0) {
        this.findDirection(j);
        return false;
      }
      factor.keep(j, pivot);
    }
    return true;
  }

  /**
   * After a failed test, turns `direction` toward the most negative curvature. The first one found may be nearly flat.
   * That of the largest shift which still fails has at least a quarter of the least eigenvalue.
   */
  sharpen(matrix: Vector): void {
    let shift = 0.0;
    for (let k = 0; k < packed(this.n, 0); k++) shift = Math.max(shift, this.n * Math.abs(matrix[k]));
    for (let tries = 0; tries < 25 && this.isSemidefinite(matrix, shift); tries++) shift /= 4;
  }

  /** Solves Lᵀv = 0 in the rows above the pivot that failed, with v = 1 there. */
  private findDirection(last: int): void {
    const { n, direction, factor: { upper } } = this;
    fill(direction, 0, 0, n);
    direction[last] = 1;
    for (let k = last - 1; k >= 0; k--) {
      direction[k] = -dot(upper, k * n + k + 1, direction, k + 1, last - k) / upper[k * n + k];
    }
  }
}
