import { createTable, type Run, type Table, type TracePoint } from '../../batch/result.js';
import { Code, type Status } from '../../batch/status.js';
import type { Engine } from '../../cpu/engine.js';
import type { CallOptions, TraceOptions } from '../options.js';
import { execute } from './execute.js';
import type { Field } from './field.js';
import type { GpuRun } from './gpu-run.js';
import { Iteration } from './iteration.js';
import { refuse } from './origins.js';
import { type Call, gatherRows, type Halt, type Host, scatterRows } from './plan.js';
import { Recorder, Traces } from './recorder.js';
import type { Method } from './roles.js';
import { checkAlphaCount, chooseAlphas, setUp } from './setup.js';
import { type Process, processErrand, type Slice } from './slice.js';

/** A default α that rests on estimates and fails is divided by this, at most so many times. */
const RETREAT = 4;
const MOST_RETREATS = 12;

interface Order extends Slice {
  /** The α that each instance is reported to have had, unless it retreats. */
  readonly chosenAlphas: Float64Array;
  readonly mayRetreat: boolean;
  /** 1 for each instance whose iterates are wanted. */
  readonly isTraced: Uint8Array;
  readonly traceLength: number;
}

interface Solved {
  readonly table: Table;
  readonly alphas: Float64Array;
  readonly traces: ReadonlyMap<number, TracePoint[]>;
}

export const SOLVE = processErrand<Order, Solved>('solve', (field, order, { engines }) =>
  new Solving(engines.for(order.batch), field, order));

const columnsOf = ({ status, objective, iterations, feasible, solvedOnGpu, variables, duals }: Table) =>
  [status, objective, iterations, feasible, solvedOnGpu, ...variables, ...duals];

/** `solve` with the method `dual` or `primal`. It fills the job's table. */
export async function solveByPaper(
  host: Host, call: Call, method: Method, options: CallOptions & TraceOptions,
): Promise<Run> {
  const { job } = call;
  checkAlphaCount(options.alpha, job.batch.count);
  const setup = await setUp(host, call, method, options.lipschitz);
  const alphas = await chooseAlphas(host, call, setup, options.alpha);
  const traces = new Traces(setup.field.roles, options.trace ?? [], options.traceLength);
  const mayRetreat = options.alpha === undefined && setup.gauge.estimates;
  // Only a call that was stopped leaves an α unchosen. It takes no step, so any will do.
  const alphaOf = (index: number): number => alphas[index] || 1;
  const ran = await execute(host, { ...setup, job, method, runsEach: 1, alphaOf }, {
    errand: SOLVE,
    order: (slice, instances) => ({
      ...slice,
      chosenAlphas: gatherRows(alphas, instances, 1),
      mayRetreat,
      isTraced: Uint8Array.from(instances, (index) => Number(traces.points.has(index))),
      traceLength: traces.length,
    }),
    keep(solved, runs) {
      scatterRows([solved.alphas, ...columnsOf(solved.table)], runs, [alphas, ...columnsOf(job.table)]);
      for (const [run, points] of solved.traces) traces.points.set(runs[run], points);
    },
  });
  return { ...ran, alpha: alphas, traces: traces.finish() };
}

class Solving implements Process<Solved> {
  private readonly iteration: Iteration;
  private readonly table: Table;
  private readonly alphas: Float64Array;
  private readonly traces = new Map<number, TracePoint[]>();
  private index = 0;
  private retreats = 0;
  private recorder?: Recorder;

  constructor(private readonly engine: Engine, field: Field, private readonly order: Order) {
    const iteration = (this.iteration = new Iteration(field, order.limits));
    this.table = createTable(field.instance.program.model, order.batch.count);
    this.alphas = order.chosenAlphas;
    iteration.onPoint = () => {
      if (iteration.steps === 0) this.recorder?.clear();
      this.recorder?.add(iteration.steps, iteration.field.point());
    };
  }

  load(index: number, origin: Float64Array): void {
    this.index = index;
    this.retreats = 0;
    this.recorder = this.order.isTraced[index] ? new Recorder(this.order.traceLength) : undefined;
    this.iteration.startFrom(origin);
  }

  begin(_: number, alpha: number, answer?: GpuRun): void {
    this.iteration.begin(alpha, this.recorder ? undefined : answer);
  }

  advance(halt?: Halt): boolean {
    const status = this.iteration.advance(halt);
    const isLost = status === 'left_feasible_set' || status === 'diverged';
    if (isLost && this.order.mayRetreat && this.retreats++ < MOST_RETREATS) {
      this.iteration.begin((this.alphas[this.index] /= RETREAT));
      return false;
    }
    if (status) this.write(status);
    if (status && this.recorder) this.traces.set(this.index, this.recorder.finish());
    return status !== undefined;
  }

  finish(): Solved {
    return { table: this.table, alphas: this.alphas, traces: this.traces };
  }

  private write(status: Status): void {
    const { table, index, iteration, iteration: { field }, engine: { judge: { convexity } } } = this;
    const { program: { model, m, rowsOfEntry }, stated } = field.instance;
    table.status[index] = Code[status];
    table.iterations[index] = iteration.steps;
    table.solvedOnGpu[index] = Number(iteration.onGpu);
    table.feasible[index] = Number(field.isFeasible(iteration.limits.tolerance));
    table.objective[index] = model.maximize ? 0 - stated.value[m] : stated.value[m];
    model.variables.forEach(({ offset, size }, b) => {
      for (let j = 0; j < size; j++) table.variables[b][index * size + j] = field.x[offset + j] + 0;
    });
    model.constraints.forEach(({ offset, size }, b) => {
      for (let k = 0; k < size; k++) {
        table.duals[b][index * size + k] = rowsOfEntry[offset + k]
          .reduce((dual, i) => (field.y[i] === 0 ? dual : dual + field.y[i] * stated.dualFactor[i]), 0);
      }
    });
    // A function that bends the wrong way somewhere in the box is tested again, now that there is a feasible point.
    if (model.doubts.every((doubt) => doubt.convexIf) || !table.feasible[index]) return;
    const x = field.x.slice();
    if (convexity.verdict() === 'suspect' && convexity.bendsDownAround(x)) refuse(table, index, 'nonconvex');
  }
}
