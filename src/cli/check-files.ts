import { availableParallelism } from 'node:os';
import { Dependence } from '../compile/dependence.js';
import { compile, isQuadraticProgram, type Program } from '../compile/program.js';
import { isSparse, LEAST_SPARSE, projectionCosts } from '../compile/sparse/choice.js';
import { conicForm } from '../compile/sparse/conic-form.js';
import { isReducible } from '../cpu/reduced/choice.js';
import { openInstances } from '../io/data-file.js';
import { readModel } from '../io/model-file.js';
import { printable } from '../io/parse/source.js';
import { checkModel } from '../model/check-model.js';
import type { Block } from '../model/checked-model.js';
import { formatShape, listNames } from '../model/wording.js';
import { createSolver, type Model } from '../node/index.js';
import { describeFit } from '../solver/fit.js';
import type { DataFlags } from './data-options.js';
import { Exit } from './exit.js';
import { JobConsole } from './job-console.js';
import { chunkSize } from './job-plan.js';
import { nameModel } from './solve-files.js';
import { grouped } from './summary.js';

type Section = readonly [title: string, ...lines: string[]];

const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${grouped(count)} ${count === 1 ? noun : plural}`;

function describeBlocks(blocks: readonly Block[], noun: string): string {
  if (blocks.length === 0) return 'none';
  const names = blocks.map(({ name, shape }) => (shape.length > 0 ? `${name} ${formatShape(shape)}` : name));
  return `${counted(
    blocks.reduce((total, { size }) => total + size, 0),
    noun,
  )}: ${listNames(names, 8)}`;
}

function describeProblem(program: Program): string {
  const { model, n, m, boundsStart, linearStart, curvedStart, objectiveDegree } = program;
  const kind = !isQuadraticProgram(program) ? 'nonlinear' : objectiveDegree;
  const purpose = model.rows.some((row) => row.equality && row.stated === undefined) ? 'cumsum and any kinks'
    : 'nonsmooth functions';
  const added =
    model.auxiliaries.length > 0 ? ` (${grouped(model.auxiliaries.length)} added for ${purpose})` : '';
  const rows = [
    [boundsStart, 'equality', 'equalities'],
    [linearStart - boundsStart, 'bound', 'bounds'],
    [curvedStart - linearStart, 'linear inequality', 'linear inequalities'],
    [m - curvedStart, 'curved inequality', 'curved inequalities'],
  ] as const;
  const parts = rows.filter(([count]) => count > 0).map(([count, noun, plural]) => counted(count, noun, plural));
  return `${kind}, in ${counted(n, 'unknown')}${added}, with ${parts.join(', ') || 'no constraints'}`;
}

function describeConvexity({ model: { doubts, rows, convexOnlyIf, parameters } }: Program): string {
  if (doubts.length === 0 && convexOnlyIf.length === 0) return 'convex, whatever the data';
  const names = new Set(
    doubts.map(({ row }) => (row < 0 ? 'the objective' : rows[row].label.replace(/\[[\d, ]*\]$/, ''))),
  );
  if (parameters.length === 0)
    return `a test of the curvature of ${listNames(names) || 'its functions'} found no fault`;
  if (convexOnlyIf.length > 0) names.add('the signs of coefficients');
  return `tested for each instance, in ${listNames(names)}; one that fails gets the status nonconvex`;
}

function describeProjection(program: Program): string[] {
  const { n } = program;
  if (n <= LEAST_SPARSE) return [`dense, by active sets: ${counted(n, 'unknown is', 'unknowns are')} few`];
  const { dense, sparse } = projectionCosts(program);
  const { elimination, cones, curvedVariables } = conicForm(program);
  const times = (ratio: number): string =>
    (ratio < 1.5 ? 'a little' : `about ${grouped(Number(ratio.toPrecision(ratio < 10 ? 1 : 2)))} times`);
  if (!isSparse(program)) {
    return [`dense, by active sets: the unknowns are so coupled that this is ${times(sparse / dense)} less work`];
  }
  const reasons = [
    `its equations need ${counted(elimination.entries + elimination.size, 'number')} for ${counted(n, 'unknown')}`,
    ...(cones.length > 0 ? [`it has ${counted(cones.length, 'cone')}`] : []),
    ...(curvedVariables < n ? [`${counted(n - curvedVariables, 'unknown has', 'unknowns have')} no curvature`] : []),
  ];
  return [`sparse, by interior points, which is ${times(dense / sparse)} less work:`, reasons.join('; ')];
}

function describeReduction(program: Program, varying?: readonly string[]): string[] {
  if (!varying || !isReducible(program, new Dependence(program.model, flagsOf(program, varying)))) return [];
  return ['but first in its free variables alone, with factors that the shared matrices give once'];
}

const flagsOf = ({ model }: Program, varying?: readonly string[]): boolean[] =>
  model.parameters.map(({ name }) => varying?.includes(name) ?? true);

/** What `auto` would choose at the default tolerance, by the solver's own reckoning. It opens no adapter. */
function describePlace(program: Program, varying?: readonly string[]): string[] {
  const flags = flagsOf(program, varying);
  const { kernel, software, hardware } = describeFit(program, availableParallelism(), flags);
  if (kernel === 'none') return ['the CPU: the model is too large for the GPU'];
  if (flags.length === 0) return ['the CPU, since it is one problem; --backend gpu takes it too'];
  const from = (count: number): string =>
    Number.isFinite(count)
      ? `from about ${grouped(Number(count.toPrecision(2)))} instances`
      : 'only with --backend gpu';
  return [
    'the CPU, for a small batch',
    `a GPU, ${from(hardware)}`,
    `llvmpipe, the software adapter, ${from(software)}`,
  ];
}

/** Reads all the data, as a solve would. */
async function surveyData(
  model: Model,
  flags: DataFlags,
  report: JobConsole,
): Promise<{ varying: readonly string[]; lines: string[] }> {
  const instances = await openInstances(model, { ...flags, note: report.note, fault: report.fault });
  const { rows, base, points } = instances;
  const size = chunkSize(model, instances);
  let count = 0;
  try {
    for (let taken = size; taken === size; count += taken) taken = (await base.take(size)).count;
  } finally {
    await rows.close();
  }
  const shared = Object.keys(model.parameters ?? {}).filter((name) => !rows.parameters.includes(name));
  const kinds = { 'per instance': rows.parameters, shared, 'passed through': rows.textColumns };
  const lines = Object.entries(kinds).flatMap(([kind, names]) =>
    names.length > 0 ? `${kind}: ${listNames(names)}` : [],
  );
  return {
    varying: rows.parameters,
    lines: [
      `${counted(count * points, 'instance')}, ${report.faults > 0 ? counted(report.faults, 'fault') : 'no faults'}`,
      ...lines,
    ],
  };
}

/** The work of `insphere check`. Returns the exit code. */
export async function checkFiles(path: string, flags: DataFlags): Promise<number> {
  const report = new JobConsole();
  try {
    const model = await readModel(path, { encoding: flags.encoding, note: report.note, size: flags.size });
    // It refuses what a solve would refuse.
    (await createSolver(model, { backend: 'cpu' })).dispose();
    const program = compile(checkModel(model));
    const data = flags.data || flags.set || flags.grid ? await surveyData(model, flags, report) : undefined;
    const sizes = Object.entries(model.sizes ?? {}).map((size) => size.join(' = '));
    const { outputs } = program.model;
    const sections: Section[] = [
      ['Model', `${model.name ?? path}${model.description ? `: ${model.description}` : ''}`],
      ...(sizes.length > 0 ? [['Sizes', sizes.join(', ')] as const] : []),
      ['Parameters', describeBlocks(program.model.parameters, 'number')],
      ['Variables', describeBlocks(program.model.variables, 'number')],
      ['Constraints', describeBlocks(program.model.constraints, 'row')],
      ...(outputs ? [['Outputs', describeBlocks(outputs.blocks, 'number')] as const] : []),
      ['Problem', describeProblem(program)],
      ['Convexity', describeConvexity(program)],
      ['Runs on', ...describePlace(program, data?.varying)],
      ['CPU method', ...describeProjection(program), ...describeReduction(program, data?.varying)],
      ...(data ? [['Data', ...data.lines] as const] : []),
    ];
    report.close();
    for (const [title, ...lines] of sections)
      console.log(title.padEnd(13) + lines.map(printable).join('\n'.padEnd(14)));
    return report.faults > 0 ? Exit.unsolved : Exit.success;
  } catch (error) {
    throw nameModel(error, path);
  } finally {
    report.close();
  }
}
