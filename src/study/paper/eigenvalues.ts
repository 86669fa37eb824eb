import { EPS } from '../../batch/problem.js';

/** The eigenvalues of a symmetric matrix, in any order. It may overwrite the matrix. */
export type Eigenvalues = (matrix: number[][]) => number[];

/** The method converges quadratically, in well under this many sweeps. */
const MOST_SWEEPS = 50;

/** Jacobi's method, for a browser: `ml-matrix` cannot be split, and would be a fifth of what a page downloads. */
export const byRotations: Eigenvalues = (a) => {
  const largest = a.reduce((most, row, j) => Math.max(most, Math.abs(row[j])), 0);
  for (let sweep = 0, rotated = true; rotated && sweep < MOST_SWEEPS; sweep++) {
    rotated = false;
    for (let p = 0; p < a.length; p++) {
      for (let q = 0; q < p; q++) {
        const off = a[p][q];
        if (Math.abs(off) <= 0.1 * EPS * largest) continue;
        rotated = true;
        // The tangent of the smaller angle that makes entry (p, q) vanish.
        const cotangent = (a[q][q] - a[p][p]) / (2 * off);
        const t = (cotangent < 0 ? -1 : 1) / (Math.abs(cotangent) + Math.hypot(cotangent, 1));
        const c = 1 / Math.hypot(t, 1);
        for (let k = 0; k < a.length; k++) {
          if (k === p || k === q) continue;
          const before = a[p][k];
          a[p][k] = a[k][p] = c * (before - t * a[q][k]);
          a[q][k] = a[k][q] = c * (a[q][k] + t * before);
        }
        a[p][p] -= t * off;
        a[q][q] += t * off;
        a[p][q] = a[q][p] = 0;
      }
    }
  }
  return a.map((row, j) => row[j]);
};
