import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from '@zip.js/zip.js';
import * as arrow from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { read } from './reading.js';
import { parquetOf, workbookOf } from './second-opinions.js';

const { vectorFromArray: vector } = arrow;
const DAY = new Date('2031-05-06');
const listOf = (type: arrow.DataType) => new arrow.List(new arrow.Field('item', type, true));

describe('a workbook', () => {
  it('gives stored values and dates, from under a title', async () => {
    const rows = [
      ['The limit, by day'],
      [],
      [null, 'day', 'mu_0', 'mu_1', 'limit'],
      [null, DAY, { t: 'n', v: 0.123456, z: '0%' }, { t: 'n', v: 3, f: '1+2' }, '1.5'],
      [null, new Date('2031-05-06T07:08:09Z'), 1, { t: 'e', v: 7 }, DAY],
    ];
    const { values, text, faults, notes } = await read(
      'b.xlsx',
      workbookOf({ About: [['limit'], ['in %']], Data: rows }),
    );
    expect(values).toEqual({ mu: [0.123456, 3, 1, NaN], limit: [1.5, NaN] });
    expect(text).toEqual({ day: ['2031-05-06', '2031-05-06T07:08:09'] });
    expect(faults).toEqual([
      'b.xlsx:Data!D5: mu_1: the cell is empty.',
      'b.xlsx:Data!E5: limit should be a number, but is the date 2031-05-06.',
    ]);
    expect(notes).toEqual([expect.stringContaining('"About" has no parameter')]);
  });

  it('may have a sheet for each parameter', async () => {
    const Sigma = [['Covariance'], [null, null, 'b', 'a'], [null, 'b', 4], [null, 'a', 2, 1]];
    const book = workbookOf({ mu: [['a', 'b'], [1, 2], [3, 4], [5, 6]], Sigma, Limit: [['limit'], [9]] });
    expect(await read('b.xlsx', book)).toMatchObject({
      shared: { Sigma: [1, 2, 2, 4], limit: [9] },
      values: { mu: [1, 2, 3, 4, 5, 6] },
    });
    expect((await read('b.xlsx', book, { only: 'limit' })).shared).toEqual({ limit: [9] });
  });

  it('asks which of two sheets is meant', async () => {
    const book = workbookOf({ May: [['limit'], [1]], June: [['limit'], [2]] });
    await expect(read('b.xlsx', book)).rejects.toThrow(/b.xlsx:June: "limit" is already given in b.xlsx:May.*--sheet/);
    await expect(read('b.xlsx', book, { sheet: ['July'] })).rejects.toThrow('no sheet "July", but "May", "June"');
    expect((await read('b.xlsx', book, { sheet: ['june'] })).values).toEqual({ limit: [2] });
  });
});

describe('Parquet', () => {
  const table = new arrow.Table({
    id: vector([2n ** 62n + 1n, 2n, null], new arrow.Int64()),
    day: vector([DAY, null, DAY], new arrow.DateDay()),
    at: vector([1500, 0, null], new arrow.TimestampMicrosecond('UTC')),
    mu: vector([[1, 2], [3, null], [5, 6]], listOf(new arrow.Float32())),
    Sigma: vector([[[1, 2], [3, 4]], [[1, 2], [3, 4]], null], listOf(listOf(new arrow.Float64()))),
    limit: vector([7n, 8n, 9n], new arrow.Int64()),
  });

  it.each(['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI', 'ZSTD', 'LZ4_RAW'] as const)(
    'is read with %s',
    async (codec) => {
      const { values, text, faults } = await read('d.parquet', parquetOf(table, codec));
      expect([values.mu.slice(0, 2), values.Sigma.slice(0, 4), values.limit]).toEqual([
        [1, 2],
        [1, 2, 3, 4],
        [7, NaN, NaN],
      ]);
      expect(text).toEqual({
        id: ['4611686018427387905', '2', ''],
        day: ['2031-05-06', '', '2031-05-06'],
        at: ['1970-01-01T00:00:01.500Z', '1970-01-01T00:00:00Z', ''],
      });
      expect(faults).toEqual(['d.parquet: row 2: mu[1] is missing.', 'd.parquet: row 3: Sigma is missing.']);
    },
  );

  it('keeps the rows in order across row groups', async () => {
    const limit = Float64Array.from({ length: 3000 }, (_, k) => k / 7);
    const { values } = await read('d.parquet', parquetOf(arrow.tableFromArrays({ limit }), 'ZSTD', 1100));
    expect(values.limit).toEqual([...limit]);
  });

  it('may hold one parameter', async () => {
    const frame = new arrow.Table({ a: vector([2, 1]), b: vector([4, 3]), name: vector(['b', 'a'], new arrow.Utf8()) });
    expect((await read('s.parquet', parquetOf(frame), { only: 'Sigma' })).shared.Sigma).toEqual([1, 3, 2, 4]);
    const lists = new arrow.Table({ returns: vector([[1, 2]], listOf(new arrow.Float64())) });
    expect((await read('m.parquet', parquetOf(lists), { only: 'mu' })).values.mu).toEqual([1, 2]);
  });
});

describe('a file that is not what it says', () => {
  async function archive(name: string, ...parts: (string | Uint8Array)[]): Promise<Buffer> {
    const writer = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false, zip64: false, dataDescriptor: false });
    const bytes = Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'latin1') : part)));
    await writer.add(name, new Uint8ArrayReader(bytes));
    return Buffer.from(await writer.close());
  }
  const header = `\x93NUMPY\x01\0\x40\0${"{'descr': '<f8', 'fortran_order': False, 'shape': (3,)}".padEnd(64)}`;

  it("is refused where it inflates past an array's header", async () => {
    const bytes = await archive('limit.npy', header, new Uint8Array(1e6));
    await expect(read('d.npz', bytes)).rejects.toThrow('d.npz: limit: its header declares 24 bytes');
  });

  it.each(['d.npz', 'd.xlsx'])("is refused where %s inflates past the archive's header", async (name) => {
    const bytes = await archive('a.xml', header, new Uint8Array(1e6));
    bytes.writeUint32LE(98, 22);
    bytes.writeUint32LE(98, bytes.lastIndexOf('PK\x01\x02') + 24);
    await expect(read(name, bytes)).rejects.toThrow(/inflates past the 98 bytes|damaged.*size/);
  });

  it('is refused where one cell lies far out', async () => {
    const bytes = await archive('xl/worksheets/sheet1.xml', '<row r="900000"><c r="XFD900000"><v>1</v></c></row>');
    await expect(read('d.xlsx', bytes)).rejects.toThrow('limit of 20,000,000 cells');
  });

  it.each(['d.xlsx', 'd.parquet'])('is refused by name: %s', async (name) => {
    await expect(read(name, 'limit\n1\n2\n3\n')).rejects.toThrow(`${name}: this is damaged, or is not`);
  });
});
