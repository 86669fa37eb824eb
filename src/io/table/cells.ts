// A cell is the text of a CSV file, or a value that another format stores: a number, a date, a list, or nothing.
import { copyNested, leadingShape } from '../parse/json-values.js';
import type { Parameter, Reading } from '../parse/dataset.js';
import { FileError, MAX_NESTING } from '../parse/source.js';
import { isNumber, NumberReader } from './numbers.js';

/** One row of any format. */
export interface Line<Cell = unknown> {
  readonly cells: Cell[];
  /** Where it starts, as messages count. */
  readonly line: number;
  /** Why it has no values, if it could not be parsed. */
  readonly fault?: string;
}

/** A date or a time, which passes through as one. */
export class Moment {
  constructor(readonly iso: string) {}

  static at(milliseconds: number): Moment {
    const text = new Date(Math.round(milliseconds)).toJSON() ?? '';
    return new Moment(text.replace(/(?:T00:00:00\.000|\.000)?Z$/, ''));
  }

  toJSON(): string {
    return this.iso;
  }
}

/** What a format says of its cells. */
export interface Dialect {
  /** `file:line:column`, or what the format has in its place. Columns count from 0. */
  readonly placeOf: (line: number, column?: number) => string;
  /** The usual decimal mark of text that people may have typed. Without one, text holds only plain numbers. */
  readonly mark?: '.' | ',';
}

/** What programs write for a number that they lack. It is no label. */
export const MISSING = /^\s*(?:nan|na|n\/a|null|none|#[\w/]+[!?]?)?\s*$/i;

export function textOf(cell: unknown): string {
  if (typeof cell === 'string') return cell;
  if (typeof cell === 'number' || typeof cell === 'bigint') return String(cell);
  if (cell instanceof Moment) return cell.iso;
  if (cell === undefined || cell === null) return '';
  return JSON.stringify(cell, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
}

export const isEmpty = (cell: unknown): boolean =>
  typeof cell === 'string' ? cell.trim() === '' : cell === undefined || cell === null;
export const isBlank = (cells: readonly unknown[]): boolean => cells.every(isEmpty);
export const isNumeric = (cell: unknown): boolean =>
  typeof cell === 'string' ? isNumber(cell) : typeof cell === 'number' || typeof cell === 'bigint';
export const isLabel = (cell: unknown): boolean => !isNumeric(cell) && !MISSING.test(textOf(cell));

/** Whether cells are 0, 1, 2, … or 1, 2, 3, …, as programs name what has no names. */
export function isCounting(cells: readonly unknown[], starts = [0, 1]): boolean {
  return cells.length > 0 && starts.some((first) => cells.every((cell, k) => textOf(cell).trim() === `${first + k}`));
}

/** How many rows are read ahead to learn a table's habits. It is fixed, so that every shard learns the same. */
export function sampleSize(width: number): number {
  return Math.max(20, Math.min(1000, Math.floor(50_000 / width)));
}

/** The nested list that Python, NumPy, R or SQL has printed into a cell. */
export function listIn(cell: unknown): unknown[] | undefined {
  if (typeof cell !== 'string') return Array.isArray(cell) ? cell : undefined;
  if (!/^\s*(?:array|tensor|c)?[[({]/.test(cell)) return undefined;
  const bare = cell.replace(/\bnp\.\w+\(([^()]*)\)/g, '$1').replace(/\bdtype=[\w.]+|\b(?:array|tensor|c)(?=\()/g, '');
  const open: unknown[][] = [[]];
  for (const token of bare.match(/[[\](){}]|[^\s,;'"[\](){}]+/g) ?? []) {
    const inner: unknown[] = [];
    if (open.length > MAX_NESTING) return undefined;
    if ('[({'.includes(token)) open[open.push(inner) - 2].push(inner);
    else if (!'])}'.includes(token)) open[open.length - 1].push(token);
    else if (open.length > 1) open.pop();
    else return undefined;
  }
  return open.length === 1 ? open[0] : undefined;
}

/** A list may lie within needless brackets, and a matrix may be flat, row after row. */
function fitted(list: unknown[], { shape, size }: Parameter): [unknown, readonly number[]] {
  const found = leadingShape(list);
  const isFlat = size > 1 && found.at(-1) === size && found.slice(0, -1).every((length) => length === 1);
  const wanted = isFlat ? [size] : shape;
  let value: unknown = list;
  for (let axis = 0; axis < found.length - wanted.length && found[axis] === 1; axis++) value = (value as unknown[])[0];
  return [value, wanted];
}

/** Turns the cells of one table into numbers. Each method returns what is wrong, to follow the column's name. */
export class CellReader {
  private readonly numbers?: NumberReader;

  constructor(sample: readonly unknown[], { mark }: Dialect, { decimal }: Reading) {
    this.numbers = mark && new NumberReader(sample.filter((cell) => typeof cell === 'string'), mark, decimal);
  }

  number(cell: unknown, target: Float64Array, at: number): string | undefined {
    const { numbers } = this;
    if (cell instanceof Moment) return ((target[at] = NaN), ` should be a number, but is the date ${cell.iso}`);
    if (!numbers || typeof cell === 'number') return copyNested(cell, [], target, at);
    target[at] = numbers.read(textOf(cell)) ?? NaN;
    return Number.isNaN(target[at]) ? `: ${numbers.explain(textOf(cell))}` : undefined;
  }

  /** All of a parameter's value, from one cell. */
  whole(cell: unknown, parameter: Parameter, target: Float64Array, at: number): string | undefined {
    const { shape, size } = parameter;
    const list = listIn(cell);
    // An accountant's (5) is no list.
    if (list && !(size === 1 && isNumeric(cell))) return copyNested(...fitted(list, parameter), target, at);
    return size === 1 ? this.number(cell, target, at) : copyNested(isEmpty(cell) ? undefined : cell, shape, target, at);
  }

  /** Reports a cell that gave no number. An ambiguous one stops the job, since all like it would be wrong. */
  report(cell: unknown, message: string, reading: Pick<Reading, 'fault'>): void {
    if (this.numbers && typeof cell === 'string' && this.numbers.read(cell) === undefined) throw new FileError(message);
    reading.fault(message);
  }
}
