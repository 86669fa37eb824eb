import { Code, type Status, STATUSES } from '../batch/status.js';
import { InsphereError } from '../model/errors.js';
import { execute } from './paper/execute.js';
import type { GpuRun } from './paper/gpu-run.js';
import { Iteration } from './paper/iteration.js';
import { findOptima } from './paper/origins.js';
import { type Call, gatherRows, type Halt, haltOf, type Host, Pace, rowOf, scatterRows } from './paper/plan.js';
import { Recorder } from './paper/recorder.js';
import { measureAll, type Setup, setUp } from './paper/setup.js';
import { type Process, processErrand, type Slice } from './paper/slice.js';
import { alphaLimit, bestAlpha, contraction } from './paper/theorems.js';
import { logSpaced } from './numbers.js';
import type { Sweep, SweepCurve, SweepOptions, SweepRow } from './types.js';

/** Each run takes 15 bytes. */
const MOST_RUNS = 2 ** 26;
const DEFAULT_ALPHAS = 25;
/** The optimum from which distances are measured. */
const REFERENCE_TOLERANCE = 1e-10;
const CURVES = 7;
const CURVE_LENGTH = 256;

/** [count] each. NaN for an instance that was not measured. */
type Measures = Readonly<Record<'L0' | 'ell' | 'limit' | 'defaultAlpha', Float64Array>>;

interface Order extends Slice {
  /** x* for each instance. */
  readonly optima: Float64Array;
}

/** A few numbers of each run, and none of its points. */
type Runs = ReturnType<typeof createRuns>;

function createRuns(total: number) {
  return {
    status: new Uint8Array(total),
    iterations: new Uint32Array(total),
    solvedOnGpu: new Uint8Array(total),
    feasible: new Uint8Array(total),
    rate: new Float32Array(total),
    multiplierBound: new Float32Array(total),
  };
}

export const SWEEP = processErrand<Order, Runs>('sweep', (field, { limits, alphas, optima }) =>
  new Sweeping(new Iteration(field, limits), createRuns(alphas.length), optima));

export async function sweep(host: Host, call: Call, options: SweepOptions): Promise<Omit<Sweep, 'seconds'>> {
  const { job, job: { batch: { count } } } = call;
  const { method = 'dual', lipschitz } = options;
  const runsEach = options.alphas?.length ?? DEFAULT_ALPHAS;
  if (count * runsEach > MOST_RUNS) {
    throw new InsphereError(`${count} instances × ${runsEach} α are more than the ${MOST_RUNS} runs `
      + 'that a sweep takes. A sample of the instances tells as much.');
  }
  const setup = await setUp(host, call, method, lipschitz);
  const { ready } = setup;
  const optima = await findOptima(host, call, ready, REFERENCE_TOLERANCE);
  const measures = await measure(host, call, setup, optima);
  const typical = percentile(sorted(ready, (index) => measures.defaultAlpha[index]), 0.5) ?? 1;
  const alphas = Array.from(options.alphas ?? logSpaced(typical / 20, typical * 50, runsEach));

  const runs = createRuns(count * runsEach);
  job.table.status.forEach((code, index) => runs.status.fill(code, index * runsEach, (index + 1) * runsEach));
  const ran = await execute(host, { ...setup, job, method, runsEach, alphaOf: (_, k) => alphas[k] }, {
    errand: SWEEP,
    order: (slice, instances) => ({ ...slice, optima: gatherRows(optima, instances, host.program.n) }),
    keep: (part, places) => scatterRows(Object.values(part), places, Object.values(runs)),
  });
  const rows = alphas.map((alpha, k) => summarize(runs, measures, ready, alpha, (index) => index * runsEach + k));
  const best = pickBest(rows);
  const skipped: Partial<Record<Status, number>> = {};
  for (const code of job.table.status) {
    if (code !== Code.optimal) skipped[STATUSES[code]] = (skipped[STATUSES[code]] ?? 0) + 1;
  }
  const { status, iterations, solvedOnGpu } = runs;
  return {
    ...ran, count, notes: job.notes, method, rows, best, skipped, status, iterations, solvedOnGpu,
    theory: summarizeTheory(setup, measures),
    curves: await followOne(host, call, setup, optima, curveAlphas(alphas, best)),
  };
}

async function measure(host: Host, call: Call, setup: Setup, optima: Float64Array): Promise<Measures> {
  const [L0, ell, limit, defaultAlpha] = [0, 0, 0, 0].map(() => new Float64Array(call.job.batch.count).fill(NaN));
  await measureAll(host, call, setup, optima, (index, constants, alpha) => {
    L0[index] = constants.L0;
    ell[index] = constants.ell;
    limit[index] = alphaLimit(constants);
    defaultAlpha[index] = alpha;
  });
  return { L0, ell, limit, defaultAlpha };
}

/** The values that are numbers, in order. */
function sorted(indices: Uint32Array, value: (index: number) => number): Float64Array {
  return Float64Array.from(indices).map(value).filter((entry) => !Number.isNaN(entry)).sort();
}

/** By nearest rank, so it is a value that occurred. */
function percentile(values: Float64Array, share: number): number | null {
  return values.length > 0 ? values[Math.max(Math.ceil(share * values.length) - 1, 0)] : null;
}

function distance(a: ArrayLike<number>, b: Float64Array): number {
  let square = 0;
  for (let j = 0; j < b.length; j++) square += (a[j] - b[j]) ** 2;
  return Math.sqrt(square);
}

class Sweeping implements Process<Runs> {
  private run = 0;
  private optimum: Float64Array = new Float64Array(0);
  private firstDistance = 0;

  constructor(
    private readonly iteration: Iteration,
    private readonly runs: Runs,
    private readonly optima: Float64Array,
  ) {}

  load(index: number, origin: Float64Array): void {
    this.optimum = rowOf(this.optima, index, origin.length);
    this.firstDistance = distance(origin, this.optimum);
    this.iteration.startFrom(origin);
  }

  begin(run: number, alpha: number, answer?: GpuRun): void {
    this.run = run;
    this.iteration.begin(alpha, answer);
  }

  advance(halt?: Halt): boolean {
    const { iteration, iteration: { field }, runs, run } = this;
    const status = iteration.advance(halt);
    if (!status) return false;
    const { steps } = iteration;
    runs.status[run] = Code[status];
    runs.iterations[run] = steps;
    runs.solvedOnGpu[run] = Number(iteration.onGpu);
    runs.feasible[run] = Number(field.roles.g.every((i) => !(field.problem.value[i] > 0)));
    runs.multiplierBound[run] = iteration.multiplierBound;
    const shrunk = distance(field.x, this.optimum) / this.firstDistance;
    runs.rate[run] = runs.feasible[run] && steps > 0 && shrunk < Infinity ? shrunk ** (2 / steps) : NaN;
    return true;
  }

  finish(): Runs {
    return this.runs;
  }
}

/** `run` gives the place of an instance's run with this α. */
function summarize(
  runs: Runs, { L0, ell, limit }: Measures, ready: Uint32Array, alpha: number, run: (index: number) => number,
): SweepRow {
  const share = (total: number): number => total / Math.max(ready.length, 1);
  const steps = sorted(ready, (index) =>
    (runs.status[run(index)] === Code.optimal ? runs.iterations[run(index)] : NaN));
  const [low, median, high] = [0.1, 0.5, 0.9].map((rank) => percentile(steps, rank) ?? NaN);
  const q = percentile(sorted(ready, (index) => (alpha < limit[index] && ell[index] > 0
    ? contraction({ L0: L0[index], ell: ell[index] }, alpha, runs.multiplierBound[run(index)]) : Infinity)), 0.5);
  return {
    alpha,
    admissible: share(ready.filter((index) => alpha < limit[index]).length),
    converged: share(steps.length),
    feasible: share(ready.filter((index) => runs.feasible[run(index)]).length),
    iterations: steps.length > 0 ? { low, median, high } : null,
    rate: percentile(sorted(ready, (index) => runs.rate[run(index)]), 0.5),
    q: q === Infinity ? null : q,
  };
}

function pickBest(rows: readonly SweepRow[]): SweepRow | null {
  const ranked = rows.flatMap((row) => (row.iterations ? [{ row, ...row.iterations }] : []))
    .sort((a, b) =>
      b.row.converged - a.row.converged || a.median - b.median || a.high - b.high || a.row.alpha - b.row.alpha);
  return ranked[0]?.row ?? null;
}

function summarizeTheory({ ready, gauge }: Setup, { L0, ell, limit }: Measures): Sweep['theory'] {
  const limits = sorted(ready, (index) => limit[index]);
  if (limits.length === 0) return null;
  const [least, median, most] = [0, 0.5, 1].map((rank) => percentile(limits, rank) ?? NaN);
  const bests = sorted(ready, (index) => (ell[index] > 0 ? bestAlpha({ L0: L0[index], ell: ell[index] }) : NaN));
  return {
    alphaLimit: { least, median, most },
    bestAlpha: 2 * bests.length >= limits.length ? percentile(bests, 0.5) : null,
    estimated: gauge.estimates || gauge.sources.ell === 'estimated',
  };
}

/** A few α across the range, with the best in place of its nearest. */
function curveAlphas(alphas: readonly number[], best: SweepRow | null): number[] {
  const all = [...new Set(alphas)].sort((a, b) => a - b);
  const count = Math.min(CURVES, all.length);
  const places = Array.from({ length: count }, (_, k) => Math.round((k * (all.length - 1)) / Math.max(count - 1, 1)));
  const wanted = best ? all.indexOf(best.alpha) : places[0];
  const [nearest] = places.toSorted((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted));
  return places.map((place) => all[place === nearest ? wanted : place]);
}

/** The paths of the first instance that has somewhere to go, on the CPU. */
async function followOne(
  { engines }: Host, { job }: Call, setup: Setup, optima: Float64Array, alphas: number[],
): Promise<SweepCurve[]> {
  const { field, ready, origins } = setup;
  const n = field.x.length;
  const index = ready.find((candidate) => distance(rowOf(origins, candidate, n), rowOf(optima, candidate, n)) > 0);
  if (index === undefined || job.isStopped) return [];
  const iteration = new Iteration(field, job.limits);
  const recorder = new Recorder(CURVE_LENGTH);
  const pace = new Pace();
  const curves: SweepCurve[] = [];
  iteration.onPoint = () => recorder.add(iteration.steps, field.point());
  engines.for(job.batch).judge.beginBatch(job.batch);
  field.instance.load(index);
  iteration.startFrom(rowOf(origins, index, n));
  for (const alpha of alphas) {
    recorder.clear();
    iteration.begin(alpha);
    let status: Status | undefined;
    while (!(status = iteration.advance(haltOf(job)))) if (pace.isDue) await pace.rest();
    const points = recorder.finish().map((point) =>
      ({ iteration: point.iteration, distance: distance(point.x, rowOf(optima, index, n)) }));
    curves.push({ index, alpha, status, points });
  }
  return curves;
}
