import type { Encoder, Framing, Layout } from './encode/format.js';
import { ARRAY_FRAMING, jsonArrayEncoder, jsonLinesEncoder } from './encode/json.js';
import type { Blocks } from './encode/npz.js';
import { FileError, formatOf } from './files.js';

export interface ResultFormat extends Framing {
  encoder(layout: Layout): Promise<Encoder>;
  /** For a format that cannot be written record by record: makes the file from what its encoder gave. */
  readonly assemble?: (blocks: Blocks, write: (bytes: Uint8Array) => Promise<void>) => Promise<void>;
}

const UNFRAMED: Framing = { separator: '', tail: '' };

const csv = (delimiter: string): ResultFormat =>
  ({ ...UNFRAMED, encoder: async (layout) => (await import('./encode/csv.js')).csvEncoder(layout, delimiter) });

/** By extension. */
const RESULT_FORMATS: Readonly<Record<string, ResultFormat>> = {
  '.csv': csv(','),
  '.tsv': csv('\t'),
  '.json': { ...ARRAY_FRAMING, encoder: (layout) => Promise.resolve(jsonArrayEncoder(layout)) },
  '.jsonl': { ...UNFRAMED, encoder: (layout) => Promise.resolve(jsonLinesEncoder(layout)) },
  '.npz': {
    ...UNFRAMED,
    encoder: async (layout) => (await import('./encode/npz.js')).npzEncoder(layout),
    assemble: async (...call) => (await import('./encode/npz.js')).assembleNpz(...call),
  },
};

/** The format that a file's name shows, or the one that was asked for. With no file, JSON Lines. */
export function resultFormatOf(path: string | undefined, asked?: string): ResultFormat {
  if (path === undefined) return RESULT_FORMATS[`.${asked ?? 'jsonl'}`];
  if (asked === undefined) return formatOf(path, 'result', RESULT_FORMATS);
  if (path.toLowerCase().endsWith(`.${asked}`)) return RESULT_FORMATS[`.${asked}`];
  throw new FileError(`${path}: a file's extension picks its format. --format ${asked} is for standard output.`);
}
