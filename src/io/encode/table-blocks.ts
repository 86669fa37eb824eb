// A table of results in blocks, for the formats that are made whole at the end.
import { block, numbers, parseText, partsIn, text, type Blocks, type Filled } from './blocks.js';
import { resultColumns, type Cells } from './columns.js';
import type { Encoder, Layout, Piece } from './format.js';

export interface Heading {
  readonly title: string;
  /** For dates, the forms that they have. */
  readonly kind: Exclude<Cells['kind'], 'date'> | 'day' | 'time' | 'utc';
}

export type ColumnValues = Float64Array | string[];

const TIME = /^\d{4}-\d\d-\d\d(?:T\d\d:\d\d:\d\d(?:\.\d{3}|\.\d{6})?(Z)?)?$/;

/** The milliseconds of a date's text, or NaN. A time with no zone is taken as it reads. */
export function millisecondsOf(iso: string): number {
  return TIME.test(iso) ? Date.parse(iso.includes('T') && !iso.endsWith('Z') ? `${iso}Z` : iso) : NaN;
}

/** The kind that holds the values of two. No value at all is `date`. */
function joinKinds(a: string, b: string): string {
  if (a === b || b === 'date') return a;
  if (a === 'date') return b;
  return [a, b].sort().join() === 'day,time' ? 'time' : 'text';
}

function kindOfDate(iso: string): string {
  if (iso === '') return 'date';
  return Number.isNaN(millisecondsOf(iso)) ? 'text' : iso.endsWith('Z') ? 'utc' : iso.includes('T') ? 'time' : 'day';
}

export function tableBlock(columns: readonly (readonly [title: string, Cells])[], length: number): Piece[] {
  return block(columns.map(([title, cells]): Filled => {
    if (cells.kind === 'text' || cells.kind === 'date') {
      const rows = Array.from({ length }, (_, k) => cells.at(k));
      return {
        ...text(title, rows),
        kind: cells.kind === 'text' ? 'text' : rows.map(kindOfDate).reduce(joinKinds, 'date'),
      };
    }
    return {
      ...numbers(
        title,
        '<f8',
        [length],
        new Float64Array(length).map((_, k) => cells.at(k) as number),
      ),
      kind: cells.kind,
    };
  }));
}

export function tableEncoder(layout: Layout): Encoder {
  const columns = resultColumns(layout);
  const encode: Encoder['encode'] = (answers) =>
    tableBlock(columns.map(({ title, cellsOf }) => [title, cellsOf(answers)]), answers.result.count);
  return { head: '', separator: '', tail: '', encode };
}

/** A column of dates with other text among them is text, so that nothing is lost. */
export async function headingsOf(blocks: Blocks): Promise<Heading[]> {
  const kinds = new Map<string, string>();
  for await (const parts of partsIn(blocks))
    for (const { name, kind = 'text' } of parts) kinds.set(name, joinKinds(kinds.get(name) ?? kind, kind));
  return [...kinds].map(([title, kind]) => ({ title, kind: (kind === 'date' ? 'day' : kind) as Heading['kind'] }));
}

/** The columns of `rows` rows at a time, however the blocks were cut. They last until the next are asked for. */
export async function* batchesOf(blocks: Blocks, rows: number): AsyncGenerator<ColumnValues[]> {
  let batch: ColumnValues[] | undefined;
  let filled = 0;
  for await (const parts of partsIn(blocks)) {
    const columns: ColumnValues[] = [];
    for (const { type, position, length } of parts) {
      const bytes = await blocks.read(position, length);
      columns.push(type === '<f8' ? new Float64Array(bytes.buffer, bytes.byteOffset, length / 8) : parseText(bytes));
    }
    batch ??= columns.map((column) => (Array.isArray(column) ? new Array<string>(rows) : new Float64Array(rows)));
    for (let row = 0; row < columns[0].length; row++) {
      for (let k = 0; k < columns.length; k++) batch[k][filled] = columns[k][row];
      if (++filled === rows) yield ((filled = 0), batch);
    }
  }
  if (batch && filled > 0) yield batch.map((column) => column.slice(0, filled));
}
