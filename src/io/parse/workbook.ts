import readWorkbook from 'read-excel-file/universal';
import { formatCount, listNames, quote } from '../../model/wording.js';
import { isBlank, isEmpty, isNumeric, listIn, Moment, type Dialect, type Line } from '../table/cells.js';
import { countNamed } from '../table/columns.js';
import { dataFilter, noHeader, readUnderHeader, titleOf } from '../table/header.js';
import { readMatrix } from '../table/matrix.js';
import { referencesOf } from '../table/names.js';
import { Queue, type Dataset, type InputFile, type Parameter, type Reading } from './dataset.js';
import { damaged, FileError, printable } from './source.js';
import { allBytes } from './text.js';
import { membersOf } from './zip.js';

const FORMAT = 'an .xlsx workbook';
/** The library holds a workbook's XML, and every cell from A1 to the furthest, in memory. */
const MOST = { bytes: 500_000_000, cells: 20_000_000, rows: 2 ** 20 };
const HEADER_LINES = 100;
/** The tag of a row or a cell: its column, its row, and the slash that an empty one ends in. */
const PLACED = /<(?:\w+:)?(?:c|row)\s[^<>]{0,150}?\br=["']([A-Z]*)(\d+)["'][^<>]{0,150}?(\/?)>/g;

interface Sheet {
  readonly name: string;
  readonly lines: readonly Line[];
}

const columnNumber = (letters: string): number => [...letters].reduce((n, each) => 26 * n + each.charCodeAt(0) - 64, 0);

function columnName(column: number): string {
  return (column < 26 ? '' : columnName(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
}

/** Inflates all once without keeping it, so that the library gets only what is as large as it says, and fits. */
async function requireRoom(file: string, bytes: Uint8Array): Promise<void> {
  const members = (await membersOf(file, bytes, FORMAT)).filter(({ name }) => /\.xml(?:\.rels)?$/.test(name));
  const tooLarge = (what: string): FileError => new FileError(`${file}: ${what}. Save the table as CSV or Parquet.`);
  if (members.reduce((total, { size }) => total + size, 0) > MOST.bytes)
    throw tooLarge(`it inflates to more than the limit of ${MOST.bytes / 1e6} MB`);
  let cells = 0;
  for (const member of members) {
    const decoder = new TextDecoder();
    let [rows, columns, carried] = [0, 0, ''];
    await member.inflate((piece) => {
      const text = carried + decoder.decode(piece);
      carried = text.slice(-400);
      for (const [, letters, row, end] of text.matchAll(PLACED)) {
        if (Number(row) > MOST.rows) throw damaged(file, FORMAT, new Error(`it has a row ${row}`));
        if (letters && !end) [rows, columns] = [Math.max(rows, Number(row)), Math.max(columns, columnNumber(letters))];
      }
      if (cells + rows * columns <= MOST.cells) return true;
      throw tooLarge(`its sheets span more than the limit of ${formatCount(MOST.cells)} cells`);
    });
    cells += rows * columns;
  }
}

async function readSheets(file: InputFile, { sheet: wanted }: Reading): Promise<Sheet[]> {
  const bytes = await allBytes(file);
  if (bytes.length === 0) throw new FileError(`${file.name}: the file is empty.`);
  await requireRoom(file.name, bytes);
  const all = await readWorkbook(bytes.buffer as ArrayBuffer, { trim: false }).catch((error: unknown) => {
    throw damaged(file.name, FORMAT, error);
  });
  const chosen = all.filter(({ sheet }) => wanted?.some((name) => name.toLowerCase() === sheet.toLowerCase()) ?? true);
  if (wanted && chosen.length === 0) {
    const names = listNames(all.map(({ sheet }) => quote(sheet)));
    throw new FileError(`${file.name}: it has no sheet ${wanted.map(quote).join(' or ')}, but ${names}.`);
  }
  // A date is stored in days, and the library rounds those down: a whole second may lose a millisecond.
  const cellOf = (value: unknown): unknown =>
    value instanceof Date ? Moment.at(value.getTime() + Number(Math.abs(value.getTime() + 1) % 1000 === 0)) : value;
  const sheets = chosen
    .map(({ sheet, data }) => ({ name: sheet, lines: data.map((row, k) => ({ cells: row.map(cellOf), line: k + 1 })) }))
    .filter(({ lines }) => lines.some(({ cells }) => !isBlank(cells)));
  if (sheets.length === 0) throw new FileError(`${file.name}: the file is empty.`);
  return sheets;
}

function dialectOf(file: string, { name }: Sheet, left = 0): Dialect {
  const placeOf: Dialect['placeOf'] = (line, column) =>
    `${file}:${printable(name)}!${column === undefined ? '' : columnName(Math.max(0, left + column))}${line}`;
  return { placeOf, mark: '.' };
}

/** The first row with the most names of parameters. */
function findHeader({ lines }: Sheet, reading: Reading): { line: number; titles: string[]; matches: number } {
  return lines.slice(0, HEADER_LINES).reduce((best, { cells, line }) => {
    const titles = cells.map(titleOf);
    const matches = countNamed(reading, titles, lines[line]?.cells);
    const isWider =
      matches === best.matches && best.titles.filter(Boolean).length === 1 && titles.filter(Boolean).length > 1;
    return matches > best.matches || isWider ? { line, titles, matches } : best;
  }, { line: 0, titles: [] as string[], matches: 0 });
}

function openMatrix(file: string, sheet: Sheet, reading: Reading, parameter: Parameter): Promise<Dataset> {
  const filled = sheet.lines.filter(({ cells }) => !isBlank(cells));
  // The block may stand anywhere on the sheet.
  const starts = filled
    .filter(({ cells }) => cells.some(isNumeric))
    .map(({ cells }) => cells.findIndex((cell) => !isEmpty(cell)));
  const left = starts.reduce((least, start) => Math.min(least, start), starts[0] ?? 0);
  const lines = filled
    .map(({ cells, line }) => ({ cells: cells.slice(left), line }))
    .filter(({ cells }) => !isBlank(cells));
  const matrix = { ...dialectOf(file, sheet, left), name: `${file}:${printable(sheet.name)}`, count: lines.length };
  return readMatrix(matrix, new Queue([lines].values()), reading, parameter);
}

function ownerOf({ name }: Sheet, parameters: readonly Parameter[]): Parameter | undefined {
  const found = referencesOf(parameters, name).filter(({ indices }) => indices.length === 0);
  return found.length === 1 ? found[0].parameter : undefined;
}

/** A table, or the numbers of the parameter whose name the sheet has. Undefined if it is neither. */
async function openSheet(file: string, sheet: Sheet, isAlone: boolean, reading: Reading): Promise<Dataset | undefined> {
  const { matches, ...found } = findHeader(sheet, reading);
  const owner = ownerOf(sheet, reading.parameters);
  const own = owner ? countNamed({ parameters: [owner] }, found.titles) : 0;
  const below = sheet.lines.slice(found.line).filter(({ cells }) => !isBlank(cells));
  const hasLists = below[0]?.cells.some((cell) => listIn(cell) && !isNumeric(cell));
  if (owner && matches === own && !hasLists && (own < owner.size || below.length === 1))
    return openMatrix(file, sheet, reading, owner);
  // A sheet of remarks may name a parameter too, but has no numbers under it.
  const hasNumbers = below.slice(0, 10).some(({ cells }) => cells.some((cell, k) =>
    (isNumeric(cell) || listIn(cell)) && (matches > 1 || countNamed(reading, [found.titles[k]]) > 0)));
  if (matches === 0 || !(hasNumbers || isAlone)) return undefined;
  const header = { ...dialectOf(file, sheet), ...found };
  const lines = sheet.lines.slice(found.line - 1).filter(dataFilter(header, reading));
  return readUnderHeader(header, new Queue([lines].values()), reading, lines.length);
}

/** What each sheet gives, or the values of `parameter`. */
export async function openWorkbook(file: InputFile, reading: Reading, parameter?: Parameter): Promise<Dataset[]> {
  const { name } = file;
  const sheets = await readSheets(file, reading);
  if (parameter) {
    const sheet =
      sheets.length === 1 ? sheets[0] : sheets.find((each) => ownerOf(each, reading.parameters) === parameter);
    if (sheet) return [await openMatrix(name, sheet, reading, parameter)];
    throw new FileError(
      `${name}: it has the sheets ${listNames(sheets.map((each) => quote(each.name)))}. `
        + `Call one of them ${parameter.name}, or choose it with --sheet.`,
    );
  }
  const datasets: Dataset[] = [];
  for (const sheet of sheets) {
    const dataset = await openSheet(name, sheet, sheets.length === 1, reading);
    if (dataset) datasets.push({ ...dataset, sheet: printable(sheet.name) });
    else if (sheets.length > 1)
      reading.note(`${name}: the sheet ${quote(sheet.name)} has no parameter, and is left out.`);
  }
  if (datasets.length > 0) return datasets;
  throw noHeader(
    name,
    name,
    sheets.flatMap(({ lines }) => lines.slice(0, 5).flatMap(({ cells }) => cells.map(titleOf))),
    reading,
  );
}
