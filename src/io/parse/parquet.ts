import { parquetMetadataAsync, parquetRead, parquetSchema, type SchemaElement } from 'hyparquet';
import { compressors, decompressLz4Raw } from 'hyparquet-compressors';
import { isLabel, listIn, Moment, sampleSize, type Line } from '../table/cells.js';
import { countNamed } from '../table/columns.js';
import { noHeader } from '../table/header.js';
import { readMatrix } from '../table/matrix.js';
import { readTable } from '../table/table.js';
import { guarded, Queue, type Dataset, type InputFile, type Parameter, type Reading } from './dataset.js';
import { damaged } from './source.js';

/** Rows that are objects at one time. The rest of a row group stays in its columns. */
const ROWS_AT_ONCE = 512;

/** A column that is all nulls has an empty page, at which the decoder of LZ4 fails. */
const DECODERS: typeof compressors = {
  ...compressors,
  LZ4_RAW: (input, length) => (length === 0 ? new Uint8Array(0) : decompressLz4Raw(input, length)),
};

/** The library's own dates would drop what is finer than a millisecond. */
const ticks = (perMillisecond: bigint) => (count: bigint): Moment => {
  const rest = ((count % perMillisecond) + perMillisecond) % perMillisecond;
  const milliseconds = Number((count - rest) / perMillisecond);
  if (rest === 0n) return Moment.at(milliseconds);
  const digits = String(perMillisecond + rest).slice(1).replace(/000$/, '');
  return new Moment((new Date(milliseconds).toJSON() ?? '').replace('Z', digits));
};
const PARSERS = {
  timestampFromMilliseconds: ticks(1n),
  timestampFromMicroseconds: ticks(1000n),
  timestampFromNanoseconds: ticks(1_000_000n),
  dateFromDays: (days: number) => Moment.at(days * 86_400_000),
};

function inUtc(cell: unknown): unknown {
  return cell instanceof Moment ? new Moment(`${cell.iso}${cell.iso.includes('T') ? '' : 'T00:00:00'}Z`) : cell;
}

export interface ParquetFile {
  readonly fields: readonly SchemaElement[];
  readonly count: number;
  /** It holds one row group at a time. Lines count from 1. */
  lines(): AsyncGenerator<Line[]>;
}

export async function readParquet(input: InputFile): Promise<ParquetFile> {
  const fail = (error: unknown): never => {
    throw damaged(input.name, 'a Parquet file', error);
  };
  const file = await input.parts();
  const { metadata, fields } = await parquetMetadataAsync(file)
    .then((found) => ({ metadata: found, fields: parquetSchema(found).children.map(({ element }) => element) }))
    .catch(fail);
  const isUtc = fields.map(({ logical_type: type }) => type?.type === 'TIMESTAMP' && type.isAdjustedToUTC);

  async function* lines(): AsyncGenerator<Line[]> {
    let rowStart = 0;
    for (const group of metadata.row_groups) {
      const rowEnd = rowStart + Number(group.num_rows);
      const pages = new Map(fields.map(({ name }): [string, ArrayLike<unknown>[]] => [name, []]));
      await parquetRead({
        file, metadata, rowStart, rowEnd, compressors: DECODERS, parsers: PARSERS,
        onChunk: ({ columnName, columnData }) => pages.get(columnName)?.push(columnData),
      }).catch(fail);
      const cursors = [...pages.values()].map((list) => ({ list, page: 0, at: 0 }));
      const next = (cursor: (typeof cursors)[number], column: number): unknown => {
        while (cursor.at === cursor.list[cursor.page]?.length) [cursor.page, cursor.at] = [cursor.page + 1, 0];
        const page = cursor.list[cursor.page] ?? fail(new Error(`${fields[column].name} has too few values`));
        return isUtc[column] ? inUtc(page[cursor.at++]) : page[cursor.at++];
      };
      while (rowStart < rowEnd) {
        const length = Math.min(ROWS_AT_ONCE, rowEnd - rowStart);
        yield Array.from({ length }, () => ({ cells: cursors.map(next), line: ++rowStart }));
      }
    }
  }
  return { fields, count: Number(metadata.num_rows), lines };
}

/** The columns as one parameter's numbers. pandas stores the labels of the rows last. */
async function* withMargins(
  titles: readonly string[], sample: readonly Line[], queue: Queue<Line>,
): AsyncGenerator<Line[]> {
  const index = titles.findIndex(
    (title, k) => title === '__index_level_0__' || sample.every(({ cells }) => isLabel(cells[k])),
  );
  const arranged = (cells: readonly unknown[]): unknown[] =>
    [cells[index] ?? '', ...cells.filter((_, k) => k !== index)];
  yield [{ cells: arranged(titles), line: 0 }];
  for (let some; (some = await queue.peek(ROWS_AT_ONCE)).length > 0; await queue.drain(some.length))
    yield some.map(({ cells, line }) => ({ cells: arranged(cells), line }));
}

/** One instance a row, or the values of `parameter`. */
export async function openParquet(file: InputFile, reading: Reading, parameter?: Parameter): Promise<Dataset> {
  const { name } = file;
  const parquet = await readParquet(file);
  const { count } = parquet;
  const titles = parquet.fields.map((field) => field.name);
  const queue = new Queue(parquet.lines());
  const placeOf = (line: number): string => `${name}: row ${line}`;
  return guarded(queue, async () => {
    const sample = await queue.peek(sampleSize(titles.length));
    const table = { titles, sample, count, placeOf, placeOfTitle: () => name };
    if (!parameter) {
      if (countNamed(reading, titles, sample[0]?.cells) === 0) throw noHeader(name, name, titles, reading);
      return readTable(table, queue, (line) => line, reading);
    }
    const lists = titles.filter((_, k) => sample.some(({ cells }) => typeof cells[k] !== 'string' && listIn(cells[k])));
    if (lists.length === 1) {
      const renamed = titles.map((title) => (title === lists[0] ? parameter.name : title));
      return readTable({ ...table, titles: renamed }, queue, (line) => line, { ...reading, parameters: [parameter] });
    }
    const matrix = { name, placeOf, count: count + 1, margins: { top: 1, left: 1 } };
    return readMatrix(matrix, new Queue(withMargins(titles, sample, queue)), reading, parameter);
  });
}
