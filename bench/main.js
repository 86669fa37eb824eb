// `npm run bench`. docs/benchmarks.md describes the method.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { QUICK, SIZES, THOROUGH, toText } from '../dist/bench/index.js';
import { positiveNumber } from '../dist/cli/arguments.js';
import { nameList, sizeList } from '../dist/cli/bench/arguments.js';
import { checkWorkloads, requireAdapter, roomForData } from '../dist/cli/bench/run.js';
import { reportFailure } from '../dist/cli/exit.js';
import { examples } from '../dist/cli/help.js';
import { InsphereError, listAdapters } from '../dist/node/index.js';
import { EXAMPLE_NAMES, isLarge } from '../dist/bench/workloads/index.js';
import { Budget } from './budget.js';
import { pathOf } from './fresh-process.js';
import { goalTable } from './goals.js';
import { drawPlot } from './plot.js';
import { describeMachine, publish } from './publish.js';
import { SECTIONS } from './sections/index.js';

const SECTION_NAMES = Object.keys(SECTIONS);
/** What a section gets for each unit of its weight, whichever others run with it. */
const SECONDS_A_WEIGHT = 0.8;
const FULL_RUN = { workloads: EXAMPLE_NAMES, sections: SECTION_NAMES, sizes: SIZES };
const QUICK_RUN = {
  minutes: 0.6,
  workloads: ['safety-filter', 'dense-qp', 'unmixing'],
  sections: ['batch', 'peers', 'startup', 'compile'],
  sizes: SIZES.filter((size) => size <= 100_000),
};

function sectionList(text) {
  const names = nameList(text);
  if (names.every((name) => SECTION_NAMES.includes(name))) return SECTION_NAMES.filter((name) => names.includes(name));
  throw new InvalidArgumentError(`The sections are: ${SECTION_NAMES.join(', ')}.`);
}

function show(title, table) {
  console.log(`\n## ${title}\n\n${toText(table)}`);
}

/** Runs the sections, and hands the report to `save` after each: a late failure loses nothing. */
async function measure(flags, save) {
  const { minutes, workloads, sections, sizes } = { ...(flags.quick ? QUICK_RUN : FULL_RUN), ...flags };
  const named = checkWorkloads(workloads);
  const { adapter, quick = false } = flags;
  const context = {
    workloads: named.filter((name) => !isLarge(name)), largeWorkloads: named.filter(isLarge),
    sizes, adapter, quick, effort: quick ? QUICK : THOROUGH,
    cores: availableParallelism(), mostBytes: roomForData(), hasGpu: (await listAdapters()).length > 0,
  };
  if (adapter) {
    await requireAdapter(adapter);
    // Fresh processes inherit it, and unlike the option it does not make `auto` open a device.
    process.env.INSPHERE_ADAPTER = adapter;
  }
  const cpu = cpus()[0]?.model.trim() ?? 'an unknown CPU';
  const machine = { cores: context.cores, cpu, node: process.versions.node, platform: process.platform };
  const report = { machine, isPartial: quick || Boolean(flags.workloads ?? flags.sizes), sections: {} };
  const runnable = sections.filter((name) => {
    const { needsGpu, workloads: list } = SECTIONS[name];
    return (context.hasGpu || !needsGpu) && (!list || context[list].length > 0);
  });
  if (runnable.length === 0) throw new InsphereError('None of these sections can run here on these workloads.');
  const weightOf = (names) => names.reduce((total, name) => total + SECTIONS[name].weight, 0);
  const budget = new Budget(minutes ? 60 * minutes : SECONDS_A_WEIGHT * weightOf(runnable));
  console.log(`${describeMachine(machine)}. Keep the machine idle for about ${Math.ceil(budget.left / 60)} min.`);

  if (!context.hasGpu) console.log('There is no WebGPU adapter, so only the CPU is timed. See `insphere devices`.');
  for (const [k, name] of runnable.entries()) {
    const { title, weight, run, table } = SECTIONS[name];
    const weightLeft = weightOf(runnable.slice(k));
    const began = performance.now();
    report.sections[name] = await run(context, new Budget((budget.left * weight) / weightLeft));
    show(`${title} (${name}, ${Math.round((performance.now() - began) / 1000)} s)`, table(report.sections[name]));
    save(report);
  }
  return report;
}

function recall(path) {
  const report = JSON.parse(readFileSync(path, 'utf8'));
  for (const [name, figures] of Object.entries(report.sections)) {
    show(SECTIONS[name].title, SECTIONS[name].table(figures));
  }
  return report;
}

async function main(flags) {
  const partial = new InsphereError('--publish takes only full measurements: no --quick, --workloads or --sizes.');
  if (flags.publish && (flags.quick || flags.workloads || flags.sizes)) throw partial;
  mkdirSync(flags.out, { recursive: true });
  const [json, svg] = ['benchmark.json', 'benchmark.svg'].map((name) => join(flags.out, name));
  const save = (figures) => writeFileSync(json, `${JSON.stringify(figures, null, 2)}\n`);
  const report = flags.from ? recall(flags.from) : await measure(flags, save);
  const goals = goalTable(report);
  if (goals.rows.length > 0) show('Goals', goals);
  if (report.sections.batch) writeFileSync(svg, drawPlot(report));
  console.log(`\nFigures: ${flags.from ?? json}${report.sections.batch ? `\nPlot: ${svg}` : ''}`);
  if (!flags.publish) return;
  if (report.isPartial) throw partial;
  console.log(`Rewrote: ${publish(report, pathOf('..')).join(', ') || 'nothing'}`);
}

await new Command('npm run bench --')
  .description('times insphere on this machine: GPU against CPU, against other solvers, and its own goals')
  .option('--quick', 'a rough look in under a minute: few workloads and four sections, unless others are named')
  .option('--sections <names>', `some of: ${SECTION_NAMES.join(', ')}`, sectionList)
  .option('--workloads <names>', `some of: ${EXAMPLE_NAMES.join(', ')}`, nameList)
  .option('--sizes <counts>', 'batch sizes for the sections batch and auto (default: 1,10,…,1e6)', sizeList)
  .option('--adapter <name>', 'part of a name from `insphere devices` (default: the best)')
  .option('--minutes <time>', 'time to share among the sections (default: about 8 for all of them)', positiveNumber)
  .option('--out <folder>', 'for benchmark.json and benchmark.svg', 'bench/results')
  .option('--from <file>', 'measure nothing: take the figures of an earlier benchmark.json')
  .option('--publish', 'rewrite the figures in docs/benchmarks.md, docs/images and README.md')
  .addHelpText('after', examples('npm run bench -- --quick', 'npm run bench -- --sections peers --workloads mpc'))
  .exitOverride()
  .action(main)
  .parseAsync()
  .catch(reportFailure);
