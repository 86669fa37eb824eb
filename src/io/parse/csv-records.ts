import Papa from 'papaparse';
import type { Line } from '../table/cells.js';
import type { InputFile, Reading } from './dataset.js';
import { FileError } from './source.js';
import { countLineEnds, readLines } from './text.js';

type CsvRecord = Line<string>;

/** The start of a file, from which its dialect is found, and the text that follows. */
export interface OpenedText {
  readonly head: readonly string[];
  readonly rest: AsyncGenerator<string>;
}

const HEAD_LINES = 100;
/** A quote that is open for longer than this was never meant to be. */
const LONGEST_RECORD = 20_000_000;

export async function openText(file: InputFile, reading: Reading): Promise<OpenedText> {
  const rest = readLines(file, reading);
  let head: string[] = [];
  while (head.length < HEAD_LINES) {
    const piece = await rest.next();
    if (piece.done) break;
    head = head.concat(piece.value.split('\n').slice(0, -1));
  }
  if (head.every((line) => line.trim() === '')) throw new FileError(`${file.name}: the file is empty.`);
  return { head, rest };
}

/** The lines that may hold a header. */
export function topLines({ head }: OpenedText): readonly string[] {
  return head.slice(0, HEAD_LINES);
}

/** As a delimiter, a space stands for any run of spaces and tabs. */
function squeeze(text: string, delimiter: string): string {
  if (delimiter !== ' ') return text;
  return text.replace(/("[^"]*")|^[ \t]+|[ \t]+$|([ \t]+)/gm, (_, quoted?: string, gap?: string) =>
    quoted ?? (gap ? ' ' : ''));
}

function split(text: string, delimiter: string): Papa.ParseResult<string[]> {
  return new Papa.Parser({ delimiter, newline: '\n' }).parse(text, 0, true) as Papa.ParseResult<string[]>;
}

/** The cells of the record that starts at a line. None if its quotes are wrong. */
export function cellsAt(lines: readonly string[], index: number, delimiter: string): string[] {
  const { data, errors } = split(
    squeeze(`${lines.slice(index, index + (lines[index].includes('"') ? 10 : 1)).join('\n')}\n`, delimiter),
    delimiter,
  );
  return errors[0]?.row === 0 ? [] : (data[0] ?? []);
}

/** The records from one line on, in groups. `keep` drops those that are no data. */
export async function* readRecords(
  name: string,
  { head, rest }: OpenedText,
  from: number,
  delimiter: string,
  keep: (record: CsvRecord) => boolean,
): AsyncGenerator<CsvRecord[]> {
  let line = from + 1;
  let pending = '';
  const badQuote = (): FileError =>
    new FileError(
      `${name}:${line}: a cell in this row opens a quote, and does not end `
        + 'where the quote closes. A quote within a quoted cell is written twice, as in "say ""yes""".',
    );
  const parse = (piece: string): CsvRecord[] => {
    const text = squeeze(pending + piece, delimiter);
    const hasQuotes = text.includes('"');
    // Python writes a missing value that is alone in its row as "", to tell it from a blank line.
    const lines = hasQuotes && text.includes('""\n') ? text.split('\n') : [];
    const firstLine = line;
    const { data, errors, meta } = split(text, delimiter);
    const records = data.map((cells, row) => {
      if (errors[0]?.row === row) throw badQuote();
      const record = { cells: lines[line - firstLine] === '""' ? ['NaN'] : cells, line };
      line += hasQuotes ? 1 + countLineEnds(cells.join('')) : 1;
      return record;
    });
    pending = hasQuotes ? text.slice(meta.cursor) : '';
    if (errors.length > 0 || pending.length > LONGEST_RECORD) throw badQuote();
    return records.filter(keep);
  };
  try {
    yield parse(
      head
        .slice(from)
        .map((text) => `${text}\n`)
        .join(''),
    );
    for await (const piece of rest) {
      if (pending !== '' && !piece.includes('"') && pending.length <= LONGEST_RECORD) pending += piece;
      else yield parse(piece);
    }
    if (pending !== '') throw badQuote();
  } finally {
    await rest.return(undefined);
  }
}
