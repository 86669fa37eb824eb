import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { finished } from 'node:stream/promises';
import { getSystemErrorMap } from 'node:util';
import type { InputFile, Parts } from './parse/dataset.js';
import { damaged, FileError } from './parse/source.js';
import { joinBytes } from './parse/text.js';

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

  /** It reads no further than it must, so that `bytesRead` depends on nothing but the data. */
  async *gunzipped(): AsyncGenerator<Uint8Array> {
    const gunzip = (await import('node:zlib')).createGunzip({ chunkSize: 1 << 16 });
    const ready: Uint8Array[] = [];
    const ended = finished(gunzip.on('data', (piece: Buffer) => ready.push(piece)));
    let wake = (): void => undefined;
    ended.then(() => wake(), () => wake());
    try {
      for await (const piece of this.bytes()) {
        if (!gunzip.destroyed) await new Promise<void>((resolve) => gunzip.write(piece, (wake = () => resolve())));
        if (gunzip.errored) throw gunzip.errored;
        yield* ready.splice(0);
      }
      gunzip.end();
      await ended;
      yield* ready;
    } catch (error) {
      throw damaged(this.name, 'compressed with gzip', error);
    } finally {
      gunzip.destroy();
    }
  }

  async parts(): Promise<Parts> {
    const found = await stat(this.name).catch((error: unknown) => {
      throw explainFailure(this.name, 'read', error);
    });
    if (!found.isFile())
      throw new FileError(`${this.name}: this format needs an ordinary file, not a pipe or a folder.`);
    const slice = async (start: number, end = found.size): Promise<ArrayBuffer> => {
      const pieces: Uint8Array[] = [];
      for await (const piece of this.bytes({ start, end })) pieces.push(piece);
      return joinBytes(pieces).buffer as ArrayBuffer;
    };
    return { byteLength: found.size, slice };
  }
}

export async function digestOf(pieces: AsyncIterable<Uint8Array> | Iterable<string>): Promise<string> {
  const hash = (await import('node:crypto')).createHash('sha256');
  for await (const piece of pieces) hash.update(piece);
  return hash.digest('hex');
}
