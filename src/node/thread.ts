// The script of a worker thread: it compiles the model, says so, and then answers each order in turn.
import { parentPort, workerData } from 'node:worker_threads';
import { compile } from '../compile/program.js';
import type { Task } from '../cpu/engine.js';
import { Engines } from '../cpu/engines.js';
import { TUNED_ERRAND } from '../cpu/pool.js';
import { checkModel } from '../model/check-model.js';
import type { Request } from './threads.js';

const program = compile(checkModel(workerData));
const loadEigenvalues = () => import('../study/paper/ml-matrix.js');
const workshop = { program, engines: new Engines(program), loadEigenvalues };
let [received, abortedUpTo] = [0, 0];
let lastAnswer = Promise.resolve();

async function perform(errand: string, order: unknown, isAborted: () => boolean): Promise<unknown> {
  if (errand === TUNED_ERRAND) return workshop.engines.solve(order as Task);
  // Most threads never need the paper's processes, and should not wait for them to load.
  return (await import('../study/errands.js')).performErrand(workshop, errand, order, isAborted);
}

parentPort?.on('message', (request: Request) => {
  if (request === 'abort') return void (abortedUpTo = received);
  const ordinal = ++received;
  lastAnswer = lastAnswer.then(async () =>
    parentPort?.postMessage(await perform(request.errand, request.order, () => ordinal <= abortedUpTo)));
  // A failure must end the thread, even in a process that only warns of rejections.
  lastAnswer.catch((error: unknown) => queueMicrotask(() => {
    throw error;
  }));
});
parentPort?.postMessage('ready');
