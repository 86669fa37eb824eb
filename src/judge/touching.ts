// A set with no interior may hold no point of float64. These say what a point may then miss its rows by.
import type { Program } from '../compile/program.js';

/** A row with no variable in it, such as 0 ≤ −1e-17, holds if it misses by this share of its neighbours' terms. */
const NOISE = 1e-12;

/** The violation that an optimal point may have, relative to its row's terms. */
export const touchingRoom = (tolerance: number): number => Math.min(0.01 * tolerance, 1e-10);

export function isEmptyRow({ rowStart, curvedStart }: Program, jacobian: Float64Array, i: number): boolean {
  return i < curvedStart && jacobian.subarray(rowStart[i], rowStart[i + 1]).every((entry) => entry === 0);
}

/** The rows that no variable can move, and that miss zero by what is noise beside the others of their constraint. */
export function noiseRows(program: Program, jacobian: Float64Array, value: Float64Array, size: Float64Array): number[] {
  const { model, rowsOfEntry } = program;
  const isEmpty = (i: number): boolean => isEmptyRow(program, jacobian, i);
  return model.constraints.flatMap(({ offset, size: count }) => {
    const rows = rowsOfEntry.slice(offset, offset + count).flat();
    const sizes = Float64Array.from(rows.filter((i) => !isEmpty(i) && size[i] > 0), (i) => size[i]).sort();
    const typical = sizes[(sizes.length - 1) >> 1];
    return rows.filter((i) => isEmpty(i) && value[i] !== 0 && Math.abs(value[i]) <= NOISE * typical);
  });
}
