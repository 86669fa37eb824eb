import { existsSync } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { listNames } from '../model/wording.js';
import type { Piece } from './encode/format.js';
import { digestOf, DiskFile, FileError } from './files.js';
import type { Identity } from './output.js';
import { refuseToReplace, type Destination } from './result-file.js';
import { resultFormatOf, type ResultFormat } from './result-formats.js';
import { ENDINGS, readSideFile, writeSideFile, type Shard, type ShardLabel } from './side-files.js';
import { addTallies, NO_ANSWERS, type Tally } from './tally.js';

type Labelled = ShardLabel & { readonly name: string };

/** The instances of one shard: a run of neighbours, as long as the others to within one. */
export function rangeOf({ number, of }: Shard, total: number): { from: number; to: number } {
  const edge = (shards: number): number => Number((BigInt(total) * BigInt(shards)) / BigInt(of));
  return { from: edge(number - 1), to: edge(number) };
}

export async function labelShard(path: string, label: Omit<ShardLabel, 'digest'>): Promise<void> {
  await writeSideFile(path, 'shard', { ...label, digest: await digestOf(new DiskFile(path).bytes()) });
}

async function isIntact(name: string, { digest }: ShardLabel): Promise<boolean> {
  return existsSync(name) && (await digestOf(new DiskFile(name).bytes())) === digest;
}

/** The answers of a shard, if an earlier run finished it. */
export async function finishedShard(path: string, identity: Identity): Promise<Tally | undefined> {
  const label = await readSideFile(path, 'shard');
  const isSame =
    label && JSON.stringify(label.shard) === JSON.stringify(identity.shard) && label.job === (await identity.job());
  return isSame && (await isIntact(path, label)) ? label : undefined;
}

/** A pattern such as `shards/*` matches the side files too, which stand for their result file. */
function resultNames(names: readonly string[]): string[] {
  const ending = new RegExp(
    `(?:${Object.values(ENDINGS)
      .map((each) => `\\${each}`)
      .join('|')})+$`,
  );
  return [...new Set(names.map((name) => name.replace(ending, '')))];
}

/** 2, 5-7 and 9, as a scheduler takes them. */
function missingRanges(shards: readonly Labelled[]): string[] {
  const numbers = [0, ...shards.map(({ shard }) => shard.number), shards[0].shard.of + 1];
  return numbers.slice(1).flatMap((next, k) => {
    const [first, last] = [numbers[k] + 1, next - 1];
    return first > last ? [] : first === last ? `${first}` : `${first}-${last}`;
  });
}

async function gatherShards(names: readonly string[]): Promise<Labelled[]> {
  const [shards, remarks]: [Labelled[], string[]] = [[], []];
  for (const name of names) {
    const path = await realpath(name).catch(() => name);
    const label = await readSideFile(path, 'shard');
    if (existsSync(path + ENDINGS.partial)) remarks.push(`${name} is unfinished: solve it again, with --resume.`);
    else if (!existsSync(name)) remarks.push(`${name} does not exist.`);
    else if (!label) remarks.push(`${name} has no ${name}${ENDINGS.shard} beside it, which solve --shard writes.`);
    else if (!(await isIntact(name, label))) remarks.push(`${name} has changed since it was solved.`);
    else shards.push({ ...label, name });
  }
  shards.sort((a, b) => a.shard.number - b.shard.number);
  shards.forEach(({ name, job, shard }, k) => {
    if (job !== shards[0].job || shard.of !== shards[0].shard.of) {
      throw new FileError(
        `${name} and ${shards[0].name} are shards of different jobs: the model, the data, the options `
          + 'or the number of shards differ.',
      );
    }
    if (shard.number === shards[k - 1]?.shard.number) {
      throw new FileError(`${name} and ${shards[k - 1].name} are both shard ${shard.number}/${shard.of}.`);
    }
  });
  const missing = shards.length > 0 ? missingRanges(shards) : [];
  if (missing.length > 0) {
    const { of } = shards[0].shard;
    const list = listNames(missing, 1000).replaceAll(' ', '');
    remarks.unshift(
      of - shards.length === 1 ? `shard ${list} of ${of} is missing.` : `shards ${list} of ${of} are missing.`,
    );
  }
  if (remarks.length > 0) throw new FileError(remarks.join('\n'));
  return shards;
}

async function* joined(shards: readonly Labelled[], format: ResultFormat): AsyncGenerator<Piece> {
  let hasRecords = false;
  for (const { name, head, count } of shards) {
    const file = new DiskFile(name);
    if (format.reopen) {
      yield* format.reopen(file, name === shards[0].name ? 0 : head);
      continue;
    }
    if (name === shards[0].name) yield* file.bytes({ start: 0, end: head });
    if (count > 0 && hasRecords) yield format.separator;
    hasRecords ||= count > 0;
    yield* file.bytes({ start: head, end: (await stat(name)).size - format.tail.length });
  }
}

/** Joins the shards of one job into the file of an undivided run. Nothing is written unless all are there. */
export async function mergeShards(given: readonly string[], destination: Destination): Promise<Tally> {
  const names = resultNames(given);
  await refuseToReplace(destination, names);
  const shards = await gatherShards(names);
  const odd = shards.find(({ name }) => resultFormatOf(name) !== destination.format);
  if (odd) throw new FileError(`${odd.name}: shards and what they are merged into must all have one extension.`);
  const output = await destination.open();
  try {
    await output.write(joined(shards, destination.format));
    await output.finish();
  } catch (error) {
    await output.abandon();
    throw error;
  }
  return shards.reduce(addTallies, NO_ANSWERS);
}
