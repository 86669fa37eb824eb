import { randomUUID } from 'node:crypto';
import { constants, createWriteStream } from 'node:fs';
import { access, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Result } from '../batch/result.js';
import { explainFailure, FileError, formatOf } from './files.js';

type Chunks = Iterable<string | Uint8Array>;
export type ResultWriter = (result: Result) => Promise<void>;

const CHUNK_LENGTH = 1 << 16;

function* jsonLines(result: Result): Chunks {
  let chunk = '';
  for (let index = 0; index < result.count; index++) {
    chunk += `${JSON.stringify(result.instance(index))}\n`;
    if (chunk.length >= CHUNK_LENGTH || index === result.count - 1) {
      yield chunk;
      chunk = '';
    }
  }
}

/** By extension. */
const RESULT_FORMATS: Readonly<Record<string, (result: Result) => Chunks>> = { '.jsonl': jsonLines };

async function print(chunks: Chunks): Promise<void> {
  try {
    await pipeline(chunks, process.stdout, { end: false });
  } catch (error) {
    // A reader such as `head` has seen enough.
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw explainFailure('standard output', 'write', error);
  }
}

/** A failure on the way leaves an earlier file whole. */
async function replace(path: string, chunks: Chunks, mode?: number): Promise<void> {
  const draft = `${path}.${randomUUID().slice(0, 8)}.tmp`;
  try {
    await pipeline(chunks, createWriteStream(draft, { flags: 'wx', mode }));
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

/** Checks the destination now, so that a mistake in it costs no solve. No path, or `-`, is standard output. */
export async function prepareOutput(path?: string): Promise<ResultWriter> {
  if (path === undefined || path === '-') return (result) => print(jsonLines(result));
  const encode = formatOf(path, 'result', RESULT_FORMATS);
  const fail = (error: unknown): never => {
    throw explainFailure(path, 'write', error);
  };
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  if (existing?.isDirectory()) throw new FileError(`${path}: cannot write it: it is a folder.`);
  if (existing) await access(target, constants.W_OK).catch(fail);
  // A pipe or a device must be written to, not replaced.
  if (existing && !existing.isFile()) {
    return (result) => pipeline(encode(result), createWriteStream(target)).catch(fail);
  }
  await access(dirname(target), constants.W_OK).catch(fail);
  return (result) => replace(target, encode(result), existing?.mode).catch(fail);
}
