import type { BulkCode } from '../compile/wasm/bulk-code.js';

/** Consecutive blocks of a store, each of which is the source and the target of some code. */
export interface Blocks {
  readonly address: number;
  readonly blockBytes: number;
  /** In each block, and in all. */
  readonly instances: number;
  readonly count: number;
}

/** Other threads, which begin on some code while this one is busy. This one does whatever they leave. */
export interface Crew {
  /** Starts the threads, unless they are started. */
  hire(): void;
  /** Begins the work, and returns what finishes it. */
  begin(blocks: Blocks): () => Promise<void>;
  stop(): void;
}

export type MakeCrew = (code: BulkCode) => Crew;
