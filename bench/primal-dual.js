// The cost of `primal` and of `dual`, from few variables with many rows to the reverse.
// The problem is the projection of a point on a random polyhedron. After `npm run build`:
//
//   node bench/primal-dual.js [cpu | gpu]
import { fileURLToPath } from 'node:url';
import { createSolver, DeviceError } from '../dist/node/index.js';
import { Random } from '../dist/bench/workloads/random.js';

const SHAPES = [[2, 1024], [2, 64], [8, 16], [32, 64], [32, 4], [200, 4]];
/** The first step finds its active rows from nothing. Later ones begin with those of the step before. */
const STEPS = [1, 20];
const REPEATS = 9;
/** Sizes the batch, so that each shape takes about as long. */
const WORK = { cpu: 2e5, gpu: 1e6 };

function problem(n, m, count) {
  const random = new Random(n + m);
  const model = {
    parameters: { point: [n], G: [m, n] },
    variables: { x: { shape: [n] } },
    minimize: 'sum_squares(x - point)',
    constraints: { rows: 'G @ x <= 1' },
  };
  return { model, data: { point: random.normals(count * n, 0, 3), G: random.normals(m * n, 0, 1 / Math.sqrt(n)) } };
}

/** Microseconds for an instance: the least of a few runs, which alternate between the methods. */
async function measure(solver, data, maxIterations) {
  const best = { primal: Infinity, dual: Infinity };
  let device;
  for (let repeat = 0; repeat <= REPEATS; repeat++) {
    for (const method of Object.keys(best)) {
      const before = process.cpuUsage();
      const result = await solver.solve(data, { method, alpha: 0.25, maxIterations });
      const { user, system } = process.cpuUsage(before);
      // One thread's own time is not changed by other work on the machine.
      const microseconds = result.backend === 'cpu' ? user + system : 1e6 * result.seconds;
      // The first run compiles.
      if (repeat > 0) best[method] = Math.min(best[method], microseconds / result.count);
      device = result.device;
    }
  }
  return { device, primalMicroseconds: best.primal, dualMicroseconds: best.dual };
}

/** Two rows for each shape that the backend takes. */
export async function benchPrimalDual(backend = 'cpu') {
  const rows = [];
  for (const [n, m] of SHAPES) {
    const { model, data } = problem(n, m, Math.ceil(WORK[backend] / (n * m)));
    const solver = await createSolver(model, { backend });
    try {
      for (const steps of STEPS) rows.push({ n, m, steps, ...await measure(solver, data, steps) });
    } catch (error) {
      if (!(error instanceof DeviceError)) throw error;
    } finally {
      solver.dispose();
    }
  }
  return rows;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const rows = await benchPrimalDual(process.argv[2]);
  console.table(rows.map(({ n, m, steps, device, primalMicroseconds: primal, dualMicroseconds: dual }) => ({
    n,
    m,
    steps,
    'primal, µs': Number(primal.toPrecision(3)),
    'dual, µs': Number(dual.toPrecision(3)),
    'primal / dual': Number((primal / dual).toFixed(2)),
    device,
  })));
}
