import { breathe, type Control, type Job } from '../../batch/job.js';
import type { Starts } from '../../batch/starts.js';
import type { Program } from '../../compile/program.js';
import type { Engines } from '../../cpu/engine.js';
import type { Pool } from '../../cpu/pool.js';
import type { Session } from '../../gpu/session.js';
import type { Eigenvalues } from './eigenvalues.js';
import type { GpuRun } from './gpu-run.js';
import type { Method } from './roles.js';

/** What the paper's processes borrow from a solver. Calls take turns, so nothing else uses it meanwhile. */
export interface Host {
  readonly program: Program;
  readonly engines: Engines;
  readonly pool: Pool;
  readonly session: Session;
  readonly backend: 'auto' | 'gpu' | 'cpu';
  /** Loads `ml-matrix.ts`, on a platform where its size is no matter. */
  readonly loadEigenvalues?: () => Promise<{ eigenvalues: Eigenvalues }>;
}

/** One call, with its options checked and its data bound. */
export interface Call {
  readonly job: Job;
  readonly control: Control;
  readonly starts?: Starts;
}

/** The instances that the method can start. The job's table says why the others cannot. */
export interface Origins {
  readonly ready: Uint32Array;
  /** [count, n]: x⁰. */
  readonly origins: Float64Array;
}

/** Runs, instance by instance: each has `runsEach` of them, which differ in α. */
export interface Plan extends Origins {
  readonly job: Job;
  readonly method: Method;
  readonly runsEach: number;
  alphaOf(index: number, k: number): number;
  /** Present for a flow. */
  readonly times?: readonly number[];
}

export type Halt = 'time_limit' | 'aborted';

/** The host's side of a plan. It sees every run, in order. */
export interface Process {
  /** The instance has been loaded. */
  load(index: number, origin: Float64Array): void;
  /** Begins its run k, with what the GPU made of that. */
  begin(k: number, alpha: number, answer?: GpuRun): void;
  /** Does a little work. True once the run has ended, and its outcome is written. */
  advance(halt?: Halt): boolean;
}

export function haltOf(job: Job): Halt | undefined {
  return !job.isStopped ? undefined : job.limits.deadline === 0 ? 'aborted' : 'time_limit';
}

const TURN_MS = 8;

/** Lets a long loop give way to timers, signals and input. */
export class Pace {
  private since = performance.now();

  get isDue(): boolean {
    return performance.now() - this.since > TURN_MS;
  }

  async rest(): Promise<void> {
    await breathe();
    this.since = performance.now();
  }
}

/** One of `count` vectors that lie side by side. */
export function rowOf(values: Float64Array, index: number, length: number): Float64Array {
  return values.subarray(index * length, (index + 1) * length);
}
