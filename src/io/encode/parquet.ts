import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import type { InputFile } from '../parse/dataset.js';
import type { ParquetFile } from '../parse/parquet.js';
import { textOf } from '../table/cells.js';
import type { Blocks } from './blocks.js';
import type { Cells } from './columns.js';
import type { Piece } from './format.js';
import { batchesOf, headingsOf, millisecondsOf, tableBlock, type Heading } from './table-blocks.js';

/** A larger group needs more memory while it is written, and smaller ones more for the list of them all. */
const GROUP_CELLS = 1 << 18;
const LEAST_GROUP_ROWS = 1 << 10;

const timestamp = (isAdjustedToUTC: boolean): Omit<SchemaElement, 'name'> =>
  ({ type: 'INT64', logical_type: { type: 'TIMESTAMP', unit: 'MICROS', isAdjustedToUTC } });

function microsecondsOf(iso: string): bigint | null {
  return iso === '' ? null : BigInt(millisecondsOf(iso)) * 1000n + BigInt(/\.\d{3}(\d{3})/.exec(iso)?.[1] ?? 0);
}

/** For each kind of column, its type and how a value is stored. */
const STORED: Record<Heading['kind'], readonly [Omit<SchemaElement, 'name'>, (value: never) => unknown]> = {
  whole: [{ type: 'INT64' }, (value: number) => BigInt(value)],
  number: [{ type: 'DOUBLE' }, (value: number) => (Number.isNaN(value) ? null : value)],
  truth: [{ type: 'BOOLEAN' }, (value: number) => value !== 0],
  text: [{ type: 'BYTE_ARRAY', converted_type: 'UTF8' }, (value: string) => value],
  day: [{ type: 'INT32', converted_type: 'DATE' }, (iso: string) => (iso === '' ? null : new Date(iso))],
  time: [timestamp(false), microsecondsOf],
  utc: [timestamp(true), microsecondsOf],
};

/** Makes a Parquet file of blocks, with the memory of one row group. */
export async function assembleParquet(blocks: Blocks, write: (bytes: Uint8Array) => Promise<void>): Promise<void> {
  const headings = await headingsOf(blocks);
  const schema: SchemaElement[] = [
    { name: 'root', num_children: headings.length },
    ...headings.map(({ title, kind }): SchemaElement => ({
      name: title,
      repetition_type: 'OPTIONAL',
      ...STORED[kind][0],
    })),
  ];
  const writer = new ByteWriter();
  // Statistics would be held for every group until the end.
  const file = new ParquetWriter({ writer, schema, statistics: false });
  const flush = async (): Promise<void> => {
    await write(writer.getBytes());
    writer.index = 0;
  };
  const rowGroupSize = Math.max(LEAST_GROUP_ROWS, Math.floor(GROUP_CELLS / headings.length));
  for await (const columns of batchesOf(blocks, rowGroupSize)) {
    const columnData = headings.map(({ title, kind }, k) => ({
      name: title,
      data: kind === 'number' && !columns[k].includes(NaN as never)
        ? columns[k]
        : Array.from(columns[k] as Iterable<never>, STORED[kind][1]),
      offsetIndex: false,
      // Answers hardly repeat, and the search for a dictionary of them is slow.
      ...(kind === 'number' && { encoding: 'PLAIN' as const }),
    }));
    await file.write({ columnData, rowGroupSize });
    await flush();
  }
  await file.finish();
  await flush();
}

function cellsOf(field: ParquetFile['fields'][number], at: (k: number) => unknown): Cells {
  const { type, converted_type: converted, logical_type: logical } = field;
  const isDate = converted === 'DATE' || logical?.type === 'TIMESTAMP';
  if (isDate || type === 'BYTE_ARRAY') return { kind: isDate ? 'date' : 'text', at: (k) => textOf(at(k)) };
  return {
    kind: type === 'DOUBLE' ? 'number' : type === 'BOOLEAN' ? 'truth' : 'whole',
    at: (k) => Number(at(k) ?? NaN),
  };
}

/** A finished file, as blocks again. */
export async function* blocksOfParquet(file: InputFile): AsyncGenerator<Piece> {
  const parquet = await (await import('../parse/parquet.js')).readParquet(file);
  const blockOf = (rows: readonly unknown[][]): Piece[] =>
    tableBlock(
      parquet.fields.map((field, column) => [field.name, cellsOf(field, (k) => rows[k][column])]),
      rows.length,
    );
  yield* blockOf([]);
  for await (const lines of parquet.lines()) yield* blockOf(lines.map(({ cells }) => cells));
}
