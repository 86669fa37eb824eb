import { blank, requireIndex } from '../batch/result.js';
import { STATUSES } from '../batch/status.js';
import { InsphereError } from '../model/errors.js';
import { execute } from './paper/execute.js';
import type { Field } from './paper/field.js';
import type { GpuRun } from './paper/gpu-run.js';
import { type FlowStatus, Integrator } from './paper/integrator.js';
import { type Call, type Halt, type Host, type Process, rowOf } from './paper/plan.js';
import { checkAlphaCount, chooseAlphas, setUp } from './paper/setup.js';
import type { Flow, FlowOptions } from './types.js';

/** A flow's arrays together take at most 2 GiB. */
const MOST_NUMBERS = 2 ** 28;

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
  const paths = new Paths(setup.field, call, times);
  const alphaOf = (index: number): number => alphas[index] || 1;
  const ran = await execute(host, { ...setup, job, method, runsEach: 1, alphaOf, times }, paths);

  const { x, p, objective, largestConstraint, status, reached, onGpu } = paths;
  const { variables, constraints } = setup.field.roles.labels;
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
class Paths implements Process {
  readonly x: Float64Array;
  readonly p: Float64Array;
  readonly objective: Float64Array;
  readonly largestConstraint: Float64Array;
  readonly status: FlowStatus[];
  readonly reached: Uint32Array;
  readonly onGpu: Uint8Array;
  private readonly integrator: Integrator;
  private index = 0;
  private origin: Float64Array = new Float64Array(0);

  constructor(private readonly field: Field, private readonly call: Call, private readonly times: readonly number[]) {
    const { table, limits } = call.job;
    const column = (width: number): Float64Array => new Float64Array(table.count * times.length * width).fill(NaN);
    [this.x, this.p, this.objective, this.largestConstraint] = [field.x.length, field.roles.g.length, 1, 1].map(column);
    this.status = Array.from(table.status, (code) => STATUSES[code])
      .map((name) => (name === 'optimal' ? 'complete' : name));
    this.reached = new Uint32Array(table.count);
    this.onGpu = new Uint8Array(table.count);
    this.integrator = new Integrator(field, times, limits);
    this.integrator.onSample = () => this.keep();
  }

  load(index: number, origin: Float64Array): void {
    this.index = index;
    this.origin = origin;
  }

  begin(_: number, alpha: number, answer?: GpuRun): void {
    const { index } = this;
    // When time is up, part of a path is better than none.
    const isUseful = answer && answer.get('reached') >= (this.call.job.isStopped ? 1 : this.times.length);
    this.onGpu[index] = Number(isUseful === true && this.adopt(answer));
    if (!this.onGpu[index]) this.integrator.begin(this.origin, alpha);
  }

  advance(halt?: Halt): boolean {
    const { index } = this;
    const status = !this.onGpu[index] ? this.integrator.advance(halt)
      : this.reached[index] === this.times.length ? 'complete' : halt;
    if (status) this.status[index] = status;
    return status !== undefined;
  }

  private adopt(answer: GpuRun): boolean {
    const { field, field: { x, y }, times, index } = this;
    const { tolerance } = this.call.job.limits;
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
    return this.reached[index] > 0;
  }

  /** Writes where the field stands as the instance's next point. */
  private keep(): void {
    const at = this.index * this.times.length + this.reached[this.index]++;
    const { x, p, objective, largestConstraint } = this.field.point();
    this.x.set(x, at * x.length);
    this.p.set(p, at * p.length);
    this.objective[at] = objective;
    this.largestConstraint[at] = largestConstraint;
  }

  private forget(): void {
    this.reached[this.index] = 0;
    blank([this.x, this.p, this.objective], this.status.length, this.index);
  }
}
