import type { Batch } from '../../batch/bind.js';
import { EPS, NO_LIMIT } from '../../batch/problem.js';
import { Reader } from '../../batch/reader.js';
import type { Symmetric } from '../../compile/hessian.js';
import { FIRST_STAGE, Machine } from '../../compile/machine.js';
import type { Judge } from '../../judge/judge.js';
import type { Answer, Request } from '../answer.js';
import type { Matrix } from './matrix.js';
import { type Entries, pack } from './packing.js';
import { reduce } from './reduction.js';
import type { ReducedStep } from './step.js';

/** The rows' margins, over their terms. The next is tried if rounding leaves the expanded point outside a row. */
const MARGINS = [4 * EPS, 64 * EPS, 4096 * EPS];
/** x is off by about the condition number times a rounding. That may be this share of the tolerance. */
const BLUR = 1e-3;

/** A first try at the judge's instance, by one step on the batch's reduced problem. See `isReducible`. */
export class ReducedProjection {
  private readonly pattern: Symmetric;
  private readonly machine: Machine<'hessian'>;
  private isCurrent = false;
  /** The Hessian's entries, the Jacobian's and the rows with limits that `step` was made for. */
  private madeFor: readonly ArrayLike<number>[] = [];
  private step?: ReducedStep;
  private condition = Infinity;

  constructor(private readonly judge: Judge) {
    const { program, dependence } = judge.instance;
    this.pattern = program.hessian(program.graph.one);
    this.machine = new Machine(program, dependence, { hessian: { nodes: this.pattern.entries, stage: FIRST_STAGE } });
  }

  beginBatch(): void {
    this.isCurrent = false;
  }

  /** True if it leaves an answer that is optimal and feasible. Otherwise the start is as it was. */
  run({ batch, limits: { tolerance, maxIterations, deadline }, onStep }: Request, answer: Answer): boolean {
    if (answer.steps >= maxIterations || (deadline < Infinity && Date.now() >= deadline)) return false;
    if (!this.isCurrent) this.prepare(batch);
    const { judge, step, judge: { instance: { problem } } } = this;
    if (!step || !(this.condition * EPS <= BLUR * tolerance)) return false;
    this.evaluateAtZero();
    step.offset.set(problem.value);
    step.slope.set(problem.gradient);
    step.y.set(answer.y);
    step.pose();
    if (!this.findFeasible(step, tolerance) || !judge.isOptimal(step.x, step.y, tolerance)) return false;
    onStep?.(answer);
    answer.x.set(step.x);
    answer.y.set(step.y);
    answer.steps++;
    return true;
  }

  private findFeasible(step: ReducedStep, tolerance: number): boolean {
    for (const margin of MARGINS) {
      if (!step.solve(margin)) return false;
      if (this.judge.isFeasible(step.x, step.y, tolerance)) return true;
    }
    return false;
  }

  private evaluateAtZero(): void {
    const { problem } = this.judge.instance;
    problem.point.fill(0);
    problem.evaluate();
    problem.differentiate();
  }

  /** Nothing here may hang on the instance that happens to be loaded, or answers would depend on the slices. */
  private prepare({ columns }: Batch): void {
    const { machine, madeFor, judge: { instance: { program, dependence, problem } } } = this;
    const { m, boundsStart, rowStart, column, values } = program;
    this.isCurrent = true;
    new Reader(machine).beginBatch(columns);
    machine.stages[FIRST_STAGE]();
    this.evaluateAtZero();
    const limited: number[] = [];
    for (let i = boundsStart; i < m; i++) {
      if (problem.value[i] > -NO_LIMIT || dependence.varies(values[i])) limited.push(i);
    }
    const numbers = [machine.view('hessian'), problem.jacobian, limited];
    if (madeFor.length > 0 && numbers.every((part, k) => isSame(part, madeFor[k]))) return;
    this.madeFor = numbers.map((part) => part.slice());
    this.step = reduce(program, this.hessian(), { start: rowStart, column, entry: problem.jacobian }, limited);
    this.condition = this.step?.condition ?? Infinity;
  }

  /** Both triangles. */
  private hessian(): Matrix {
    const { machine, pattern: { rows, columns } } = this;
    const full = Array.from(machine.point, (): Entries => ({ columns: [], values: [] }));
    const add = (j: number, k: number, entry: number): void => {
      full[j].columns.push(k);
      full[j].values.push(entry);
    };
    machine.view('hessian').forEach((entry, k) => {
      add(rows[k], columns[k], entry);
      if (rows[k] !== columns[k]) add(columns[k], rows[k], entry);
    });
    return pack(full);
  }
}

function isSame(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return a.length === b.length;
}
