import type { Blocks } from './encode/blocks.js';
import type { Encoder, Framing, Layout, Piece } from './encode/format.js';
import { ARRAY_FRAMING, jsonArrayEncoder, jsonLinesEncoder } from './encode/json.js';
import { FileError, formatOf, type DiskFile } from './files.js';

export interface ResultFormat extends Framing {
  encoder(layout: Layout): Promise<Encoder>;
  /** For a format that cannot be written record by record: makes the file from what its encoder gave. */
  readonly assemble?: (blocks: Blocks, write: (bytes: Uint8Array) => Promise<void>) => Promise<void>;
  /** The reverse, without the first `skip` bytes of a head. An assembled format that lacks it cannot be merged. */
  readonly reopen?: (file: DiskFile, skip: number) => AsyncIterable<Piece>;
  /** Refuses results that the format cannot hold. */
  readonly requireRoom?: (layout: Layout, count: number) => Promise<void>;
  /** It has a column for each entry. */
  readonly isTable?: boolean;
}

const UNFRAMED: Framing = { separator: '', tail: '' };

const csv = (delimiter: string): ResultFormat => ({
  ...UNFRAMED,
  isTable: true,
  encoder: async (layout) => (await import('./encode/csv.js')).csvEncoder(layout, delimiter),
});
const JSON_LINES: ResultFormat = { ...UNFRAMED, encoder: (layout) => Promise.resolve(jsonLinesEncoder(layout)) };
const IN_BLOCKS: ResultFormat = {
  ...UNFRAMED,
  isTable: true,
  encoder: async (layout) => (await import('./encode/table-blocks.js')).tableEncoder(layout),
};

/** The records gather as plain text, which a later run can cut and go on with. */
const gzipped = (format: ResultFormat): ResultFormat => ({
  ...format,
  async assemble(blocks, write) {
    const [{ pipeline }, { createGzip }] = await Promise.all([import('node:stream/promises'), import('node:zlib')]);
    const step = 1 << 20;
    async function* pieces(): AsyncGenerator<Uint8Array> {
      for (let at = 0; at < blocks.size; at += step) yield await blocks.read(at, Math.min(step, blocks.size - at));
    }
    await pipeline(pieces, createGzip(), async (packed: AsyncIterable<Uint8Array>) => {
      for await (const piece of packed) await write(piece);
    });
  },
  async *reopen(file, skip) {
    let left = skip;
    for await (const piece of file.gunzipped()) {
      yield piece.subarray(left);
      left = Math.max(0, left - piece.length);
    }
  },
});

/** By extension. Each writer, and its library, is imported when it is used. */
const RESULT_FORMATS: Readonly<Record<string, ResultFormat>> = {
  '.csv': csv(','),
  '.tsv': csv('\t'),
  '.json': { ...ARRAY_FRAMING, encoder: (layout) => Promise.resolve(jsonArrayEncoder(layout)) },
  '.jsonl': JSON_LINES,
  '.csv.gz': gzipped(csv(',')),
  '.tsv.gz': gzipped(csv('\t')),
  '.jsonl.gz': gzipped(JSON_LINES),
  '.npz': {
    ...UNFRAMED,
    encoder: async (layout) => (await import('./encode/npz.js')).npzEncoder(layout),
    assemble: async (...call) => (await import('./encode/npz.js')).assembleNpz(...call),
    async *reopen(file) {
      const arrays = await (await import('./parse/numpy-data.js')).readNpz(file);
      yield* (await import('./encode/npz.js')).blockOfArrays(arrays);
    },
  },
  '.xlsx': {
    ...IN_BLOCKS,
    assemble: async (...call) => (await import('./encode/workbook.js')).assembleWorkbook(...call),
    requireRoom: async (...call) => (await import('./encode/workbook.js')).requireSheet(...call),
  },
  '.parquet': {
    ...IN_BLOCKS,
    assemble: async (...call) => (await import('./encode/parquet.js')).assembleParquet(...call),
    async *reopen(file) {
      yield* (await import('./encode/parquet.js')).blocksOfParquet(file);
    },
  },
};

/** The format that a file's name shows, or the one that was asked for. With no file, JSON Lines. */
export function resultFormatOf(path: string | undefined, asked?: string): ResultFormat {
  if (path === undefined) return RESULT_FORMATS[`.${asked ?? 'jsonl'}`];
  if (asked === undefined) return formatOf(path, 'result', RESULT_FORMATS);
  if (path.toLowerCase().endsWith(`.${asked}`)) return RESULT_FORMATS[`.${asked}`];
  throw new FileError(`${path}: a file's extension picks its format. --format ${asked} is for standard output.`);
}
