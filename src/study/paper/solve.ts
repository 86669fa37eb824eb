import type { Run, Table } from '../../batch/result.js';
import { Code, type Status } from '../../batch/status.js';
import type { Engine } from '../../cpu/engine.js';
import type { CallOptions, TraceOptions } from '../options.js';
import { execute } from './execute.js';
import type { GpuRun } from './gpu-run.js';
import { Iteration } from './iteration.js';
import { refuse } from './origins.js';
import type { Call, Halt, Host, Process } from './plan.js';
import { type Recorder, Traces } from './recorder.js';
import type { Method } from './roles.js';
import { checkAlphaCount, chooseAlphas, setUp } from './setup.js';

/** A default α that rests on estimates and fails is divided by this, at most so many times. */
const RETREAT = 4;
const MOST_RETREATS = 12;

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
  const iteration = new Iteration(setup.field, job.limits);
  const process = new Solving(host.engines.for(job.batch), iteration, job.table, alphas, traces, mayRetreat);
  // Only a call that was stopped leaves an α unchosen. It takes no step, so any will do.
  const alphaOf = (index: number): number => alphas[index] || 1;
  const ran = await execute(host, { ...setup, job, method, runsEach: 1, alphaOf }, process);
  return { ...ran, alpha: alphas, traces: traces.finish() };
}

class Solving implements Process {
  private index = 0;
  private retreats = 0;
  private recorder?: Recorder;

  constructor(
    private readonly engine: Engine,
    private readonly iteration: Iteration,
    private readonly table: Table,
    private readonly alphas: Float64Array,
    private readonly traces: Traces,
    private readonly mayRetreat: boolean,
  ) {
    iteration.onPoint = () => {
      if (iteration.steps === 0) this.recorder?.clear();
      this.recorder?.add(iteration.steps, iteration.field.point());
    };
  }

  load(index: number, origin: Float64Array): void {
    this.index = index;
    this.retreats = 0;
    this.recorder = this.traces.recorders.get(index);
    this.iteration.startFrom(origin);
  }

  begin(_: number, alpha: number, answer?: GpuRun): void {
    this.iteration.begin(alpha, this.recorder ? undefined : answer);
  }

  advance(halt?: Halt): boolean {
    const status = this.iteration.advance(halt);
    const isLost = status === 'left_feasible_set' || status === 'diverged';
    if (isLost && this.mayRetreat && this.retreats++ < MOST_RETREATS) {
      this.iteration.begin((this.alphas[this.index] /= RETREAT));
      return false;
    }
    if (status) this.write(status);
    return status !== undefined;
  }

  private write(status: Status): void {
    const { table, index, iteration, iteration: { field }, engine: { convexity } } = this;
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
        const [i] = rowsOfEntry[offset + k];
        table.duals[b][index * size + k] = field.y[i] === 0 ? 0 : field.y[i] * stated.dualFactor[i];
      }
    });
    // A function that bends the wrong way somewhere in the box is tested again, now that there is a feasible point.
    if (model.doubts.every((doubt) => doubt.convexIf) || !table.feasible[index]) return;
    const x = field.x.slice();
    if (convexity.verdict() === 'suspect' && convexity.bendsDownAround(x)) refuse(table, index, 'nonconvex');
  }
}
