import { isRun } from '../../batch/problem.js';
import { addTo, dot, type Indices, type int, type Vector } from '../../compile/vector.js';

/** A sparse matrix, row by row. */
export interface Matrix {
  readonly start: Indices;
  readonly column: Indices;
  readonly entry: Vector;
}

/** row i · x */
export function rowTimes(matrix: Matrix, i: int, x: Vector): number {
  const { start, column, entry } = matrix;
  const begin = start[i];
  const end = start[i + 1];
  if (isRun(column, begin, end)) return dot(entry, begin, x, column[begin], end - begin);
  let sum = 0.0;
  for (let k = begin; k < end; k++) sum += entry[k] * x[column[k]];
  return sum;
}

/** |row i| · |x| */
export function rowTerms(matrix: Matrix, i: int, x: Vector): number {
  const { start, column, entry } = matrix;
  let sum = 0.0;
  for (let k = start[i], end = start[i + 1]; k < end; k++) sum += Math.abs(entry[k] * x[column[k]]);
  return sum;
}

/** sum += weight · row i */
export function addRowTo(matrix: Matrix, i: int, weight: number, sum: Vector): void {
  if (weight === 0) return;
  const { start, column, entry } = matrix;
  const begin = start[i];
  const end = start[i + 1];
  if (isRun(column, begin, end)) addTo(sum, column[begin], entry, begin, weight, end - begin);
  else for (let k = begin; k < end; k++) sum[column[k]] += weight * entry[k];
}
