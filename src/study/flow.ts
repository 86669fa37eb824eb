import { blank, requireIndex } from '../batch/result.js';
import { STATUSES } from '../batch/status.js';
import { InsphereError } from '../model/errors.js';
import { execute } from './paper/execute.js';
import type { Field } from './paper/field.js';
import type { GpuRun } from './paper/gpu-run.js';
import { type FlowStatus, Integrator } from './paper/integrator.js';
import { type Call, type Halt, type Host, rowOf, scatterRows } from './paper/plan.js';
import { checkAlphaCount, chooseAlphas, setUp } from './paper/setup.js';
import { type Process, processErrand, type Slice } from './paper/slice.js';
import type { Flow, FlowOptions } from './types.js';

/** A flow's arrays together take at most 2 GiB. */
const MOST_NUMBERS = 2 ** 28;

interface Order extends Slice {
  readonly times: readonly number[];
}

/** Some instances' paths. The first four arrays are [count, times, …]. */
interface Paths {
  readonly x: Float64Array;
  readonly p: Float64Array;
  readonly objective: Float64Array;
  readonly largestConstraint: Float64Array;
  readonly reached: Uint32Array;
  readonly onGpu: Uint8Array;
  readonly status: FlowStatus[];
}

function createPaths(field: Field, times: number, status: FlowStatus[]): Paths {
  const count = status.length;
  const column = (width: number): Float64Array => new Float64Array(count * times * width).fill(NaN);
  const [x, p, objective, largestConstraint] = [field.x.length, field.roles.g.length, 1, 1].map(column);
  return { x, p, objective, largestConstraint, reached: new Uint32Array(count), onGpu: new Uint8Array(count), status };
}

const columnsOf = ({ x, p, objective, largestConstraint, reached, onGpu }: Paths) =>
  [x, p, objective, largestConstraint, reached, onGpu];

export const FLOW = processErrand<Order, Paths>('flow', (field, order) => new Following(field, order));

export async function flow(host: Host, call: Call, options: FlowOptions): Promise<Omit<Flow, 'seconds'>> {
  const { job, job: { batch: { count } } } = call;
  const { method = 'dual', alpha, lipschitz } = options;
  const times = Array.from(options.times);
  checkAlphaCount(alpha, count);
  if (count * times.length * (host.program.n + host.program.m + 2) > MOST_NUMBERS) {
    throw new InsphereError(`${count} instances at ${times.length} times would take over 2 GiB. `
      + 'Ask for fewer times, or split the batch.');
  }
  const setup = await setUp(host, call, method, lipschitz);
  const alphas = await chooseAlphas(host, call, setup, alpha);
  const paths = createPaths(setup.field, times.length,
    Array.from(job.table.status, (code) => STATUSES[code]).map((name) => (name === 'optimal' ? 'complete' : name)));
  const alphaOf = (index: number): number => alphas[index] || 1;
  const ran = await execute(host, { ...setup, job, method, runsEach: 1, alphaOf, times }, {
    errand: FLOW,
    order: (slice) => ({ ...slice, times }),
    keep(part, runs) {
      scatterRows(columnsOf(part), runs, columnsOf(paths));
      runs.forEach((index, run) => (paths.status[index] = part.status[run]));
    },
  });

  const { x, p, objective, largestConstraint, status, reached, onGpu } = paths;
  const { variables, constraints } = structuredClone(setup.field.roles.labels);
  const counts: Partial<Record<FlowStatus, number>> = {};
  for (const name of status) counts[name] = (counts[name] ?? 0) + 1;
  return {
    ...ran, count, notes: job.notes, times, variables, constraints, x, p, objective, counts,
    instance(index) {
      requireIndex(index, count);
      const points = times.slice(0, reached[index]).map((time, k) => {
        const at = index * times.length + k;
        return {
          time,
          x: [...rowOf(x, at, variables.length)],
          p: [...rowOf(p, at, constraints.length)],
          objective: objective[at],
          largestConstraint: largestConstraint[at],
        };
      });
      return { index, status: status[index], alpha: alphas[index], solvedOn: onGpu[index] ? 'gpu' : 'cpu', points };
    },
  };
}

/** Collects each instance's path: the GPU's if all its points are feasible in float64, and otherwise the CPU's. */
class Following implements Process<Paths> {
  private readonly paths: Paths;
  private readonly integrator: Integrator;
  private index = 0;
  private origin: Float64Array = new Float64Array(0);

  constructor(private readonly field: Field, private readonly order: Order) {
    this.paths = createPaths(field, order.times.length, new Array<FlowStatus>(order.batch.count).fill('complete'));
    this.integrator = new Integrator(field, order.times, order.limits);
    this.integrator.onSample = () => this.keep();
  }

  load(index: number, origin: Float64Array): void {
    this.index = index;
    this.origin = origin;
  }

  begin(_: number, alpha: number, answer?: GpuRun, halt?: Halt): void {
    const { index, paths: { onGpu } } = this;
    // When time is up, part of a path is better than none.
    const isUseful = answer && answer.get('reached') >= (halt ? 1 : this.order.times.length);
    onGpu[index] = Number(isUseful === true && this.adopt(answer));
    if (!onGpu[index]) this.integrator.begin(this.origin, alpha);
  }

  advance(halt?: Halt): boolean {
    const { index, paths } = this;
    const status = !paths.onGpu[index] ? this.integrator.advance(halt)
      : paths.reached[index] === this.order.times.length ? 'complete' : halt;
    if (status) paths.status[index] = status;
    return status !== undefined;
  }

  finish(): Paths {
    return this.paths;
  }

  private adopt(answer: GpuRun): boolean {
    const { field, field: { x, y }, order: { times, limits: { tolerance } }, index } = this;
    for (let k = 0; k < answer.get('reached'); k++) {
      const at = (answer.place * times.length + k) * (x.length + y.length);
      if (times[k] === 0) field.moveTo(this.origin);
      else field.moveToRounded(answer.samples, at);
      for (let i = 0; i < y.length; i++) y[i] = answer.samples[at + x.length + i];
      if (!field.isFeasible(tolerance)) {
        this.forget();
        return false;
      }
      this.keep();
    }
    return this.paths.reached[index] > 0;
  }

  /** Writes where the field stands as the instance's next point. */
  private keep(): void {
    const { paths, index } = this;
    const at = index * this.order.times.length + paths.reached[index]++;
    const { x, p, objective, largestConstraint } = this.field.point();
    paths.x.set(x, at * x.length);
    paths.p.set(p, at * p.length);
    paths.objective[at] = objective;
    paths.largestConstraint[at] = largestConstraint;
  }

  private forget(): void {
    const { paths: { x, p, objective, reached }, index } = this;
    reached[index] = 0;
    blank([x, p, objective], reached.length, index);
  }
}
