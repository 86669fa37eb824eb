// Finds how a text file is cut into cells, and hands those to the table readers.
import { isBlank, isLabel, isNumeric, MISSING, type Dialect, type Line } from '../table/cells.js';
import { countNamed } from '../table/columns.js';
import { dataFilter, noHeader, readUnderHeader, titleOf, type Header } from '../table/header.js';
import { readMatrix } from '../table/matrix.js';
import { cellsAt, openText, readRecords, topLines, type OpenedText } from './csv-records.js';
import { guarded, Queue, type Dataset, type InputFile, type Parameter, type Reading } from './dataset.js';

/** The semicolon is first, so that a table of one column may have decimal commas. */
const DELIMITERS = [';', ',', '\t', '|', ' '];

type TextHeader = Header & { readonly delimiter: string };

const isComment = (text: string): boolean => text.startsWith('#') && !MISSING.test(text.split(/[,;\t ]/)[0]);

function dialectOf(name: string, hasSemicolons: boolean): Dialect {
  return {
    placeOf: (line, column) => `${name}:${line}${column === undefined ? '' : `:${column + 1}`}`,
    mark: hasSemicolons ? ',' : '.',
  };
}

/** Mends a `Sigma[0,1]` that was typed without quotes, and drops the # with which NumPy starts a header. */
function titlesOf(cells: readonly string[], delimiter: string): string[] {
  const titles: string[] = [];
  for (const cell of delimiter === ' ' && cells[0] === '#' ? cells.slice(1) : cells) {
    const last = titles.at(-1) ?? '';
    const goesOn = (/^ *\d+ *(?:[\])]"? *)?$/.test(cell) && /[[(][\d, ]+$/.test(last))
      || (delimiter === ',' && /^[^[\]]+\]"? *$/.test(cell) && /\w\[[^[\]]+$/.test(last));
    if (goesOn) titles.push(`${titles.pop()},${cell}`);
    else titles.push(titles.length === 0 ? cell.replace(/^# *(?=\S)/, '') : cell);
  }
  return titles.map(titleOf);
}

/** The first line, and the delimiter, that give the most names of parameters. What is above it is a title. */
function findHeader(name: string, lines: readonly string[], reading: Reading): TextHeader | undefined {
  let best: (TextHeader & { matches: number; named: number }) | undefined;
  const names = reading.parameters.map((parameter) => parameter.name.toLowerCase());
  lines.forEach((line, index) => {
    const lower = line.toLowerCase().replaceAll(' ', '_').normalize();
    if (!line.includes('"') && !names.some((each) => lower.includes(each))) return;
    const next = lines.findIndex((text, k) => k > index && text.trim() !== '' && !isComment(text));
    for (const delimiter of DELIMITERS) {
      const cells = cellsAt(lines, index, delimiter);
      const titles = titlesOf(cells, delimiter);
      const below = next < 0 ? [] : cellsAt(lines, next, delimiter);
      const [matches, named] = [countNamed(reading, titles, below), titles.filter(Boolean).length];
      const isWider = matches === best?.matches && named > best.named && best.titles.length === 1;
      if (matches <= (best?.matches ?? 0) && (!isWider || delimiter === ' ')) continue;
      // Any sentence has spaces, so they count only over a row that fits, and where no other delimiter does.
      if (delimiter === ' ' && best?.line === index + 1 && best.titles.length > 1) continue;
      if (delimiter === ' ' && !(below.some(isNumeric) && [0, 1].includes(below.length - titles.length))) continue;
      best = {
        ...dialectOf(name, delimiter === ';' && titles.length > 1),
        line: index + 1,
        isSpaced: cells.filter((cell) => cell[0] === ' ').length >= Math.max(1, titles.length - 1),
        quotesFirstCells: lines[next]?.[0] === '"' && /\d/.test(lines[next].replace(/"[^"]*"/g, '')),
        delimiter, titles, matches, named,
      };
    }
  });
  return best;
}

/** A text file with one instance a row. */
export async function openCsvTable(file: InputFile, reading: Reading): Promise<Dataset> {
  const { name } = file;
  const text = await openText(file, reading);
  const header = findHeader(name, topLines(text), reading);
  if (!header) {
    await text.rest.return(undefined);
    const cells = topLines(text).slice(0, 5).flatMap((line) => line.split(/[,;\t|]/));
    throw noHeader(`${name}:1`, name, cells.map(titleOf), reading);
  }
  const { line, delimiter } = header;
  const isData = dataFilter(header, reading);
  const keep = (record: Line<string>): boolean => isData(record) && !(delimiter === ' ' && isComment(record.cells[0]));
  const queue = new Queue<Line>(readRecords(name, text, line - 1, delimiter, keep));
  return guarded(queue, () => readUnderHeader(header, queue, reading));
}

/** By the last lines seen, since the first may be a title. */
function findDelimiter(top: readonly string[], { decimal }: Reading): string {
  const lines = top.filter((line) => /\d/.test(line) && !isComment(line)).map((line) => line.replace(/"[^"]*"/g, '0'));
  const last = lines.slice(-Math.ceil(lines.length / 2));
  const marks = ['\t', ';', ...(decimal === ',' ? [] : [',']), '|'];
  return marks.find((mark) => last.some((line) => line.includes(mark))) ?? ' ';
}

/** NumPy writes a header as a comment. One that stands right over the numbers, with a word for each, loses its #. */
function withHeaderUncovered(text: OpenedText, delimiter: string): OpenedText {
  const first = text.head.findIndex((line) => line.trim() !== '' && !isComment(line));
  if (first < 1) return text;
  const head = text.head.with(first - 1, text.head[first - 1].replace(/^#+ */, ''));
  const [above, below] = [first - 1, first].map((index) => cellsAt(head, index, delimiter));
  const fits = above.length > 1 && above.length === below.length && above.every(isLabel) && below.every(isNumeric);
  return fits ? { ...text, head } : text;
}

/** A text file of bare numbers for one parameter. */
export async function openCsvMatrix(file: InputFile, reading: Reading, parameter: Parameter): Promise<Dataset> {
  const { name } = file;
  const text = await openText(file, reading);
  const delimiter = findDelimiter(topLines(text), reading);
  const keep = ({ cells }: Line<string>): boolean => !isBlank(cells) && !isComment(cells[0]);
  const queue = new Queue<Line>(readRecords(name, withHeaderUncovered(text, delimiter), 0, delimiter, keep));
  return guarded(queue, () => readMatrix({ name, ...dialectOf(name, delimiter === ';') }, queue, reading, parameter));
}
