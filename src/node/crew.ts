import { Worker } from 'node:worker_threads';
import type { Blocks, Crew } from '../batch/crew.js';
import { breathe } from '../batch/job.js';
import type { BulkCode, Portable } from '../compile/wasm/bulk-code.js';
import { prepareArrays } from './pages.js';

/** Beyond these, the thread that copies the data in and the results out cannot keep up. */
const MOST_HELPERS = 3;
const [CLAIMED, FINISHED] = [0, 1];

export interface Errand extends Blocks {
  /** How many blocks are claimed, and how many finished. */
  readonly progress: Int32Array;
}

/** A thread that takes part in errands. It does not keep the process alive. */
export interface Helper {
  readonly hasEnded: boolean;
  send(errand: Errand): void;
  stop(): void;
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

function startHelper(code: Portable): Helper {
  const worker = new Worker(new URL('./helper.js', import.meta.url), { workerData: code, execArgv: [] });
  const helper = {
    hasEnded: false,
    send: (errand: Errand) => worker.postMessage(errand),
    stop: () => void worker.terminate(),
  };
  // An error is followed by an exit, and the crew then does without this helper.
  worker.on('error', () => undefined).on('exit', () => (helper.hasEnded = true)).unref();
  return helper;
}

export class ThreadCrew implements Crew {
  private helpers?: Helper[];

  constructor(private readonly code: BulkCode, private readonly size: number, private readonly start = startHelper) {}

  hire(): void {
    const { code: { portable }, size, start } = this;
    if (!portable || this.helpers) return;
    this.helpers = Array.from({ length: Math.min(size, MOST_HELPERS) }, () => start(portable));
    void prepareArrays([new Float64Array(portable.memory.buffer)]);
  }

  begin(blocks: Blocks): () => Promise<void> {
    const helpers = this.helpers?.filter(({ hasEnded }) => !hasEnded) ?? [];
    const progress = new Int32Array(new SharedArrayBuffer(8));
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
