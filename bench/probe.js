// Measurements that need a process of their own. `fresh-process.js` runs this with the name of one and its request.
import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Batches, workloadSubject } from '../dist/bench/batches.js';
import { repeated, timed } from '../dist/bench/timing.js';
import { createSolver } from '../dist/node/index.js';

/** Linux's `maxRSS` starts at the size of the parent process, and its `VmHWM` does not. */
function peakBytes() {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

async function settledBytes() {
  globalThis.gc();
  // Buffers are freed a moment after their owners are collected.
  await sleep(50);
  globalThis.gc();
  return process.memoryUsage.rss();
}

function bytesOf(value) {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  const parts = typeof value === 'object' && value !== null ? Object.values(value) : [];
  return parts.reduce((total, part) => total + bytesOf(part), 0);
}

const PROBES = {
  /** From `createSolver` to the first result. */
  async firstResult({ model }, batches, { count, options }) {
    const data = batches.of(count);
    const { value: solver, seconds: creation } = await timed(() => createSolver(model, options));
    const { value: { backend, device }, seconds: solving } = await timed(() => solver.solve(data));
    solver.dispose();
    return { creation, solving, seconds: creation + solving, backend, device };
  },

  /** A batch, and one ten times as large. */
  async growth({ model }, batches, { count, options, longestCall }) {
    const solver = await createSolver(model, options);
    const { device } = await solver.solve(batches.of(Math.ceil(count / 4)));
    const effort = { seconds: 0, longestCall: longestCall / 2 };
    // The smaller data must be gone before the peak is taken.
    const time = (data) => repeated(async () => void await solver.solve(data), effort);
    const { seconds } = await time(batches.of(count));
    let larger;
    if (10 * seconds <= longestCall) {
      await settledBytes();
      const data = batches.of(10 * count);
      const { seconds, value: result } = await timed(() => solver.solve(data));
      larger = { seconds, extraBytes: peakBytes() - bytesOf(data) - bytesOf(result) };
    }
    solver.dispose();
    return { device, seconds, larger };
  },

  /** Resident memory after half of the cycles, by when the engine's own caches are full, and after all. */
  async cycles({ model }, batches, { count, options, seconds }) {
    const data = batches.of(100);
    async function cycle() {
      const solver = await createSolver(model, options);
      const { device } = await solver.solve(data);
      solver.dispose();
      return device;
    }
    const device = await cycle();
    const began = performance.now();
    const progress = (done) => Math.max(done / count, (performance.now() - began) / 1000 / seconds);
    let [done, early] = [1];
    do {
      await cycle();
      if (progress(++done) >= 0.5) early ??= { cycles: done, bytes: await settledBytes() };
    } while (progress(done) < 1);
    return { device, early, late: { cycles: done, bytes: await settledBytes() }, peakBytes: peakBytes() };
  },
};

const [name, request] = [process.argv[2], JSON.parse(process.argv[3])];
const subject = workloadSubject(request.workload);
console.log(JSON.stringify(await PROBES[name](subject, new Batches(subject), request)));
