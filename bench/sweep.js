// A sweep of 64 α over 1,000 instances of `ellipsoids`, on the GPU and on the CPU. After `npm run build`:
//
//   node bench/sweep.js [instances] [alphas]
import { fileURLToPath } from 'node:url';
import { createSolver, DeviceError } from '../dist/node/index.js';
import { logSpaced } from '../dist/study/numbers.js';
import { WORKLOADS } from '../dist/bench/workloads/index.js';

const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** A row for each backend that exists here. `seconds` is for the whole call, without the first compilation. */
export async function benchSweep({ count = 1000, alphas = 64 } = {}) {
  const { model, data } = WORKLOADS.ellipsoids(count);
  const rows = [];
  for (const backend of ['gpu', 'cpu']) {
    const solver = await createSolver(model, { backend }).catch((error) => {
      if (!(error instanceof DeviceError)) throw error;
    });
    if (!solver) continue;
    try {
      const first = await solver.sweep(WORKLOADS.ellipsoids(2).data, { alphas: [0.05] });
      const sweep = await solver.sweep(data, { alphas: logSpaced(0.001, 1, alphas) });
      const runs = sweep.status.length;
      rows.push({
        backend,
        device: sweep.device,
        runs,
        firstCallSeconds: first.seconds,
        seconds: sweep.seconds,
        stepsPerSecond: total(sweep.iterations) / sweep.seconds,
        shareOnGpu: total(sweep.solvedOnGpu) / runs,
        bestAlpha: sweep.best?.alpha ?? null,
      });
    } finally {
      solver.dispose();
    }
  }
  return rows;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [count, alphas] = process.argv.slice(2).map(Number);
  const rounded = (value) => (typeof value === 'number' && value % 1 !== 0 ? Number(value.toPrecision(3)) : value);
  const rows = await benchSweep({ count, alphas });
  console.table(rows.map((row) =>
    Object.fromEntries(Object.entries(row).map(([key, value]) => [key, rounded(value)]))));
}
