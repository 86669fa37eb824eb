// The small files that lie beside a result file.
import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { explainFailure, FileError } from './files.js';
import { isObject } from './parse/json-values.js';
import type { Tally } from './tally.js';

const VERSION = 1;

/** What a result's name gains: for its records so far, for how far they are whole, and for a finished shard. */
export const ENDINGS = { partial: '.partial', checkpoint: '.resume', shard: '.shard', draft: '.tmp' } as const;

/** Part `number` of `of`, counted from 1. */
export interface Shard {
  readonly number: number;
  readonly of: number;
}

interface Progress extends Tally {
  /** A digest of all that decides the results. */
  readonly job: string;
  readonly shard?: Shard;
}

interface SideFiles {
  checkpoint: Progress & {
    /** How much of the partial file holds those answers. */
    readonly bytes: number;
    /** The process that writes it, while it does. */
    readonly writer?: { readonly host: string; readonly pid: number };
  };
  shard: Progress & {
    readonly shard: Shard;
    /** Of the result file. */
    readonly digest: string;
    /** Bytes before the first record. */
    readonly head: number;
  };
}

export type Checkpoint = SideFiles['checkpoint'];
export type ShardLabel = SideFiles['shard'];

const NUMBERS = { checkpoint: ['count', 'bytes'], shard: ['count', 'head'] } as const;

export async function readSideFile<Kind extends keyof SideFiles>(
  result: string,
  kind: Kind,
): Promise<SideFiles[Kind] | undefined> {
  const path = result + ENDINGS[kind];
  let content: unknown;
  try {
    content = JSON.parse(await readFile(path, 'utf8'));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    if (!(error instanceof SyntaxError)) throw explainFailure(path, 'read', error);
  }
  const fields = isObject(content) ? content : {};
  const isWhole =
    NUMBERS[kind].every((key) => Number.isSafeInteger(fields[key]))
    && isObject(fields.counts)
    && (kind !== 'shard' || isObject(fields.shard));
  if (fields.version === VERSION && isWhole) return content as SideFiles[Kind];
  throw new FileError(`${path}: it is damaged, or from a later version of insphere. Delete it, and solve again.`);
}

/** It is there whole, or as it was before. */
export async function writeSideFile<Kind extends keyof SideFiles>(
  result: string,
  kind: Kind,
  content: SideFiles[Kind],
): Promise<void> {
  const path = result + ENDINGS[kind];
  try {
    await writeFile(path + ENDINGS.draft, `${JSON.stringify({ version: VERSION, ...content })}\n`, { flush: true });
    await rename(path + ENDINGS.draft, path);
  } catch (error) {
    await rm(path + ENDINGS.draft, { force: true });
    throw explainFailure(path, 'write', error);
  }
}
