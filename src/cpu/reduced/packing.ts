import type { Workspace } from '../../compile/wasm/workspace.js';
import type { Matrix } from './matrix.js';

/** The entries of a row, by rising column. */
export type Entries = (readonly [column: number, entry: number])[];

export function nonzeros(row: Float64Array): Entries {
  const entries: Entries = [];
  for (let j = 0; j < row.length; j++) if (row[j] !== 0) entries.push([j, row[j]]);
  return entries;
}

export function pack(rows: readonly Entries[]): Matrix {
  const start = new Int32Array(rows.length + 1);
  rows.forEach((entries, i) => (start[i + 1] = start[i] + entries.length));
  const [column, entry] = [new Int32Array(start[rows.length]), new Float64Array(start[rows.length])];
  rows.forEach((entries, i) => entries.forEach((pair, k) => ([column[start[i] + k], entry[start[i] + k]] = pair)));
  return { start, column, entry };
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
