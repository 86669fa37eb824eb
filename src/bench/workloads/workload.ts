import type { Model } from '../../model/model.js';

export interface Workload {
  model: Model;
  /** Flat and row-major. Some parameters are shared, and the rest have the instance first. */
  data: Record<string, Float64Array>;
}

export interface Sizes {
  /** Variables, or the steps of a plan. */
  readonly n?: number;
  /** Rows, ellipsoids, nutrients, samples or specifications. `portfolio` and the plans have none to set. */
  readonly m?: number;
}

export interface WorkloadOptions extends Sizes {
  /** Defaults to 0. */
  readonly seed?: number;
}

/** The product of row `i` of `a` and row `j` of `b`, both with rows of length `n`. */
export function rowDot(n: number, a: Float64Array, i: number, b: Float64Array, j = 0): number {
  let sum = 0;
  for (let k = 0; k < n; k++) sum += a[i * n + k] * b[j * n + k];
  return sum;
}

export function matrix(rows: number, columns: number, entry: (i: number, j: number) => number): Float64Array {
  return Float64Array.from({ length: rows * columns }, (_, k) => entry(Math.floor(k / columns), k % columns));
}
