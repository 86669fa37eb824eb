import { formatShape, quote } from '../../model/wording.js';
import {
  badCell,
  cellsAt,
  isBlank,
  openText,
  readRecords,
  sampleSize,
  topLines,
  type CsvRecord,
} from './csv-records.js';
import { Queue, spoil, streamedRows, type Dataset, type InputFile, type Reading, type Targets } from './dataset.js';
import { assignColumns, cleanName, describeParameters, distinctNames, entryName, referencesOf } from './names.js';
import { NumberReader } from './numbers.js';
import { FileError, printable } from './source.js';

/** The semicolon is first, so that a table of one column may have decimal commas. */
const DELIMITERS = [';', ',', '\t', '|'];

const TOTAL = /^ *(?:(?:grand |sub)?totals?|sum|summe|gesamt|average):? *$/i;

interface Header {
  readonly index: number;
  readonly delimiter: string;
  readonly titles: readonly string[];
  /** A space follows each delimiter, and is no part of the next cell. */
  readonly isSpaced: boolean;
}

/** Mends a `Sigma[0,1]` that was typed without quotes, and drops the # with which NumPy starts a header. */
function titlesOf(cells: readonly string[]): string[] {
  const titles: string[] = [];
  for (const cell of cells) {
    if (/^ *\d+ *(?:[\])]"? *)?$/.test(cell) && /[[(][\d, ]+$/.test(titles.at(-1) ?? ''))
      titles.push(`${titles.pop()},${cell}`);
    else titles.push(titles.length === 0 ? cell.replace(/^# *(?=\S)/, '') : cell);
  }
  return titles.map(cleanName).map((title) => (/^Unnamed: \d+$/.test(title) ? '' : title));
}

/** The first line, and the delimiter, that give the most names of parameters. What is above it is a title. */
function findHeader(lines: readonly string[], { parameters }: Reading): Header | undefined {
  let best: (Header & { matches: number; named: number }) | undefined;
  const names = parameters.map(({ name }) => name.toLowerCase());
  lines.forEach((line, index) => {
    const lower = line.toLowerCase().replaceAll(' ', '_').normalize();
    if (!line.includes('"') && !names.some((name) => lower.includes(name))) return;
    for (const delimiter of DELIMITERS) {
      const cells = cellsAt(lines, index, delimiter);
      const titles = titlesOf(cells);
      const matches = titles.filter((title) => referencesOf(parameters, title).length > 0).length;
      const named = titles.filter(Boolean).length;
      if (
        matches > (best?.matches ?? 0)
        || (matches === best?.matches && named > best.named && best.titles.length === 1)
      ) {
        const isSpaced = cells.filter((cell) => cell[0] === ' ').length >= Math.max(1, titles.length - 1);
        best = { index, delimiter, titles, isSpaced, matches, named };
      }
    }
  });
  return best;
}

/** Drops the header, its repeats in files that were joined, comments and blank rows. */
function dataFilter(name: string, { index, titles }: Header, reading: Reading): (record: CsvRecord) => boolean {
  let header: string[] = [];
  let firstGap: number | undefined;
  let told = false;
  return ({ cells, line }) => {
    if (line === index + 1) return ((header = cells), false);
    if (isBlank(cells)) {
      if (cells.length === titles.length) firstGap ??= line;
      return false;
    }
    if (cells.length === header.length && cells.every((cell, k) => cell === header[k])) return false;
    if (cells.length === 1 && (/^# /.test(cells[0]) || (titles.length > 1 && cells[0][0] === '#'))) return false;
    if (firstGap !== undefined && !told)
      reading.note(`${name}:${firstGap}: blank rows are skipped, and get no result.`);
    told = firstGap !== undefined;
    return true;
  };
}

/** A CSV or TSV file with one instance a row. */
export async function openCsvTable(file: InputFile, reading: Reading): Promise<Dataset> {
  const { name } = file;
  const text = await openText(file, reading);
  const header = findHeader(topLines(text), reading);
  if (!header) {
    await text.rest.return(undefined);
    throw new FileError(
      `${name}:1: no column is named for a parameter. ${describeParameters(reading.parameters)}\n`
        + `If the file is a plain matrix of numbers, say whose: --data NAME=${name}`,
    );
  }
  const queue = new Queue(readRecords(name, text, header.index, header.delimiter, dataFilter(name, header, reading)));
  try {
    return tableOf(name, header, queue, await queue.peek(sampleSize(header.titles.length)), reading);
  } catch (error) {
    await queue.close();
    throw error;
  }
}

function tableOf(
  name: string,
  header: Header,
  queue: Queue<CsvRecord>,
  sample: readonly CsvRecord[],
  reading: Reading,
): Dataset {
  const placeOfTitle = (column: number): string => `${name}:${header.index + 1}:${column + 1}`;
  const isUnused = (title: string, column: number): boolean =>
    title === '' && sample.every(({ cells }) => !cells[column]?.trim());
  const titles = header.titles.slice(0, header.titles.findLastIndex((title, column) => !isUnused(title, column)) + 1);
  const { parameters, slots } = assignColumns(reading.parameters, titles, placeOfTitle);
  const numeric = slots.flatMap((slot, column) =>
    slot ? [{ column, target: slot.target, entry: slot.entry ?? 0 }] : [],
  );
  for (const { column, target } of numeric) {
    const parameter = parameters[target];
    if (slots[column]?.entry !== undefined || parameter.size === 1) continue;
    throw new FileError(
      `${placeOfTitle(column)}: ${parameter.name} has the shape ${formatShape(parameter.shape)}, so it needs a `
        + `column for each entry, from ${entryName(parameter, 0)} on. `
        + `If ${quote(titles[column])} is something else, rename it.`,
    );
  }
  const others = [...titles.keys()].filter((column) => !slots[column]);
  const unused = others.filter((column) => isUnused(titles[column], column));
  const passed = others.filter((column) => !unused.includes(column));
  const textColumns = distinctNames(passed.map((column) => titles[column] || `column ${column + 1}`));

  const overflows = (cells: readonly string[]): boolean =>
    cells.length > titles.length && !isBlank(cells.slice(titles.length));
  const misfit = ({ cells, line }: CsvRecord): string =>
    `${name}:${line}:${Math.min(cells.length, titles.length) + 1}: `
    + `this row has ${cells.length} cells, but the header has ${titles.length}.`;
  if (sample.length > 1 && sample.every(({ cells }) => overflows(cells))) {
    throw new FileError(
      `${misfit(sample[0])} Name every column, and put quotes around a cell that holds the delimiter.`,
    );
  }
  const usual = header.delimiter === ';' && titles.length > 1 ? ',' : '.';
  const sampled = sample.flatMap(({ cells }) => numeric.map(({ column }) => cells[column] ?? ''));
  const numbers = new NumberReader(sampled, usual, reading.decimal);
  const needed = numeric[numeric.length - 1].column + 1;
  const told = new Set<string>();
  const noteOnce = (kind: string, message: string): void =>
    void (told.has(kind) || (told.add(kind), reading.note(message)));

  const fill = (record: CsvRecord, row: number, targets: Targets): void => {
    const { cells, line } = record;
    for (let k = 0; k < passed.length; k++) {
      const cell = cells[passed[k]] ?? '';
      targets.text[k].push(header.isSpaced ? cell.trimStart() : cell);
    }
    if (passed.length > 0 && TOTAL.test(cells[passed[0]] ?? '')) {
      noteOnce('total', `${name}:${line}: this looks like a row of totals. It is solved like any other.`);
    }
    if (cells.length < needed || overflows(cells)) {
      reading.fault(misfit(record));
      return spoil(parameters, targets, row);
    }
    if (cells.length < titles.length)
      noteOnce('short', `${misfit(record)} Its last cells were taken as empty, as in any row like it.`);
    for (const column of unused) {
      if (cells[column]?.trim())
        noteOnce('unused', `${name}:${line}:${column + 1}: this column has no name, and is left out.`);
    }
    for (const { column, target, entry } of numeric) {
      const value = numbers.read(cells[column]) ?? NaN;
      if (Number.isNaN(value))
        badCell(numbers, reading, `${name}:${line}:${column + 1}: ${printable(titles[column])}`, cells[column]);
      targets.values[target][row * parameters[target].size + entry] = value;
    }
  };
  return { shared: new Map(), rows: streamedRows(queue, parameters, textColumns, fill) };
}
