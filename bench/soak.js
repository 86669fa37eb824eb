// Solves random models with a known optimum, and counts the wrong answers. See docs/accuracy.md.
import { parseArgs } from 'node:util';
import { createSolver } from 'insphere';
import { judge, knownOptimum } from '../test/support/known-optimum.js';

const { values: options } = parseArgs({
  options: {
    first: { type: 'string', default: '0' },
    models: { type: 'string', default: '240' },
    count: { type: 'string', default: '4200' },
    backend: { type: 'string', default: 'auto' },
    tolerance: { type: 'string', default: '1e-4' },
  },
});
const [first, models, count, tolerance] = [options.first, options.models, options.count, options.tolerance].map(Number);
const totals = { unsolved: 0, wrong: 0, falselyFeasible: 0, onGpu: 0, steps: 0 };
const total = (array) => array.reduce((sum, value) => sum + value, 0);

for (let seed = first; seed < first + models; seed++) {
  const problem = knownOptimum(seed, count);
  const solver = await createSolver(problem.model, { backend: options.backend });
  const result = await solver.solve(problem.data, { tolerance });
  solver.dispose();
  totals.onGpu += total(result.solvedOnGpu);
  totals.steps += total(result.iterations);
  for (const [fault, indices] of Object.entries(judge(problem, result, tolerance))) {
    totals[fault] += indices.length;
    const examples = indices.slice(0, 4).map((k) => `${k} (${result.instance(k).status})`).join(', ');
    if (indices.length > 0) console.log(`${problem.name}: ${indices.length} ${fault}, such as ${examples}`);
  }
}

const all = models * count;
const percent = (part) => `${((100 * part) / all).toFixed(3)}%`;
console.log(`${all} instances of ${models} models: ${percent(all - totals.unsolved)} optimal, `
  + `${totals.wrong} wrongly so, ${totals.falselyFeasible} falsely feasible; `
  + `${percent(totals.onGpu)} on the GPU alone; ${(totals.steps / all).toFixed(1)} steps each`);
process.exitCode = Number(totals.wrong + totals.falselyFeasible > 0 || totals.unsolved > 0.001 * all);
