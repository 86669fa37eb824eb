import { stat } from 'node:fs/promises';
import { openInstances, parametersOf, type Instances } from '../io/data-file.js';
import type { Fields } from '../io/encode/fields.js';
import type { Layout } from '../io/encode/format.js';
import { resultLabels } from '../io/encode/result-labels.js';
import { digestOf, DiskFile, FileError } from '../io/files.js';
import type { Identity } from '../io/output.js';
import type { ResultFormat } from '../io/result-formats.js';
import { InsphereError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import { declaredArrays } from '../model/sizes.js';
import type { SolveFlags } from './solve-flags.js';

/** Enough to fill a GPU, and little to lose to a kill. */
const MOST_ROWS = 1 << 14;
/** Numbers in and out, for one chunk. */
const MOST_NUMBERS = 1 << 22;
/** Rows times the cube of their variables: a kill should not cost minutes of work. */
const MOST_WORK = 1 << 28;
/** The rows from which the length of a file is guessed. */
const ROWS_AHEAD = 5000;

/** How many instances are solved at a time. It hangs on nothing that may differ when a job is resumed. */
export function chunkSize(model: Model, { rows }: Instances, sensitivity?: readonly string[]): number {
  const variables = declaredArrays(model, 'variables').reduce((total, { size }) => total + size, 0);
  const own = parametersOf(model).filter(({ name }) => rows.parameters.includes(name));
  const moved = parametersOf(model).filter(({ name }) => sensitivity?.includes(name));
  const width = own.reduce((total, { size }) => total + size, 2 * variables + 8 * rows.textColumns.length)
    + moved.reduce((total, { size }) => total + 2 * size * (variables + 1), 0);
  const fitting = Math.min(MOST_ROWS, MOST_NUMBERS / width, Math.max(64, MOST_WORK / variables ** 3));
  return 2 ** Math.max(0, Math.floor(Math.log2(fitting)));
}

async function isOrdinary({ name }: DiskFile): Promise<boolean> {
  return (await stat(name)).isFile();
}

/** Undefined if some data comes through a pipe, which can be read only once. */
export async function identityOf(model: Model, flags: SolveFlags, instances: Instances): Promise<Identity | undefined> {
  const { files, hasReordered } = instances;
  if (flags.shard && parametersOf(model).length === 0) {
    throw new InsphereError('--shard divides a batch, but a model with no parameters is one problem.');
  }
  for (const file of files) {
    if (await isOrdinary(file)) continue;
    if (flags.resume || flags.shard)
      throw new FileError(`${file.name}: --resume and --shard need an ordinary file, not a pipe.`);
    return undefined;
  }
  const { set, grid, decimal, encoding, method, alpha, tolerance, maxIterations, fields, shard } = flags;
  const digest = async (): Promise<string> => {
    const contents = await Promise.all(files.map(({ name }) => digestOf(new DiskFile(name).bytes())));
    // Whose values a file holds matters, and where it lies does not. Nor does the machine that solves.
    const owners = files.map(({ name }, k) => flags.data?.[k].slice(0, -name.length));
    const options = { set, grid, decimal, encoding, method, alpha, tolerance, maxIterations, fields };
    // What is undefined leaves no trace, so a job that uses none of these keeps its digest.
    const { header, rowNames, sheet, labels, label } = flags;
    const reading = { header, rowNames, sheet, labels, label, hasReordered: hasReordered || undefined };
    const sensitivity = flags.sensitivity && [...new Set(flags.sensitivity)].sort();
    return digestOf([JSON.stringify([model, owners, contents, { ...options, ...reading, sensitivity }])]);
  };
  let job: Promise<string> | undefined;
  return { shard, job: () => (job ??= digest()) };
}

/** Reads up to `most` instances of files that stream, apart from the job's own reading, and scales up from those. */
async function countAhead(model: Model, flags: SolveFlags, most: number): Promise<number> {
  const quiet = (): void => undefined;
  const again = await openInstances(model, { ...flags, note: quiet, fault: quiet });
  try {
    const count = await again.rows.skip(most);
    return count < most ? count : count / (await readingGauge(again))();
  } finally {
    await again.rows.close();
  }
}

export async function countInstances(model: Model, flags: SolveFlags, { rows }: Instances): Promise<number> {
  return rows.count ?? countAhead(model, flags, Infinity);
}

/** The columns of a job's results. It refuses, before anything is solved, what their format cannot do. */
export async function layoutOf(
  model: Model, flags: SolveFlags, instances: Instances, fields: Fields, format: ResultFormat,
): Promise<Layout> {
  const { rows, swept, files } = instances;
  const { labels: all = false, label: choices = [], out } = flags;
  const isLabelled = all || choices.length > 0;
  if (isLabelled && !format.isTable)
    throw new InsphereError('--labels and --label name columns, so they need .csv, .tsv, .xlsx or .parquet.');
  if (flags.shard && format.assemble && !format.reopen)
    throw new FileError(`${out}: shards in this format cannot be merged. Write them as .parquet or .csv.`);
  const layout = {
    fields,
    isNarrowed: flags.fields !== undefined,
    inputNames: [...rows.textColumns, ...swept],
    dateNames: rows.dateColumns,
    labels: isLabelled ? resultLabels(fields, instances.labels, all, choices) : undefined,
  };
  if (!format.requireRoom) return layout;
  if (rows.count === undefined && !(await Promise.all(files.map(isOrdinary))).every(Boolean))
    throw new FileError(`${out}: this format has a limit, and data from a pipe cannot be counted first. Use a file.`);
  await format.requireRoom(layout, await countInstances(model, flags, instances)).catch((error: Error) => {
    throw error instanceof InsphereError ? new FileError(`${out}: ${error.message}`) : error;
  });
  return layout;
}

/** About how many instances a job has, if it may come to a solver in parts. The same data gives the same guess. */
export async function sizeOfDividedJob(
  model: Model,
  flags: SolveFlags,
  instances: Instances,
): Promise<number | undefined> {
  const { rows, files, points } = instances;
  if (!(await Promise.all(files.map(isOrdinary))).every(Boolean)) return undefined;
  const isShort = rows.count === undefined && points === 1 && (await readingGauge(instances))() === 1;
  if (isShort) return undefined;
  const count = rows.count ?? (await countAhead(model, flags, ROWS_AHEAD * points));
  return flags.shard || count > chunkSize(model, instances, flags.sensitivity) ? count : undefined;
}

/** The share of the data that has been read. */
export async function readingGauge({ files }: Instances): Promise<() => number> {
  const sizes = await Promise.all(files.map(async ({ name }) => (await stat(name)).size));
  return () => Math.min(1, ...files.map(({ bytesRead }, k) => (sizes[k] > 0 ? bytesRead / sizes[k] : 1)));
}
