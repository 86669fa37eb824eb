import { createReadStream } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import type { InputFile } from './parse/dataset.js';
import { FileError } from './parse/source.js';

export { FileError, formatOf } from './parse/source.js';

/** Where Node's own words would not help. */
const REASONS: Readonly<Record<string, string | undefined>> = { EISDIR: 'it is a folder' };

/** Gives a refusal by the operating system a plain message, and passes any other error on. */
export function explainFailure(path: string, action: 'read' | 'write', error: unknown): unknown {
  const { errno, code } = error as NodeJS.ErrnoException;
  const reason = REASONS[code ?? ''] ?? (errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1]);
  return reason === undefined ? error : new FileError(`${path}: cannot ${action} it: ${reason}.`, { cause: error });
}

/** A file on a disk, as the parsers take it. */
export class DiskFile implements InputFile {
  /** How far the latest reading has come. */
  bytesRead = 0;

  constructor(readonly name: string) {}

  async *bytes(range?: { start: number; end: number }): AsyncGenerator<Uint8Array> {
    this.bytesRead = 0;
    if (range && range.end <= range.start) return;
    try {
      for await (const piece of createReadStream(this.name, range && { start: range.start, end: range.end - 1 })) {
        this.bytesRead += (piece as Buffer).length;
        yield piece as Buffer;
      }
    } catch (error) {
      throw explainFailure(this.name, 'read', error);
    }
  }
}

export async function digestOf(pieces: AsyncIterable<Uint8Array> | Iterable<string>): Promise<string> {
  const hash = (await import('node:crypto')).createHash('sha256');
  for await (const piece of pieces) hash.update(piece);
  return hash.digest('hex');
}
