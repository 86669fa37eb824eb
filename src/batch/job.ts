import type { Batch } from './bind.js';
import type { Table } from './result.js';
import type { Starts } from './starts.js';
import { Code } from './status.js';

export interface Limits {
  readonly tolerance: number;
  readonly maxIterations: number;
  /** As `Date.now()` counts. Zero after an abort. */
  readonly deadline: number;
}

/** Instances of a job that the CPU is to solve. */
export interface Work {
  /** All of them, if absent. */
  readonly indices?: Uint32Array;
  readonly starts?: Starts;
}

export interface Progress {
  readonly done: number;
  readonly count: number;
}

export interface Control extends Limits {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** One call of `solve`: its data, its answers so far, and whether it should go on. */
export class Job {
  readonly notes: string[] = [];
  private done = 0;
  /** What `onProgress` threw. It stops the job, and the call then fails with it. */
  thrown?: { readonly error: unknown };

  constructor(readonly batch: Batch, readonly table: Table, private readonly control: Control) {}

  get limits(): Limits {
    const { tolerance, maxIterations, deadline, signal } = this.control;
    return { tolerance, maxIterations, deadline: signal?.aborted || this.thrown ? 0 : deadline };
  }

  get isStopped(): boolean {
    return Date.now() >= this.limits.deadline;
  }

  /** Counts instances that have their final answer. */
  advance(count: number): void {
    this.done += count;
    try {
      if (count > 0 && !this.thrown) this.control.onProgress?.({ done: this.done, count: this.batch.count });
    } catch (error) {
      this.thrown = { error };
    }
  }

  /** Counts instances that the CPU ended under `limits`. To the solver, an abort was a deadline in the past. */
  finish(indices: Uint32Array, limits: Limits): void {
    const { status } = this.table;
    if (limits.deadline === 0) {
      for (const index of indices) if (status[index] === Code.time_limit) status[index] = Code.aborted;
    }
    this.advance(indices.length);
  }
}

/** Lets timers, messages and input be handled. Unlike a timeout, a message has no least delay. */
export function breathe(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === 'function') return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });
}
