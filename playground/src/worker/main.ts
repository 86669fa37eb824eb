// Everything that takes time runs here, so that the page stays responsive.
import { listAdapters } from 'insphere';
import { benchmark } from './benchmark.js';
import { landscape, paths } from './method.js';
import { check, openModel } from './model.js';
import type { Context, FromWorker, ToWorker } from './protocol.js';
import { exportResults, solve } from './solve.js';
import { sweep } from './sweep.js';

const TASKS = { listAdapters, check, openModel, solve, exportResults, landscape, paths, sweep, benchmark };
export type Tasks = typeof TASKS;
type AnyTask = (request: unknown, context: Context<unknown>) => unknown;

const running = new Map<number, AbortController>();
const send = (message: FromWorker): void => postMessage(message);

async function run(id: number, task: AnyTask, request: unknown): Promise<void> {
  const controller = new AbortController();
  running.set(id, controller);
  try {
    send({ id, answer: await task(request, { signal: controller.signal, report: (report) => send({ id, report }) }) });
  } catch (error) {
    send({ id, error: error instanceof Error ? error.message : String(error) });
  } finally {
    running.delete(id);
  }
}

addEventListener('message', ({ data }: MessageEvent<ToWorker>) => {
  if ('cancel' in data) running.get(data.id)?.abort();
  else void run(data.id, TASKS[data.task as keyof Tasks] as AnyTask, data.request);
});
