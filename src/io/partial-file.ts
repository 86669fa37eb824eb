import { open, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import { hostname } from 'node:os';
import type { Piece } from './encode/format.js';
import { explainFailure, FileError } from './files.js';
import type { Identity, Output, Target } from './output.js';
import type { ResultFormat } from './result-formats.js';
import { ENDINGS, readSideFile, writeSideFile, type Checkpoint } from './side-files.js';
import { NO_ANSWERS, type Tally } from './tally.js';

/** Returns the position after it. A full disk may take a part of a piece before it refuses the rest. */
async function writeAt(file: FileHandle, piece: Piece, position: number): Promise<number> {
  const bytes = typeof piece === 'string' ? Buffer.from(piece) : piece;
  for (let done = 0; done < bytes.length;)
    done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  return position + bytes.length;
}

function isAtWork({ writer }: Checkpoint): boolean {
  if (writer?.host !== hostname() || writer.pid === process.pid) return false;
  try {
    return process.kill(writer.pid, 0);
  } catch {
    return false;
  }
}

async function findCheckpoint(
  { name, path }: Target,
  identity: Identity | undefined,
  resume: boolean,
): Promise<Checkpoint | undefined> {
  const found = await readSideFile(path, 'checkpoint').catch((error: unknown) => {
    if (resume) throw error;
  });
  if (!found) return undefined;
  if (isAtWork(found)) {
    throw new FileError(
      `${name}: process ${found.writer?.pid} is writing it. If it is not, delete ${name}${ENDINGS.checkpoint}.`,
    );
  }
  const size = (await stat(path + ENDINGS.partial).catch(() => undefined))?.size ?? -1;
  if (!resume || !identity || size < found.bytes) {
    const cause = resume ? 'its records are gone' : 'there is no --resume';
    console.error(`note: ${name}: an unfinished job is started over, since ${cause}.`);
    return undefined;
  }
  if (found.job === (await identity.job()) && JSON.stringify(found.shard) === JSON.stringify(identity.shard))
    return found;
  throw new FileError(
    `${name}: the unfinished job had another model, other data or other options. `
      + 'Give the same ones, or leave out --resume to start over.',
  );
}

/** Records gather beside the result file, and take its place only when all are there. */
export class PartialFile implements Output {
  private position: number;

  private constructor(
    private readonly target: Target,
    private readonly format: ResultFormat,
    private readonly file: FileHandle,
    private readonly identity: Identity | undefined,
    private saved: Checkpoint | undefined,
    readonly earlier: Tally,
  ) {
    this.position = saved?.bytes ?? 0;
  }

  static async open(target: Target, format: ResultFormat, identity?: Identity, resume = false): Promise<PartialFile> {
    const saved = await findCheckpoint(target, identity, resume);
    const partial = target.path + ENDINGS.partial;
    try {
      if (!saved)
        for (const ending of [ENDINGS.checkpoint, ENDINGS.partial]) await rm(target.path + ending, { force: true });
      const file = await open(partial, saved ? 'r+' : 'wx+', target.mode);
      const output = new PartialFile(target, format, file, identity, saved, saved ?? NO_ANSWERS);
      await file.truncate(output.position);
      if (saved) await output.checkpoint(saved);
      return output;
    } catch (error) {
      throw explainFailure(target.name, 'write', error);
    }
  }

  async write(pieces: Iterable<Piece> | AsyncIterable<Piece>): Promise<void> {
    for await (const piece of pieces) this.position = await writeAt(this.file, piece, this.position).catch(this.fail);
  }

  async checkpoint({ count, counts }: Tally): Promise<void> {
    if (!this.identity) return;
    await this.requireOwn();
    await this.file.datasync().catch(this.fail);
    const { shard } = this.identity;
    const saved = { job: await this.identity.job(), shard, count, counts, bytes: this.position };
    await writeSideFile(this.target.path, 'checkpoint', { ...saved, writer: { host: hostname(), pid: process.pid } });
    this.saved = saved;
  }

  async finish(): Promise<void> {
    const { path } = this.target;
    await this.requireOwn();
    try {
      if (this.format.assemble) {
        await this.assemble(this.format.assemble);
      } else {
        await writeAt(this.file, this.format.tail, this.position);
        await this.file.datasync();
        await rename(path + ENDINGS.partial, path);
      }
      await this.file.close();
      await this.removeSideFiles();
    } catch (error) {
      this.fail(error);
    }
  }

  async abandon(): Promise<number> {
    const { saved, file } = this;
    try {
      await this.requireOwn();
      if (!saved) return (await this.removeSideFiles(), 0);
      await file.truncate(saved.bytes);
      await writeAt(file, this.format.tail, saved.bytes);
      await writeSideFile(this.target.path, 'checkpoint', saved);
    } catch {
      // The fault that ended the job is the one to report, and the last checkpoint still holds.
    } finally {
      await file.close();
    }
    return saved?.count ?? 0;
  }

  private readonly fail = (error: unknown): never => {
    throw explainFailure(this.target.name, 'write', error);
  };

  private async removeSideFiles(): Promise<void> {
    for (const ending of [ENDINGS.checkpoint, ENDINGS.partial]) await rm(this.target.path + ending, { force: true });
  }

  private async requireOwn(): Promise<void> {
    const there = await stat(this.target.path + ENDINGS.partial).catch(() => undefined);
    if (there?.ino === (await this.file.stat()).ino) return;
    throw new FileError(`${this.target.name}: another job has begun to write it. Give each its own --out.`);
  }

  private async assemble(assemble: NonNullable<ResultFormat['assemble']>): Promise<void> {
    const { path, mode } = this.target;
    const draft = path + ENDINGS.partial + ENDINGS.draft;
    await rm(draft, { force: true });
    const whole = await open(draft, 'wx', mode);
    try {
      let end = 0;
      const read = async (position: number, length: number): Promise<Uint8Array> =>
        (await this.file.read(new Uint8Array(length), 0, length, position)).buffer;
      await assemble({ size: this.position, read }, async (bytes) => void (end = await writeAt(whole, bytes, end)));
      await whole.datasync();
      await rename(draft, path);
    } finally {
      await whole.close();
      await rm(draft, { force: true });
    }
  }
}
