import { randomUUID } from 'node:crypto';
import { constants, createWriteStream } from 'node:fs';
import { access, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { readData } from '../../io/data-file.js';
import { explainFailure, FileError } from '../../io/files.js';
import { readModel } from '../../io/model-file.js';
import { createSolver, type Data, type Model, type Solver, type SolverOptions } from '../../node/index.js';
import type { Sweep, SweepOptions } from '../../public.js';
import type { DataFlags } from '../data-options.js';
import { JobConsole } from '../job-console.js';
import { nameModel } from '../solve-files.js';

type RunOptions = Pick<SweepOptions, 'method' | 'tolerance' | 'maxIterations' | 'timeLimit' | 'onProgress'>;

export interface StudyFlags extends DataFlags, Pick<SolverOptions, 'backend' | 'adapter'>, RunOptions {
  readonly out?: string;
}

/** Reads a command's model and data, and hands them to `work` with a solver and the options that studies share. */
export async function study<T>(
  modelPath: string, flags: StudyFlags, work: (solver: Solver, data: Data, options: RunOptions) => Promise<T>,
): Promise<{ model: Model; outcome: T }> {
  const { backend, adapter, encoding, method, tolerance, maxIterations, timeLimit } = flags;
  const report = new JobConsole();
  const { note, fault } = report;
  const model = await readModel(modelPath, { encoding, note, size: flags.size });
  let solver: Solver | undefined;
  try {
    solver = await createSolver(model, { backend, adapter });
    const data = await readData(flags.data ?? [], model, { ...flags, note, fault });
    const onProgress: RunOptions['onProgress'] = ({ done, count }) => report.progress(done, count, false);
    return { model, outcome: await work(solver, data, { method, tolerance, maxIterations, timeLimit, onProgress }) };
  } catch (error) {
    throw nameModel(error, modelPath);
  } finally {
    report.close();
    solver?.dispose();
  }
}

export type Writer = (pieces: Iterable<string>) => Promise<void>;

export const toStandardOutput: Writer = (pieces) =>
  pipeline(pieces, process.stdout, { end: false }).catch((error: unknown) => {
    // A reader such as `head` has seen enough.
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw explainFailure('standard output', 'write', error);
  });

/** Checks the file now, so that a mistake in it costs no work. A failure later leaves an earlier file whole. */
export async function toFile(name: string, modelPath: string, { data = [] }: StudyFlags): Promise<Writer> {
  const fail = (error: unknown): never => {
    throw explainFailure(name, 'write', error);
  };
  const resolved = (path: string): Promise<string> => realpath(path).catch(() => path);
  const path = await resolved(name);
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) throw new FileError(`${name}: cannot write it: it is a folder.`);
  const inputs = [modelPath, ...data, ...data.map((argument) => argument.slice(argument.indexOf('=') + 1))];
  if (existing && (await Promise.all(inputs.map(resolved))).includes(path)) {
    throw new FileError(`${name}: this file is an input too, and the results would replace it. Choose another --out.`);
  }
  await access(existing ? path : dirname(path), constants.W_OK).catch(fail);
  // A pipe or a device must be written to, not replaced.
  if (existing && !existing.isFile()) return (pieces) => pipeline(pieces, createWriteStream(path)).catch(fail);
  return async (pieces) => {
    const draft = `${path}.${randomUUID().slice(0, 8)}.tmp`;
    await pipeline(pieces, createWriteStream(draft, { flags: 'wx', mode: existing?.mode }))
      .then(() => rename(draft, path))
      .catch(fail)
      .finally(() => rm(draft, { force: true }));
  };
}

/** Where a study ran, for how long, and what went other than planned. */
export function describeRun({ device, seconds, notes }: Pick<Sweep, 'device' | 'seconds' | 'notes'>): string[] {
  return [`Ran on ${device}, in ${Number(seconds.toPrecision(3))} s`, ...notes.map((note) => `Note: ${note}`)];
}
