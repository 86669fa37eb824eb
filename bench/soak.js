// Solves random models with a known optimum, and counts the wrong answers. See docs/accuracy.md.
import { parseArgs } from 'node:util';
import { createSolver } from 'insphere';
import { exactOptimum } from '../test/support/exact/families.js';
import { judgeExactly } from '../test/support/exact/verdicts.js';
import { halfMisleading, judge, knownOptimum } from '../test/support/known-optimum.js';

const FAMILIES = { built: { draw: knownOptimum, judge }, exact: { draw: exactOptimum, judge: judgeExactly } };

const { values: options } = parseArgs({
  options: {
    families: { type: 'string', default: 'built' },
    first: { type: 'string', default: '0' },
    models: { type: 'string', default: '240' },
    count: { type: 'string', default: '4200' },
    backend: { type: 'string', default: 'auto' },
    tolerance: { type: 'string', default: '1e-4' },
    'skip-warm': { type: 'boolean', default: false },
  },
});
if (!Object.hasOwn(FAMILIES, options.families)) {
  console.error(`--families must be ${Object.keys(FAMILIES).join(' or ')}, not "${options.families}"`);
  process.exit(2);
}
const families = FAMILIES[options.families];
const [first, models, count, tolerance] = [options.first, options.models, options.count, options.tolerance].map(Number);
const total = (array) => array.reduce((sum, value) => sum + value, 0);
const tallies = (options['skip-warm'] ? ['cold'] : ['cold', 'warm']).map((start) =>
  ({ start, unsolved: 0, wrong: 0, falselyFeasible: 0, onGpu: 0, steps: 0 }));

function add(tally, problem, result) {
  tally.onGpu += total(result.solvedOnGpu);
  tally.steps += total(result.iterations);
  for (const [fault, indices] of Object.entries(families.judge(problem, result, tolerance))) {
    tally[fault] += indices.length;
    const examples = indices.slice(0, 4).map((k) => `${k} (${result.instance(k).status})`).join(', ');
    if (examples) console.log(`${problem.name}, ${tally.start}: ${indices.length} ${fault}, such as ${examples}`);
  }
}

for (let seed = first; seed < first + models; seed++) {
  const problem = families.draw(seed, count);
  const solver = await createSolver(problem.model, { backend: options.backend });
  const result = await solver.solve(problem.data, { tolerance });
  add(tallies[0], problem, result);
  if (!options['skip-warm']) {
    add(tallies[1], problem, await solver.solve(problem.data, { tolerance, start: halfMisleading(result) }));
  }
  solver.dispose();
}

const all = models * count;
const percent = (part) => `${((100 * part) / all).toFixed(3)}%`;
for (const { start, unsolved, wrong, falselyFeasible, onGpu, steps } of tallies) {
  console.log(`${all} instances of ${models} models, ${start}: ${percent(all - unsolved)} settled, `
    + `${wrong} wrongly so, ${falselyFeasible} falsely feasible; ${percent(onGpu)} on the GPU alone; `
    + `${(steps / all).toFixed(1)} steps each`);
  if (wrong + falselyFeasible > 0 || unsolved > 0.001 * all) process.exitCode = 1;
}
