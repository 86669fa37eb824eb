import { expect, it } from 'vitest';
import { useSandbox } from '../cli/sandbox.js';

const { node, write } = useSandbox();

const WORKERS = `import { fstatSync } from 'node:fs';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { createSolver, listAdapters } from 'insphere';
const model = { parameters: { p: [] }, variables: { x: { upper: 1 } }, minimize: '(x - p)^2' };
if (isMainThread) {
  const before = fstatSync(2).ino;
  const workers = [0, 1].map(() => new Worker(new URL(import.meta.url)));
  const answers = workers.map((worker) => new Promise((resolve) => worker.on('message', resolve)));
  const { backend } = await (await createSolver(model, { backend: 'gpu' })).solve({ p: 2 });
  console.log(JSON.stringify({ workers: await Promise.all(answers), backend, kept: fstatSync(2).ino === before }));
} else {
  const refusal = await createSolver(model, { backend: 'gpu' }).catch(String);
  const solver = await createSolver(model, { threads: 1 });
  const { backend, counts, notes } = await solver.solve({ p: new Float64Array(5e5) });
  parentPort.postMessage({ refusal, backend, counts, notes, adapters: await listAdapters() });
}`;

it('worker threads solve on the CPU and say why, while the main thread has the GPU', () => {
  write('workers.js', WORKERS);
  const { status, stdout, stderr } = node('workers.js');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const worker = {
    refusal: expect.stringMatching(/^DeviceError.*worker thread/) as unknown,
    backend: 'cpu',
    counts: { optimal: 500_000 },
    notes: [expect.stringContaining('worker thread')],
    adapters: [],
  };
  expect(JSON.parse(stdout)).toEqual({ workers: [worker, worker], backend: 'gpu', kept: true });
});
