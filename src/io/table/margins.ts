// Where the numbers of one parameter start, and what stands above them and beside them.
import type { Parameter, Reading } from '../parse/dataset.js';
import { FileError } from '../parse/source.js';
import { isCounting, isEmpty, isLabel, isNumeric, textOf, type Dialect, type Line } from './cells.js';
import { entriesNamed } from './columns.js';
import { titleOf } from './header.js';

/** How many rows at the top, and columns at the left, hold labels. */
export interface Margins {
  readonly top: number;
  readonly left: number;
}

const INDEX_NAME = /^(?:|.*[_ ])(?:id|index|key|name|label|date|day|time|ticker|symbol|asset|item|row|year)s?$/i;

export const widthOf = (cells: readonly unknown[]): number => cells.findLastIndex((cell) => !isEmpty(cell)) + 1;
const isWhole = (cell: unknown): boolean => /^\s*\d+\s*$/.test(textOf(cell));

/** Whether so many rows and columns are one value of the parameter. A vector may lie either way. */
export function isOneValue({ shape, size }: Parameter, rows: number, columns: number): boolean {
  if (shape.length === 2) return rows === shape[0] && columns === shape[1];
  return shape.length < 2 && rows * columns === size && (rows === 1 || columns === 1);
}

/** Where columns of text stand among the numbers: the columns to read, with only the first of those, at the front. */
export function columnsToRead(sample: readonly Line[]): number[] | undefined {
  const rows = sample.filter(({ cells }) => cells.some(isNumeric));
  const columns = [...Array(Math.max(0, ...rows.map(({ cells }) => cells.length))).keys()];
  const texts = columns.filter((k) => rows.every(({ cells }) => isLabel(cells[k])));
  if (sample.length < 2 || !texts.some((k) => k > 0)) return undefined;
  return [texts[0], ...columns.filter((k) => !texts.includes(k))];
}

/** The labels above so many numbers. Of several rows, that which repeats those `down` the side, or else names each. */
export function labelsAbove(
  lines: readonly Line[], width: number, left: number, down: readonly string[] = [],
): string[] | undefined {
  // R writes no cell above the names of the rows.
  const fitting = lines
    .map(({ cells }) => cells.slice(0, widthOf(cells)).map(titleOf))
    .filter(({ length }) => length === width || length === width + left)
    .map((titles) => titles.slice(-width));
  return fitting.findLast((titles) => titles.some((title) => title !== '' && down.includes(title)))
    ?? fitting.findLast((titles) => new Set(titles).size === width)
    ?? fitting.at(-1);
}

/** Whether the first label names its column: it is a usual name, or the others share a pattern that it lacks. */
function headsColumn([first, ...others]: readonly string[]): boolean {
  const pattern = (text: string): string =>
    text
      .replace(/\p{Lu}+/gu, 'A')
      .replace(/\p{Ll}+/gu, 'a')
      .replace(/\d+/g, '0');
  const patterns = new Set(others.map(pattern));
  return INDEX_NAME.test(first) || (others.length > 1 && patterns.size === 1 && !patterns.has(pattern(first)));
}

/** Whether a first row of whole numbers is a header, as pandas writes one for columns that have no names. */
function isNumberedHeader(
  rows: readonly Line[], { top, left }: Margins, parameter: Parameter, { placeOf }: Dialect, reading: Reading,
): boolean {
  const [{ cells, line }, ...rest] = rows;
  const first = cells.slice(left, widthOf(cells));
  if (rest.length === 0 || !first.every(isWhole) || isOneValue(parameter, rows.length, first.length)) return false;
  if (reading.header !== undefined) return reading.header;
  const hasFractions = rest.some((row) => !row.cells.slice(left).every(isWhole));
  const isPandas = isCounting(first, [0]);
  if (!isPandas && !(first.length > 1 && hasFractions && isCounting(first))) return false;
  const fits =
    parameter.size > 1 && first.length !== parameter.size && isOneValue(parameter, rest.length, first.length);
  if (fits || (left > 0 && headsColumn(rows.map((row) => titleOf(row.cells[0]))))) {
    if (!fits) reading.note(`${placeOf(line)}: this line is taken as a header. If it is an instance, add --no-header.`);
    return true;
  }
  if (isPandas && top + left === 0 && first.length > 1 && first.length === parameter.size) {
    throw new FileError(
      `${placeOf(line)}: this row, which counts from 0, could be a header or an instance. Add --header or --no-header.`,
    );
  }
  reading.note(
    `${placeOf(line)}: line ${line} is taken as an instance, but may be ${isPandas ? "pandas'" : 'a'} header. `
      + 'If it is, add --header; --no-header says that it is not.',
  );
  return false;
}

export function findMargins(
  sample: readonly Line[],
  parameter: Parameter,
  dialect: Dialect,
  reading: Reading,
): Margins {
  const top = sample.findIndex(({ cells }) => !cells.some(isLabel) || cells.some(isNumeric));
  if (top < 0) return { top: sample.length, left: 0 };
  const rows = sample.slice(top);
  const firsts = rows.map(({ cells }) => cells[0]);
  const width = Math.max(...rows.map(({ cells }) => widthOf(cells)));
  const [corner, ...across] = rows[0].cells.slice(0, width).map(titleOf);
  const above = top > 0 ? sample[top - 1].cells.slice(0, widthOf(sample[top - 1].cells)).map(titleOf) : undefined;
  const down = new Set(firsts.slice(1).map(titleOf));
  // Labels may be numbers, such as years. An empty corner shows them, and so do the same ones down the side.
  const isMirrored = across.length > 1 && down.size === across.length && across.every((label) => down.has(label));
  const isHeader =
    corner === ''
      ? isCounting(across, [0]) || isMirrored || (down.size > 0 && across.every(isWhole) && [...down].every(isLabel))
      : isMirrored && isLabel(corner);
  if (isHeader) return { top: top + 1, left: 1 };

  const fits = (columns: number): boolean => columns === parameter.size || isOneValue(parameter, rows.length, columns);
  const isIndexed =
    above !== undefined
    && (above[0] === ''
      || (!fits(width)
        && fits(width - 1)
        && (above.length === width - 1
          || INDEX_NAME.test(above[0])
          || entriesNamed(parameter, above.slice(1)) !== undefined)));
  const left = Number(width > 1 && (isIndexed || firsts.every(isLabel)));
  const hasRowToSpare = parameter.shape.length === 2 && isOneValue(parameter, rows.length - 1, width - left);
  if (above?.length === width && width > 1 && !hasRowToSpare) return { top, left };
  const hasLabels = rows[0].cells.slice(left).some(isLabel) && !rows[1]?.cells.slice(left).some(isLabel);
  // Some labels of a header may be numbers, as some tickers are.
  const isMixed =
    hasLabels
    && width - left > 1
    && rows.length > 1
    && rows[0].cells.slice(left, width).every((cell) => isLabel(cell) || /^\d{4,}$/.test(titleOf(cell)));
  return { top: top + Number(isMixed || isNumberedHeader(rows, { top, left }, parameter, dialect, reading)), left };
}
