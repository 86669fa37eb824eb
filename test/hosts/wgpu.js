// The workloads on a second implementation of WebGPU: wgpu, which Firefox has too. `hosts.slow.ts` runs this in
// Deno, where the browser's entry point finds it as `navigator.gpu`.
import assert from 'node:assert/strict';
import { WORKLOAD_NAMES, WORKLOADS } from '../../dist/bench/workloads/index.js';
import { createSolver } from '../../dist/index.js';

const COUNT = 1000;

async function solve(model, data, backend, options) {
  const solver = await createSolver(model, { backend });
  return solver.solve(data, options).finally(() => solver.dispose());
}

for (const name of WORKLOAD_NAMES) {
  const { model, data } = WORKLOADS[name](COUNT, { seed: 5 });
  const best = (await solve(model, data, 'cpu', { tolerance: 1e-10 })).objective;
  const { counts, notes, objective, solvedOnGpu, device } = await solve(model, data, 'gpu');
  const onGpu = solvedOnGpu.reduce((sum, flag) => sum + flag, 0);
  const typical = best.map(Math.abs).sort()[COUNT >> 1];
  const error = Math.max(...best.map((value, k) => Math.abs(objective[k] - value) / (Math.abs(value) + typical)));
  console.log(`${name}: ${onGpu} of ${COUNT} on ${device}, within ${error.toExponential(1)}`);
  assert.deepEqual({ counts, notes }, { counts: { optimal: COUNT }, notes: [] });
  assert.ok(onGpu >= 0.98 * COUNT && error < 1e-4);
}

// A resident batch: with straight-line passes, and with tapes.
for (const [name, sizes] of [['safety-filter', { n: 2, m: 40 }], ['logistic', { n: 2, m: 600 }]]) {
  const { model, data } = WORKLOADS[name](COUNT, sizes);
  const device = await (await navigator.gpu.requestAdapter()).requestDevice();
  const solver = await createSolver(model, { device });
  const buffers = Object.entries(data).map(([key, values]) => {
    const buffer = device.createBuffer({ size: 4 * values.length, usage: 0x88 });
    device.queue.writeBuffer(buffer, 0, Float32Array.from(values));
    return [key, values.length < COUNT ? { buffer, stride: 0 } : buffer];
  });
  const batch = await solver.resident(Object.fromEntries(buffers), { count: COUNT, warm: true });
  const encoder = device.createCommandEncoder();
  batch.encode(encoder);
  batch.encode(encoder);
  device.queue.submit([encoder.finish()]);
  const { counts, solvedOnGpu } = await batch.read();
  assert.deepEqual(counts, { optimal: COUNT });
  assert.ok(solvedOnGpu.reduce((sum, flag) => sum + flag, 0) >= 0.98 * COUNT);
  solver.dispose();
  device.destroy();
}
