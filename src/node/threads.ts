import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Thread, ThreadSource } from '../cpu/thread-source.js';
import type { Model } from '../model/model.js';
import { ThreadCrew } from './crew.js';

/** The build bundles `thread.ts`: a thread is then ready in half the time. */
const SCRIPT = new URL('./thread/thread.js', import.meta.url);

/** What a thread is sent. */
export type Request = 'abort' | { readonly errand: string; readonly order: unknown };

function start(model: Model): Thread {
  // The parent's flags, such as --input-type, may make no sense for a file.
  const worker = new Worker(SCRIPT, { workerData: model, execArgv: [] });
  const waiting: { resolve: (answer: unknown) => void; reject: (error: unknown) => void }[] = [];
  const reply = (): Promise<unknown> => new Promise((resolve, reject) => waiting.push({ resolve, reject }));
  let failure: Error | undefined;
  const fail = (error: Error): void => {
    failure ??= error;
    for (const { reject } of waiting.splice(0)) reject(failure);
  };
  worker.on('message', (answer: unknown) => {
    waiting.shift()?.resolve(answer);
    if (waiting.length === 0) worker.unref();
  });
  worker.on('error', fail);
  worker.on('exit', () => fail(new Error('the thread ended')));
  worker.unref();
  return {
    ready: reply().then(() => undefined),
    perform(errand, order) {
      if (failure) return Promise.reject(failure);
      worker.postMessage({ errand, order } satisfies Request);
      worker.ref();
      return reply();
    },
    abort: () => worker.postMessage('abort' satisfies Request),
    stop: () => void worker.terminate(),
  };
}

/** A bundler may leave the thread's script behind, and then there is one core to use. */
export const nodeThreads: ThreadSource = {
  get cores() {
    return SCRIPT.protocol === 'file:' && existsSync(SCRIPT) ? availableParallelism() : 1;
  },
  start,
  makeCrew: (code, size) => new ThreadCrew(code, size),
};
