import { freemem } from 'node:os';
import { basename } from 'node:path';
import {
  compareBackends, type Comparison, comparisonTable, QUICK, type Subject, THOROUGH, toText, workloadSubject,
} from '../../bench/index.js';
import { readData } from '../../io/data-file.js';
import { readModel } from '../../io/model-file.js';
import { createSolver, InsphereError, ModelError } from '../../node/index.js';
import { EXAMPLE_NAMES, type ExampleName, isLarge, WORKLOAD_NAMES } from '../../bench/workloads/index.js';

export interface BenchFlags {
  readonly data?: readonly string[];
  readonly workloads?: readonly string[];
  readonly sizes?: readonly number[];
  readonly adapter?: string;
  readonly quick?: boolean;
  readonly json?: boolean;
}

export function checkWorkloads(names: readonly string[]): ExampleName[] {
  return names.map((name) => {
    const known = EXAMPLE_NAMES.find((candidate) => candidate === name);
    if (known) return known;
    throw new InsphereError(`There is no workload ${JSON.stringify(name)}. They are: ${EXAMPLE_NAMES.join(', ')}.`);
  });
}

/** A batch's data may take a third of the free memory. Its results and the solver need room too. */
export function roomForData(): number {
  return Math.min(freemem(), process.constrainedMemory() || Infinity) / 3;
}

/** A misspelt adapter should be refused before anything is timed. */
export async function requireAdapter(adapter: string): Promise<void> {
  (await createSolver({ variables: { x: {} }, minimize: 'x^2' }, { backend: 'gpu', adapter })).dispose();
}

async function readSubjects(modelPath: string | undefined, { data, workloads }: BenchFlags): Promise<Subject[]> {
  if (modelPath === undefined) {
    if (data) throw new InsphereError('--data needs a model, as in: insphere bench model.yaml --data data.json');
    return checkWorkloads(workloads ?? WORKLOAD_NAMES).map((name) => workloadSubject(name));
  }
  if (workloads) throw new InsphereError('Give a model or --workloads, not both.');
  const model = await readModel(modelPath);
  return [{ name: basename(modelPath), model, data: await readData(data ?? [], model) }];
}

/** The work of `insphere bench`. */
export async function runBench(modelPath: string | undefined, flags: BenchFlags): Promise<void> {
  const { sizes, adapter, quick } = flags;
  const subjects = await readSubjects(modelPath, flags);
  if (adapter) await requireAdapter(adapter);
  const options = { ...(quick ? QUICK : THOROUGH), sizes, adapter, mostBytes: roomForData() };
  const comparisons: Comparison[] = [];
  for (const subject of subjects) {
    console.error(`Timing ${subject.name}…`);
    const isForCpu = modelPath === undefined && isLarge(subject.name);
    const own = { ...options, contenders: isForCpu ? ['cpu-1', 'cpu'] as const : undefined };
    comparisons.push(await compareBackends(createSolver, subject, own).catch((error: unknown) => {
      throw error instanceof ModelError ? new ModelError(`${modelPath}: ${error.message}`) : error;
    }));
  }
  console.log(flags.json ? JSON.stringify(comparisons, null, 2) : toText(comparisonTable(comparisons)));
}
