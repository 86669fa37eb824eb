import { gather } from '../../batch/bind.js';
import { breathe, type Control, type Job } from '../../batch/job.js';
import type { Starts } from '../../batch/starts.js';
import type { Program } from '../../compile/program.js';
import type { Engines } from '../../cpu/engines.js';
import type { Pool } from '../../cpu/pool.js';
import type { Session } from '../../gpu/session.js';
import type { Eigenvalues } from './eigenvalues.js';
import type { Method } from './roles.js';

/** What each thread has of its own. */
export interface Workshop {
  readonly program: Program;
  readonly engines: Engines;
  /** Loads `ml-matrix.ts`, on a platform where its size is no matter. */
  readonly loadEigenvalues?: () => Promise<{ eigenvalues: Eigenvalues }>;
}

/** Work that any thread can do, from an order alone. `errands.ts` lists them all. */
export interface Errand<Order, Answer> {
  readonly name: string;
  perform(workshop: Workshop, order: Order, isAborted: () => boolean): Answer | Promise<Answer>;
}

/** What the paper's processes borrow from a solver. Calls take turns, so nothing else uses it meanwhile. */
export interface Host extends Workshop {
  readonly pool: Pool;
  readonly session: Session;
  readonly backend: 'auto' | 'gpu' | 'cpu';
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

export function gatherRows(values: Float64Array, indices: Uint32Array, size: number): Float64Array {
  return gather({ values, size, varies: true }, indices).values as Float64Array;
}

type Numbers = Float64Array | Float32Array | Uint32Array | Uint8Array;

/** Copies the rows of each of `parts` to their places in the one of `wholes` that goes with it. */
export function scatterRows(parts: readonly Numbers[], places: Uint32Array, wholes: readonly Numbers[]): void {
  parts.forEach((part, c) => {
    const [whole, size] = [wholes[c], part.length / places.length];
    for (let k = 0; k < places.length; k++) {
      for (let j = 0; j < size; j++) whole[places[k] * size + j] = part[k * size + j];
    }
  });
}
