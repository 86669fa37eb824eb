import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Table } from '../batch/result.js';
import type { Thread, ThreadSource } from '../cpu/thread-source.js';
import type { Model } from '../model/model.js';
import { ThreadCrew } from './crew.js';

const SCRIPT = new URL('./thread.js', import.meta.url);

function start(model: Model): Thread {
  // The parent's flags, such as --input-type, may make no sense for a file.
  const worker = new Worker(SCRIPT, { workerData: model, execArgv: [] });
  const waiting: { resolve: (table: Table) => void; reject: (error: unknown) => void }[] = [];
  const reply = (): Promise<Table> => new Promise((resolve, reject) => waiting.push({ resolve, reject }));
  let failure: Error | undefined;
  const fail = (error: Error): void => {
    failure ??= error;
    for (const { reject } of waiting.splice(0)) reject(failure);
  };
  worker.on('message', (table: Table) => {
    waiting.shift()?.resolve(table);
    if (waiting.length === 0) worker.unref();
  });
  worker.on('error', fail);
  worker.on('exit', () => fail(new Error('the thread ended')));
  worker.unref();
  return {
    ready: reply().then(() => undefined),
    solve(task) {
      if (failure) return Promise.reject(failure);
      worker.ref();
      worker.postMessage(task);
      return reply();
    },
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
