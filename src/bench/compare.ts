import type { Result } from '../batch/result.js';
import { DeviceError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import type { Solver, SolverOptions } from '../solver/types.js';
import { Batches, type Subject } from './batches.js';
import { judge, type Quality, REFERENCE_TOLERANCE, SAMPLE } from './quality.js';
import { type Effort, repeated, THOROUGH, timed } from './timing.js';

/** The `createSolver` of either entry point. */
export type CreateSolver = (model: Model, options?: SolverOptions) => Promise<Solver>;

export const CONTENDERS = {
  'cpu-1': { label: 'CPU, 1 thread', options: { backend: 'cpu', threads: 1 } },
  cpu: { label: 'CPU', options: { backend: 'cpu' } },
  gpu: { label: 'GPU', options: { backend: 'gpu' } },
} as const;
export type Contender = keyof typeof CONTENDERS;

export const SIZES = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000];

const CANCELLED = 'cancelled';
/** In measurements' worth of time. */
const WARM_UP = 4;

export interface Measurement extends Quality {
  readonly count: number;
  /** The median of repeated calls, from arrays in host memory to verified results in host memory. */
  readonly seconds: number;
  /** Solves a second. */
  readonly rate: number;
}

export interface Series {
  readonly contender: Contender;
  /** The adapter or CPU, in words. A software adapter is called one. */
  device?: string;
  /** Seconds from `createSolver` to the result of the smallest batch, compiling included. */
  firstCall?: number;
  readonly measurements: Measurement[];
  /** Why the larger sizes, or all of them, have no measurement. */
  stopped?: string;
}

export interface Comparison {
  readonly name: string;
  readonly series: readonly Series[];
  /** The size from which the GPU is faster than any CPU contender, if there is one. */
  readonly gpuWinsFrom?: number;
}

export interface CompareOptions extends Partial<Effort> {
  readonly contenders?: readonly Contender[];
  readonly sizes?: readonly number[];
  readonly adapter?: string;
  /** The GPU's own `longestCall`, where it is to reach larger sizes than the CPU. */
  readonly longestGpuCall?: number;
  /** A batch with more bytes of data is skipped. Defaults to 1 GB. */
  readonly mostBytes?: number;
  /** Ends the comparison early, with what has been measured. */
  readonly signal?: AbortSignal;
  readonly onMeasurement?: (contender: Contender, measurement: Measurement) => void;
}

/** Times each contender on batches of growing size. One that cannot run, such as a missing GPU, says why. */
export async function compareBackends(
  createSolver: CreateSolver, subject: Subject, options: CompareOptions = {},
): Promise<Comparison> {
  const warmUp = WARM_UP * (options.seconds ?? THOROUGH.seconds);
  const { batches, reference } = await prepare(createSolver, subject, warmUp);
  const series: Series[] = [];
  for (const contender of options.contenders ?? ['cpu-1', 'cpu', 'gpu'] as const) {
    const own: Series = { contender, measurements: [] };
    const create = () => createSolver(subject.model, { ...CONTENDERS[contender].options, adapter: options.adapter });
    try {
      own.stopped = await measure(own, create, batches, reference, options);
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
      own.stopped = error.message;
    }
    series.push(own);
  }
  return { name: subject.name, series, gpuWinsFrom: crossover(series) };
}

/**
 * Checks the subject, and solves a sample of it accurately. That is repeated for `seconds`, so that the first
 * contender does not pay for the JavaScript engine's optimizing of code that all of them use.
 */
export async function prepare(
  createSolver: CreateSolver, subject: Subject, seconds = 0,
): Promise<{ batches: Batches; reference: Result }> {
  const solver = await createSolver(subject.model, CONTENDERS['cpu-1'].options);
  try {
    const batches = new Batches(subject);
    const solve = (count: number) => solver.solve(batches.of(count), { tolerance: REFERENCE_TOLERANCE });
    // A large model gets a smaller sample: about a second's worth.
    const { seconds: each } = await solve(1);
    const count = Math.min(batches.distinct, SAMPLE, each < 0.1 ? Infinity : Math.ceil(1 / each));
    return { batches, reference: (await repeated(() => solve(count), { seconds, longestCall: 0 })).value };
  } finally {
    solver.dispose();
  }
}

/** Fills in a series, and returns why it stopped short if it did. */
async function measure(
  series: Series, create: () => Promise<Solver>, batches: Batches, reference: Result, options: CompareOptions,
): Promise<string | undefined> {
  const { signal, mostBytes = 2 ** 30, seconds = THOROUGH.seconds, longestCall = THOROUGH.longestCall } = options;
  const longest = series.contender === 'gpu' ? options.longestGpuCall ?? longestCall : longestCall;
  const sizes = (options.sizes ?? SIZES).toSorted((a, b) => a - b);
  if (signal?.aborted) return CANCELLED;
  const { value: solver, seconds: creation } = await timed(create);
  try {
    for (const count of sizes) {
      if (count * batches.bytes > mostBytes) return 'too much memory';
      if (predict(series.measurements, count) > longest) return 'too slow';
      const data = batches.of(count);
      const solve = () => solver.solve(data, { signal });
      if (series.firstCall === undefined) {
        series.firstCall = creation + (await timed(solve)).seconds;
        // Each solver also has generated code of its own to warm up.
        await repeated(solve, { seconds, longestCall: 0 });
      }
      const { seconds: time, value: result } = await repeated(solve, { seconds, longestCall });
      if (signal?.aborted) return CANCELLED;
      const measurement = { count, seconds: time, rate: count / time, ...judge(result, reference, batches.distinct) };
      series.device = result.device;
      series.measurements.push(measurement);
      options.onMeasurement?.(series.contender, measurement);
    }
    return undefined;
  } finally {
    solver.dispose();
  }
}

/** The seconds that a larger batch would take, at the best rate so far. */
function predict(measurements: readonly Measurement[], count: number): number {
  return measurements.length === 0 ? 0 : count / Math.max(...measurements.map(({ rate }) => rate));
}

/** Beyond the last size that it was timed at, a CPU contender is credited with its best rate. */
export function crossover(series: readonly Series[]): number | undefined {
  const rivals = series.filter(({ contender, measurements }) => contender !== 'gpu' && measurements.length > 0);
  const gpu = series.find(({ contender }) => contender === 'gpu')?.measurements ?? [];
  const wins = ({ count, seconds }: Measurement): boolean => rivals.every(({ measurements }) =>
    seconds < (measurements.find((other) => other.count === count)?.seconds ?? predict(measurements, count)));
  return rivals.length === 0 ? undefined : gpu.at(gpu.findLastIndex((each) => !wins(each)) + 1)?.count;
}
