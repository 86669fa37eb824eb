import type { Workspace } from '../../compile/wasm/workspace.js';
import type { Matrix } from './matrix.js';

/** The entries of a row, by rising column. */
export interface Entries {
  readonly columns: number[];
  readonly values: number[];
}

export function nonzeros(row: Float64Array): Entries {
  const [columns, values]: number[][] = [[], []];
  for (let j = 0; j < row.length; j++) {
    if (row[j] === 0) continue;
    columns.push(j);
    values.push(row[j]);
  }
  return { columns, values };
}

export function pack(rows: readonly Entries[]): Matrix {
  const start = new Int32Array(rows.length + 1);
  rows.forEach(({ columns }, i) => (start[i + 1] = start[i] + columns.length));
  const [column, entry] = [new Int32Array(start[rows.length]), new Float64Array(start[rows.length])];
  rows.forEach(({ columns, values }, i) => {
    column.set(columns, start[i]);
    entry.set(values, start[i]);
  });
  return { start, column, entry };
}

/** The rows of a matrix of zeros. */
export function zeroRows(count: number, length: number): Float64Array[] {
  const all = new Float64Array(count * length);
  return Array.from({ length: count }, (_, i) => all.subarray(i * length, (i + 1) * length));
}

/** What the arrays of a nested record take of a workspace. */
export function bytesOf(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength + 32;
  return typeof value === 'object' ? Object.values(value!).reduce((sum: number, part) => sum + bytesOf(part), 256) : 0;
}

/** A nested record with its arrays copied to a workspace. */
export function movedTo<Value>(workspace: Workspace, value: Value): Value {
  if (value instanceof Float64Array || value instanceof Int32Array || value instanceof Uint8Array) {
    return workspace.copyOf(value);
  }
  if (typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value!).map(([key, part]) => [key, movedTo(workspace, part)])) as Value;
}
