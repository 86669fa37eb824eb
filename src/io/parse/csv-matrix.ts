import { formatShape } from '../../model/wording.js';
import {
  badCell,
  isBlank,
  openText,
  readRecords,
  sampleSize,
  topLines,
  type CsvRecord,
  type OpenedText,
} from './csv-records.js';
import {
  Queue,
  spoil,
  streamedRows,
  type Dataset,
  type InputFile,
  type Parameter,
  type Reading,
  type Targets,
} from './dataset.js';
import { isNumber, NumberReader } from './numbers.js';
import { FileError } from './source.js';

/** What programs write for a number that they lack. It is no label. */
const MISSING = /^\s*(?:nan|na|n\/a|null|none|#[\w/]+[!?]?)?\s*$/i;

const isLabel = (cell: string): boolean => !MISSING.test(cell) && !isNumber(cell);
const isComment = (text: string): boolean => text.startsWith('#') && !MISSING.test(text.split(/[,;\t ]/)[0]);

/** By the last lines seen, since the first may be a title. A space stands for any run of them. */
function findDelimiter(text: OpenedText, { decimal }: Reading): string {
  const lines = topLines(text)
    .filter((line) => /\d/.test(line) && !isComment(line))
    .map((line) => line.replace(/"[^"]*"/g, '0'));
  const last = lines.slice(-Math.ceil(lines.length / 2));
  return ['\t', ';', ...(decimal === ',' ? [] : [','])].find((mark) => last.some((line) => line.includes(mark))) ?? ' ';
}

/** Whether cells are 0, 1, 2, …, as pandas names columns that have no names. */
function isCounting(cells: readonly string[]): boolean {
  return cells.every((cell, k) => cell.trim() === String(k));
}

/** How many rows at the top, and columns at the left, hold labels. */
function findMargins(sample: readonly CsvRecord[], shape: readonly number[]): { top: number; left: number } {
  const holdsLabels = ({ cells }: CsvRecord): boolean => cells.some(isLabel) && !cells.some(isNumber);
  const top = sample.findIndex((record) => !holdsLabels(record));
  if (top < 0) return { top: sample.length, left: 0 };
  const [corner, ...first] = sample[top].cells;
  if (corner.trim() === '' && first.length > 0 && isCounting(first)) return { top: top + 1, left: 1 };
  if (shape.length === 2 && sample.length === top + shape[0] + 1 && sample[top].cells.length === shape[1]) {
    if (shape[0] > 1 && isCounting(sample[top].cells)) return { top: top + 1, left: 0 };
  }
  const isIndexed = top > 0 && sample[top - 1].cells[0].trim() === '';
  return {
    top,
    left: Number(first.length > 0 && (isIndexed || sample.slice(top).every(({ cells }) => isLabel(cells[0])))),
  };
}

/** A file of bare numbers for one parameter: its shared value, or one instance a row. */
export async function openCsvMatrix(file: InputFile, reading: Reading, parameter: Parameter): Promise<Dataset> {
  const text = await openText(file, reading);
  const delimiter = findDelimiter(text, reading);
  const queue = new Queue(
    readRecords(file.name, text, 0, delimiter, ({ cells }) => {
      if (delimiter === ' ') cells.splice(0, cells.length, ...cells.filter(Boolean));
      return !isBlank(cells) && !isComment(cells[0]);
    }),
  );
  try {
    return await matrixOf(file.name, queue, delimiter, reading, parameter);
  } catch (error) {
    await queue.close();
    throw error;
  }
}

async function matrixOf(
  name: string,
  queue: Queue<CsvRecord>,
  delimiter: string,
  reading: Reading,
  parameter: Parameter,
): Promise<Dataset> {
  const { shape, size } = parameter;
  const ahead = (shape[0] ?? 1) + sampleSize(shape.at(-1) ?? 1);
  const { top, left } = findMargins(await queue.peek(ahead), shape);
  await queue.drain(top);
  const sample = await queue.peek(ahead);
  if (sample.length === 0) throw new FileError(`${name}: the file has no numbers.`);
  const { line } = sample[0];
  if (top + left > 0) {
    reading.note(
      `${name}:${line}:${left + 1}: the numbers of ${parameter.name} start here. They are taken in the `
        + "file's order, whatever the labels say.",
    );
  }
  const filled = sample
    .map(({ cells }) => cells.findLastIndex((cell) => cell.trim() !== '') + 1 - left)
    .sort((a, b) => a - b);
  // The usual width, so that one bad row is alone in its fault.
  const width = filled[filled.length >> 1];
  const isShared =
    shape.length === 2
      ? sample.length === shape[0] && width === shape[1]
      : shape.length < 2 && sample.length * width === size && (width === 1 || width === size);
  const isRowEach = width === size || sample.every(({ cells }) => cells.length - left === size);
  if (!isShared && !isRowEach) {
    const rows = `${sample.length}${(await queue.peek(sample.length + 1)).length > sample.length ? ' or more' : ''}`;
    throw new FileError(
      `${name}:${line}: there are ${rows} rows of ${width} numbers, but ${parameter.name} has the shape `
        + `${formatShape(shape)}. It needs that shape if shared, or ${size} in each row if given per instance.`
        + (parameter.refit?.(shape.length > 1 ? [sample.length, width] : [width > 1 ? width : sample.length]) ?? ''),
    );
  }
  if (!isShared && top === 0 && sample.length > 1 && size > 1 && isCounting(sample[0].cells)) {
    throw new FileError(
      `${name}:${line}: this row, which counts from 0, could be a header or an instance. `
        + 'Delete it if it is a header, or write its 0 as 0.0.',
    );
  }

  const numbers = new NumberReader(
    sample.flatMap(({ cells }) => cells.slice(left)),
    delimiter === ';' ? ',' : '.',
    reading.decimal,
  );
  const row = { ...parameter, size: isShared ? width : size };
  // Every instance would be lost to a fault in a shared value.
  const report = isShared
    ? {
        ...reading,
        fault: (message: string) => {
          throw new FileError(message);
        },
      }
    : reading;
  const fill = ({ cells, line }: CsvRecord, index: number, targets: Targets): void => {
    if (cells.length < left + row.size || !isBlank(cells.slice(left + row.size))) {
      report.fault(`${name}:${line}: this row has ${cells.length - left} numbers, but the others have ${row.size}.`);
      return spoil([row], targets, index);
    }
    for (let k = 0; k < row.size; k++) {
      const value = (targets.values[0][index * row.size + k] = numbers.read(cells[left + k]) ?? NaN);
      if (Number.isNaN(value)) badCell(numbers, report, `${name}:${line}:${left + k + 1}`, cells[left + k]);
    }
  };
  const rows = streamedRows(queue, [row], [], fill);
  return isShared ? { shared: (await rows.take(sample.length)).values } : { shared: new Map(), rows };
}
