import type { BulkCode, Portable } from '../compile/wasm/bulk-code.js';
import { breathe } from './job.js';

/** Beyond these, the thread that copies the data in and the results out cannot keep up. */
const MOST_HELPERS = 3;
const [CLAIMED, FINISHED] = [0, 1];

/** Consecutive blocks of a store, each of which is the source and the target of some code. */
export interface Errand {
  readonly address: number;
  readonly blockBytes: number;
  readonly instances: number;
  readonly count: number;
  /** How many blocks are claimed, and how many finished. */
  readonly progress: Int32Array;
}

/** Another thread that takes part in errands. It does not keep the process alive. */
export interface Helper {
  readonly hasEnded: boolean;
  send(errand: Errand): void;
  stop(): void;
}

export type StartHelper = (code: Portable) => Helper;

/** How many threads may help, and where they come from. */
export interface Help {
  readonly threads: number;
  readonly start: StartHelper;
}

/** Works on blocks until all are claimed. */
export function takePart({ address, blockBytes, instances, count, progress }: Errand, { run, fetch }: BulkCode): void {
  for (let block; (block = Atomics.add(progress, CLAIMED, 1)) * instances < count;) {
    const at = address + block * blockBytes;
    fetch?.(at, blockBytes);
    run(at, at, Math.min(instances, count - block * instances));
    Atomics.add(progress, FINISHED, 1);
    Atomics.notify(progress, FINISHED);
  }
}

/** Lets other threads begin on some code while this one is busy. This one does whatever they have left. */
export class Crew {
  private helpers?: Helper[];

  constructor(private readonly code: BulkCode, private readonly help?: Help) {}

  hire(): void {
    const { code: { portable }, help } = this;
    if (!portable || !help) return;
    this.helpers ??= Array.from({ length: Math.min(help.threads, MOST_HELPERS) }, () => help.start(portable));
  }

  /** Begins the work, and returns what finishes it. */
  begin(blocks: Omit<Errand, 'progress'>): () => Promise<void> {
    const helpers = this.helpers?.filter(({ hasEnded }) => !hasEnded) ?? [];
    const progress = new Int32Array(helpers.length > 0 ? new SharedArrayBuffer(8) : new ArrayBuffer(8));
    const errand = { ...blocks, progress };
    for (const helper of helpers) helper.send(errand);
    return async () => {
      takePart(errand, this.code);
      for (let done; (done = Atomics.load(progress, FINISHED)) * blocks.instances < blocks.count;) {
        if (Atomics.wait(progress, FINISHED, done, 5) !== 'timed-out') continue;
        await breathe();
        // One that has ended may have taken a block with it. One that is only slow must not write behind our back.
        if (helpers.some(({ hasEnded }) => hasEnded)) this.stop();
        if (helpers.every(({ hasEnded }) => hasEnded)) return this.begin(blocks)();
      }
    };
  }

  stop(): void {
    this.helpers?.forEach((helper) => helper.stop());
  }
}
