import type { Crew } from '../batch/crew.js';
import type { BulkCode } from '../compile/wasm/bulk-code.js';
import type { Model } from '../model/model.js';

/** Another thread that carries out orders for one model, one after another. An idle one lets the process exit. */
export interface Thread {
  /** Settles once the thread has compiled the model. */
  readonly ready: Promise<void>;
  /** `errand` names what is to be done with the order. */
  perform(errand: string, order: unknown): Promise<unknown>;
  /** Asks it to cut short the orders that it has been given so far. It still answers them. */
  abort(): void;
  stop(): void;
}

/** Where threads come from. */
export interface ThreadSource {
  readonly cores: number;
  start(model: Model): Thread;
  makeCrew(code: BulkCode, size: number): Crew;
}

/** The CPU as a result names it. */
export function describeThreads(count: number): string {
  return `CPU, float64, ${count} thread${count > 1 ? 's' : ''}`;
}
