import { basename } from 'node:path';
import { formatOf } from '../../io/files.js';
import type { Sweep } from '../../public.js';
import { Exit } from '../exit.js';
import { describeRun, study, type StudyFlags, toFile, toStandardOutput } from './files.js';
import { csvTable, findings, textTable } from './table.js';

export interface SweepFlags extends StudyFlags {
  readonly alpha?: readonly number[];
}

type Encoder = (sweep: Sweep, name: string) => string | Promise<string>;

const FORMATS: Readonly<Record<string, Encoder>> = {
  '.csv': csvTable,
  '.json': ({ status, iterations, solvedOnGpu, ...summary }) => `${JSON.stringify(summary)}\n`,
  '.html': async (sweep, name) => (await import('./report.js')).htmlReport(sweep, name),
};

/** The work of `insphere sweep`. Returns the exit code. */
export async function sweepFiles(modelPath: string, flags: SweepFlags): Promise<number> {
  const { out, alpha: alphas } = flags;
  const file = out === undefined ? undefined
    : { encode: formatOf(out, 'sweep', FORMATS), write: await toFile(out, modelPath, flags) };
  const { model, outcome: sweep } = await study(modelPath, flags, (solver, data, options) =>
    solver.sweep(data, { ...options, alphas }));
  await toStandardOutput([`${[...textTable(sweep), '', ...findings(sweep)].join('\n')}\n`]);
  await file?.write([await file.encode(sweep, model.name ?? basename(modelPath))]);
  console.error(describeRun(sweep).join('\n'));
  const allConverged = sweep.best?.converged === 1 && Object.keys(sweep.skipped).length === 0;
  return allConverged ? Exit.success : Exit.unsolved;
}
