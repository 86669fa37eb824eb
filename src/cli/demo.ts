// What `npm start` runs.
import { createSolver, listAdapters } from '../node/index.js';
import { WORKLOADS } from '../bench/workloads/index.js';
import { exitCodeOf, reportFailure } from './exit.js';
import { summarize } from './summary.js';

const COUNT = 100_000;

async function demonstrate(): Promise<void> {
  const { model, data } = WORKLOADS['safety-filter'](COUNT);
  console.log(`${model.description} (examples/${model.name}.yaml)`);
  const hasAdapter = (await listAdapters()).length > 0;
  if (!hasAdapter) console.log('There is no WebGPU adapter. `node dist/cli/main.js devices` says what to install.');
  const solver = await createSolver(model, { backend: hasAdapter ? 'gpu' : 'cpu' });
  try {
    const first = await solver.solve(WORKLOADS['safety-filter'](COUNT, { seed: 1 }).data);
    console.log(`A first batch took ${first.seconds.toFixed(2)} s, compiling included. The next one:\n`);
    const result = await solver.solve(data);
    console.log(`${summarize(result)}\n\n${JSON.stringify(result.instance(0))}`);
    process.exitCode = exitCodeOf(result);
  } finally {
    solver.dispose();
  }
}

await demonstrate().catch(reportFailure);
