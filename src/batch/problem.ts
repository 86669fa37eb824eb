import type { Structure } from '../compile/program.js';
import { dot as dotOf, type int } from '../compile/vector.js';
import type { WideArray } from '../compile/wide.js';

/** The rounding of float64. */
export const EPS = Number.EPSILON;

/** Beyond this, the squares that the method forms would overflow. */
export const OVERFLOW = 1e100;

/** A limit at least this large stands for none. */
export const NO_LIMIT = 1e20;

/**
 * One smooth problem: minimize f subject to g ≤ 0 (= 0 for equalities). The caller sets `point`, then calls
 * `evaluate`, `differentiate` and `bend` in that order; each may use the work of those before it.
 */
export interface Functions {
  readonly structure: Structure;
  /** [n] */
  readonly point: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;

  readonly evaluate: () => void;
  /** [m + 1]: g then f, and the sizes of their terms. */
  readonly value: Float64Array;
  readonly size: Float64Array;

  readonly differentiate: () => void;
  /** In the pattern of the structure. */
  readonly jacobian: Float64Array;
  /** [n]: ∇f, and the sizes of its terms. */
  readonly gradient: Float64Array;
  readonly gradientSize: Float64Array;

  /** Sets `hessian`, a packed lower triangle, to that of Σ weightᵢ · functionᵢ. `weight` is [m + 1]. */
  readonly bend: () => void;
  readonly weight: Float64Array;
  readonly hessian: Float64Array;
}

/** With what portable code cannot use. */
export interface Problem extends Functions {
  /** The Hessian with twice the digits. It is far slower. */
  readonly bendWide: () => WideArray;
}

/** More bytes than the dense solver and the test of convexity need beside a problem's own arrays. */
export function roomFor({ n, m, column }: Structure): number {
  return 8 * (8 * n * n + 64 * (n + m) + column.length) + 8192;
}

/** On a few numbers, a loop is faster than `set` or `fill`. */
export function copy(from: Float64Array, to: Float64Array): void {
  for (let k = 0; k < from.length; k++) to[k] = from[k];
}

export function clear(array: Float64Array): void {
  for (let k = 0; k < array.length; k++) array[k] = 0;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += a[k] * b[k];
  return sum;
}

export function largestEntry(vector: Float64Array): number {
  let largest = 0;
  for (let j = 0; j < vector.length; j++) largest = Math.max(largest, Math.abs(vector[j]));
  return largest;
}

/** Whether the entries from `begin` to `end` lie in neighbouring columns, and are worth a loop over vectors. */
export function isRun(column: Int32Array, begin: int, end: int): boolean {
  return end - begin > 3 && column[end - 1] - column[begin] === end - 1 - begin;
}

/** ∇gᵢ · vector */
export function rowDot(problem: Functions, i: int, vector: Float64Array): number {
  const { jacobian, structure: { rowStart, column } } = problem;
  const begin = rowStart[i];
  const end = rowStart[i + 1];
  if (isRun(column, begin, end)) return dotOf(jacobian, begin, vector, column[begin], end - begin);
  let sum = 0.0;
  for (let k = begin; k < end; k++) sum += jacobian[k] * vector[column[k]];
  return sum;
}

/** sum += weight · ∇gᵢ, and sizes += |weight · ∇gᵢ|. */
export function addRow(problem: Functions, i: int, weight: number, sum: Float64Array, sizes: Float64Array): void {
  const { rowStart, column } = problem.structure;
  const { jacobian } = problem;
  for (let k = rowStart[i], end = rowStart[i + 1]; k < end; k++) {
    const term = weight * jacobian[k];
    sum[column[k]] += term;
    sizes[column[k]] += Math.abs(term);
  }
}

/** Whether every function has a value at the point last evaluated. A row without a limit has the value −∞. */
export function isDefined(problem: Functions): boolean {
  const { value, structure: { m } } = problem;
  for (let i = 0; i <= m; i++) if (!(value[i] < OVERFLOW)) return false;
  return value[m] > -Infinity;
}
