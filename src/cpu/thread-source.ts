import type { Crew } from '../batch/crew.js';
import type { Table } from '../batch/result.js';
import type { BulkCode } from '../compile/wasm/bulk-code.js';
import type { Model } from '../model/model.js';
import type { Task } from './engine.js';

/** Another thread that solves tasks of one model, in the order given. An idle one lets the process exit. */
export interface Thread {
  /** Settles once the thread has compiled the model. */
  readonly ready: Promise<void>;
  solve(task: Task): Promise<Table>;
  stop(): void;
}

/** Where threads come from. */
export interface ThreadSource {
  readonly cores: number;
  start(model: Model): Thread;
  makeCrew(code: BulkCode, size: number): Crew;
}
