import * as insphere from 'insphere';
import { solveWith } from './problem.js';

function inWorker(options) {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
  worker.postMessage(options);
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => (data.error ? reject(new Error(data.error)) : resolve(data));
    worker.onerror = ({ message }) => reject(new Error(message));
  });
}

/** Solves on the app's own device with two solvers in turn. The second needs the first to have left it alive. */
async function onOwnDevice() {
  const device = await (await navigator.gpu.requestAdapter()).requestDevice();
  let wasDestroyed = false;
  void device.lost.then(() => (wasDestroyed = true));
  await solveWith(insphere, { backend: 'gpu', device });
  const answer = await solveWith(insphere, { backend: 'gpu', device });
  await device.queue.onSubmittedWorkDone();
  return { ...answer, wasDestroyed };
}

// The test's own scripts are exempt from a policy's ban on `new Function`, so the work begins in a task of the page.
const fromPage = (work) => (options) => new Promise((resolve) => setTimeout(resolve)).then(() => work(options));

window.app = {
  insphere,
  onPage: fromPage((options) => solveWith(insphere, options)),
  inWorker: fromPage(inWorker),
  onOwnDevice: fromPage(onOwnDevice),
};
