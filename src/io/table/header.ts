// The header of a table that a person has laid out, in text or on a sheet.
import type { Dataset, Queue, Reading } from '../parse/dataset.js';
import { FileError } from '../parse/source.js';
import {
  isBlank, isCounting, isEmpty, isLabel, isNumeric, listIn, sampleSize, textOf, type Dialect, type Line,
} from './cells.js';
import { assignColumns } from './columns.js';
import { cleanName, describeNearMisses, describeParameters, referencesOf } from './names.js';
import { readTable } from './table.js';

export interface Header extends Dialect {
  readonly line: number;
  readonly titles: readonly string[];
  readonly isSpaced?: boolean;
  /** The rows start with a quote, and their numbers have none: so R writes the names of rows. */
  readonly quotesFirstCells?: boolean;
}

/** Without what pandas calls a column that has no name. */
export function titleOf(cell: unknown): string {
  return cleanName(textOf(cell)).replace(/^Unnamed: \d+(?:_level_\d+)?$/, '');
}

export function noHeader(place: string, file: string, cells: readonly string[], { parameters }: Reading): FileError {
  return new FileError(
    `${place}: no column is named for a parameter. ${describeParameters(parameters)}`
      + `${describeNearMisses(parameters, cells)}\n`
      + `If the file is a plain matrix of numbers, say whose: --data NAME=${file}`,
  );
}

/** Drops the header, its repeats in files that were joined, comments and blank rows. */
export function dataFilter({ line: first, titles, placeOf }: Header, reading: Reading): (record: Line) => boolean {
  let header: unknown[] = [];
  let firstGap: number | undefined;
  let told = false;
  return ({ cells, line }) => {
    if (line === first) return ((header = cells), false);
    if (isBlank(cells)) {
      if (cells.length === titles.length) firstGap ??= line;
      return false;
    }
    if (cells.length === header.length && cells.every((cell, k) => cell === header[k])) return false;
    if (cells.length === 1 && (titles.length > 1 ? /^#/ : /^# /).test(textOf(cells[0]))) return false;
    if (firstGap !== undefined && !told)
      reading.note(`${placeOf(firstGap)}: blank rows are skipped, and get no result.`);
    told = firstGap !== undefined;
    return true;
  };
}

/** Joins the rows under a name that stands over several columns, repeated or merged, to titles such as `mu[AAPL]`. */
function joinLevels(top: readonly string[], below: readonly Line[], reading: Reading): [string[], number] | undefined {
  const ownerOf = (title: string) =>
    referencesOf(reading.parameters, title).find(({ indices }) => indices.length === 0)?.parameter;
  const width = Math.max(top.length, below[0]?.cells.length ?? 0);
  const names = Array.from({ length: width }, (_, k) => top[k] ?? '');
  for (let column = 0; column < width; column++) {
    const span = names.slice(column + 1, column + (ownerOf(top[column] ?? '')?.size ?? 1));
    const isMerged = span.every((title) => title === '') && !listIn(below[0]?.cells[column]);
    if (isMerged) names.fill(top[column], column + 1, column + 1 + span.length);
  }
  const owners = names.map(ownerOf);
  const spread = owners.map((owner, k) =>
    owner && owners.some((other, j) => j !== k && other === owner) ? owner : undefined,
  );
  const depth = Math.max(0, ...spread.map((owner) => owner?.shape.length ?? 0));
  const levels = below.slice(0, depth).map(({ cells }) => names.map((_, k) => titleOf(cells[k])));
  const isKey = (cell: string, k: number): boolean =>
    spread[k] ? !isNumeric(cell) || /^\d+$/.test(cell) : !owners[k] || !isNumeric(cell) || /^[01]$/.test(cell);
  if (depth === 0 || levels.length < depth || !levels.every((level) => level.every(isKey))) return undefined;
  // pandas gives the name of its index a row of its own.
  const next = below[depth]?.cells;
  const hasIndexRow = next !== undefined && owners.every((owner, k) => !owner || isEmpty(next[k]));
  const titles = names.map((name, k) => {
    const rank = spread[k]?.shape.length;
    const keys = levels.slice(0, rank).map((level, row) => {
      const isInnermost = row + 1 === rank;
      return isInnermost ? level[k] : level.slice(0, k + 1).findLast(Boolean);
    });
    if (rank) return `${name}[${keys.join()}]`;
    const own = [name, ...levels.map((level) => level[k])].filter(Boolean).join(' ');
    return owners[k] ? name : (hasIndexRow && titleOf(next[k])) || own;
  });
  return [titles, depth + Number(hasIndexRow)];
}

/** Whether rows with one cell more than the header start with a name that has no title, as R writes them. */
function hasRowNames(header: Header, titles: readonly string[], sample: readonly Line[], reading: Reading): boolean {
  const { placeOf, line } = header;
  const longer = sample.filter(({ cells }) => cells.length === titles.length + 1);
  if (2 * longer.length <= sample.length) return false;
  const columns = assignColumns(reading, titles, (column) => placeOf(line, column), () => false)
    .flatMap(({ slots }) => slots.map(({ column }) => column));
  const misfits = (shift: number): number =>
    longer.reduce(
      (total, { cells }) =>
        total + columns.filter((k) => !isNumeric(cells[k + shift]) && !listIn(cells[k + shift])).length,
      0,
    );
  const firsts = longer.map(({ cells }) => textOf(cells[0]));
  const endsBlank = longer.every(({ cells }) => isEmpty(cells.at(-1)));
  const gain = misfits(0) - misfits(1);
  // A delimiter at the end of each row is the other cause, and a few empty cells do not speak against it.
  if (endsBlank && -gain >= longer.length) return false;
  if (reading.rowNames !== undefined) return reading.rowNames;
  const isDistinct = new Set(firsts).size === firsts.length;
  const isQuoted = header.quotesFirstCells && (!endsBlank || columns.includes(0) || isCounting(firsts, [1]));
  const isNumbered = endsBlank
    ? firsts.length > 2 && columns.includes(0) && isCounting(firsts, [1])
    : firsts.length > 1 && isCounting(firsts);
  const looksSo = isQuoted || isNumbered || (!endsBlank && columns.includes(0) && firsts.every(isLabel));
  const start = `${placeOf(line)}: the header is one cell shorter than the rows, so`;
  if (gain >= longer.length || (isDistinct && looksSo && (gain >= 0 || !endsBlank))) {
    reading.note(`${start} each row's first cell is taken as its name. If it is not, add --no-row-names.`);
    return true;
  }
  if (endsBlank && isDistinct)
    reading.note(`${start} their empty last cell is left out. If each starts with its name, add --row-names.`);
  return false;
}

/** The table under a header. The queue holds what `dataFilter` has kept, which is `count` rows if that is known. */
export async function readUnderHeader(
  header: Header, queue: Queue<Line>, reading: Reading, count?: number,
): Promise<Dataset> {
  const [joined, levels] = joinLevels(header.titles, await queue.peek(10), reading) ?? [header.titles, 0];
  const [second] = await queue.peek(1);
  if (levels > 0 && second.cells.every(isNumeric))
    reading.note(`${header.placeOf(second.line)}: this row is taken as a part of the header, whose names repeat.`);
  await queue.drain(levels);
  const sample = await queue.peek(sampleSize(joined.length));
  const titles = hasRowNames(header, joined, sample, reading) ? ['', ...joined] : joined;
  const placeOfTitle = (column: number): string => header.placeOf(header.line, column + joined.length - titles.length);
  const table = { ...header, titles, sample, placeOfTitle, count: count === undefined ? count : count - levels };
  return readTable(table, queue, (line) => line, reading);
}
