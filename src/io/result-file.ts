import { once } from 'node:events';
import { constants, createWriteStream } from 'node:fs';
import { access, realpath, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Writable } from 'node:stream';
import type { Piece } from './encode/format.js';
import { explainFailure, FileError } from './files.js';
import type { Identity, Output, Target } from './output.js';
import { resultFormatOf, type ResultFormat } from './result-formats.js';
import { NO_ANSWERS } from './tally.js';

export interface Destination {
  readonly format: ResultFormat;
  /** Undefined for standard output, a pipe or a device. */
  readonly file?: Target;
  open(identity?: Identity, resume?: boolean): Promise<Output>;
}

class StreamOutput implements Output {
  readonly earlier = NO_ANSWERS;
  isClosed = false;

  constructor(
    private readonly name: string,
    private readonly stream: Writable,
    private readonly format: ResultFormat,
  ) {
    // Each write hears of its own failure.
    stream.on('error', () => undefined);
  }

  async write(pieces: Iterable<Piece> | AsyncIterable<Piece>): Promise<void> {
    for await (const piece of pieces) {
      if (this.isClosed) return;
      const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
        this.stream.write(piece, resolve),
      );
      this.isClosed = error?.code === 'EPIPE';
      if (error && !this.isClosed) throw explainFailure(this.name, 'write', error);
    }
  }

  checkpoint(): Promise<void> {
    return Promise.resolve();
  }

  async finish(): Promise<void> {
    await this.write([this.format.tail]);
    if (this.stream !== process.stdout) this.stream.end();
  }

  abandon(): Promise<number> {
    return Promise.resolve(0);
  }
}

/** Checks the destination now, so that a mistake in it costs no solve. No name, or `-`, is standard output. */
export async function findDestination(name?: string, formatName?: string): Promise<Destination> {
  const format = resultFormatOf(name === '-' ? undefined : name, formatName);
  if (name === undefined || name === '-') {
    return { format, open: () => Promise.resolve(new StreamOutput('standard output', process.stdout, format)) };
  }
  const fail = (error: unknown): never => {
    throw explainFailure(name, 'write', error);
  };
  const path = await realpath(name).catch(() => name);
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) throw new FileError(`${name}: cannot write it: it is a folder.`);
  if (existing) await access(path, constants.W_OK).catch(fail);
  // A pipe or a device must be written to, not replaced.
  if (existing && !existing.isFile()) {
    if (format.assemble) throw new FileError(`${name}: this format needs an ordinary file, not a pipe or a device.`);
    const open = async (): Promise<Output> => {
      const stream = createWriteStream(path);
      await once(stream, 'open').catch(fail);
      return new StreamOutput(name, stream, format);
    };
    return { format, open };
  }
  await access(dirname(path), constants.W_OK).catch(fail);
  const file = { name, path, mode: existing?.mode };
  return {
    format,
    file,
    open: async (...call) => (await import('./partial-file.js')).PartialFile.open(file, format, ...call),
  };
}

/** Results must not take the place of what they were made from. */
export async function refuseToReplace({ file }: Destination, inputs: readonly string[]): Promise<void> {
  if (file?.mode === undefined) return;
  for (const input of inputs) {
    if ((await realpath(input).catch(() => input)) !== file.path) continue;
    throw new FileError(
      `${file.name}: this file is an input too, and the results would replace it. Choose another --out.`,
    );
  }
}
