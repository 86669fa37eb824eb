import writeWorkbook, { type Cell } from 'write-excel-file/universal';
import { InsphereError } from '../../model/errors.js';
import { formatCount, quote } from '../../model/wording.js';
import type { Blocks } from './blocks.js';
import { resultColumns } from './columns.js';
import type { Layout } from './format.js';
import { batchesOf, headingsOf, millisecondsOf, type Heading } from './table-blocks.js';

/** Those of a sheet, but for the cells: the library holds them all in memory. */
const MOST = { rows: 2 ** 20 - 1, columns: 2 ** 14, cells: 5_000_000, letters: 32_767 };
/** Spreadsheets do not agree on the days before this one. */
const FIRST_DAY = Date.UTC(1900, 2, 1);
const ADVICE = 'Write .parquet or .csv instead.';

/** Refuses results that would not fit. */
export function requireSheet(layout: Layout, rows: number): void {
  const columns = resultColumns(layout).length;
  const sizes = { rows, columns, cells: rows * columns };
  for (const what of ['rows', 'columns', 'cells'] as const) {
    if (sizes[what] <= MOST[what]) continue;
    throw new InsphereError(
      `the results would have ${formatCount(sizes[what])} ${what}, and the limit of a sheet is `
        + `${formatCount(MOST[what])}. ${ADVICE}`,
    );
  }
}

/** A cell of the type String is never a formula. What XML cannot hold has an escape of the format's own. */
function textCell(text: string): Cell {
  if (text.length > MOST.letters)
    throw new InsphereError(
      `${quote(text)} is longer than the ${formatCount(MOST.letters)} letters of a cell. ${ADVICE}`,
    );
  const value = text.replace(/[^\P{Cc}\t\n]|_(?=x[\da-f]{4}_)/giu, (letter) =>
    `_x${letter.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`);
  return text === '' ? null : { type: String, value };
}

function cellOf({ kind }: Heading, value: number | string): Cell {
  if (typeof value === 'number') {
    if (kind === 'truth') return value !== 0;
    return Number.isFinite(value) ? value : Number.isNaN(value) ? null : String(value);
  }
  const time = kind === 'text' ? NaN : millisecondsOf(value);
  if (!(time >= FIRST_DAY)) return textCell(value);
  return { type: Date, value: new Date(time), format: kind === 'day' ? 'yyyy-mm-dd' : 'yyyy-mm-dd hh:mm:ss' };
}

export async function assembleWorkbook(blocks: Blocks, write: (bytes: Uint8Array) => Promise<void>): Promise<void> {
  const headings = await headingsOf(blocks);
  const rows = [headings.map(({ title }) => textCell(title))];
  for await (const batch of batchesOf(blocks, 256))
    for (let row = 0; row < batch[0].length; row++)
      rows.push(headings.map((heading, k) => cellOf(heading, batch[k][row])));
  // A date that is wider than its column shows as ####.
  const columns = headings.map(({ title, kind }) =>
    ({ width: Math.min(40, Math.max(title.length + 2, kind === 'time' || kind === 'utc' ? 20 : 12)) }));
  const blob = await writeWorkbook(rows, { sheet: 'results', columns, stickyRowsCount: 1 }).toBlob();
  await write(new Uint8Array(await blob.arrayBuffer()));
}
