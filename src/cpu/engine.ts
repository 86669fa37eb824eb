import { type Batch, varyingOf } from '../batch/bind.js';
import type { Limits } from '../batch/job.js';
import { createTable, type Table } from '../batch/result.js';
import { readStart, type Starts } from '../batch/starts.js';
import { Code, type Status } from '../batch/status.js';
import type { Program } from '../compile/program.js';
import { Attempt } from './attempt.js';
import { Convexity } from '../judge/convexity.js';
import type { Descent } from './descent.js';
import { Instance } from '../batch/instance.js';
import { clear, copy, EPS } from '../batch/problem.js';
import { blank, Report } from '../batch/report.js';
import { Tamer } from './tamer.js';

/** A given start gets half of the steps, or so many if that is more. */
const LED_STEPS = 200;

/** Instances for the CPU solver. It can be sent between threads. */
export interface Task {
  readonly batch: Batch;
  readonly limits: Limits;
  readonly starts?: Starts;
  /** The steps that each instance has had already. */
  readonly steps?: Uint32Array;
}

/** The float64 solver for one model and one choice of shared parameters, on one thread. */
export class Engine {
  readonly instance: Instance;
  readonly convexity: Convexity;
  readonly descent: Descent;
  private readonly attempt: Attempt;
  private readonly report: Report;
  private readonly tamer: Tamer;
  /** [n], [m]: a first attempt's point and multipliers, while a second is made. */
  private readonly firstX: Float64Array;
  private readonly firstY: Float64Array;

  constructor(private readonly program: Program, varying: readonly boolean[]) {
    const { problem, stated } = (this.instance = new Instance(program, varying));
    this.convexity = new Convexity(this.instance);
    this.attempt = new Attempt(program, problem);
    const { at, optimality } = (this.descent = this.attempt.descent);
    this.report = new Report(program, {
      x: at.x, y: at.y, stated, value: problem.value, size: problem.size, residual: optimality.residual,
    });
    this.tamer = new Tamer(program, varying);
    this.firstX = new Float64Array(program.n);
    this.firstY = new Float64Array(program.m);
  }

  beginBatch(batch: Batch): void {
    this.instance.beginBatch(batch);
    this.convexity.beginBatch();
  }

  solve(task: Task): Table {
    const table = createTable(this.program.model, task.batch.count);
    this.beginBatch(task.batch);
    for (let index = 0; index < table.count; index++) {
      const status = this.solveInstance(task, index);
      table.status[index] = Code[status];
      this.write(table, index, status, task.limits.tolerance);
    }
    return table;
  }

  /** Puts an instance's start into x [n] and y [m]. The instance must be loaded. True if `starts` had a part in it. */
  readStart(starts: Starts | undefined, index: number, x: Float64Array, y: Float64Array): boolean {
    const { instance, program } = this;
    for (let j = 0; j < x.length; j++) x[j] = NaN;
    clear(y);
    const given = starts !== undefined && readStart(program, instance.stated.dualFactor, starts, index, x, y);
    instance.completeStart(x, true);
    if (given) this.markBounds(x, y);
    return given;
  }

  /** A result has no multipliers for the variables' bounds. Those that a start lies on get a token one. */
  private markBounds(x: Float64Array, y: Float64Array): void {
    const { lower, upper, jacobian, structure: { boundsStart, linearStart, rowStart, column } } = this.instance.problem;
    for (let i = boundsStart; i < linearStart; i++) {
      const j = column[rowStart[i]];
      if (x[j] === (jacobian[rowStart[i]] > 0 ? upper[j] : lower[j])) y[i] ||= Number.MIN_VALUE;
    }
  }

  private solveInstance({ batch, limits, starts, steps }: Task, index: number): Status {
    const { instance, attempt, convexity } = this;
    const { at } = attempt.descent;
    at.steps = steps?.[index] ?? 0;
    instance.load(index);
    if (!instance.isValid()) return 'invalid_data';
    const verdict = convexity.verdict();
    if (verdict === 'nonconvex') return verdict;

    clear(at.slack);
    const given = this.readStart(starts, index, at.x, at.y);
    const isLed = given || this.program.model.starts.some((hint) => hint !== undefined);
    let status = isLed ? this.follow(limits) : attempt.run(limits);
    const tame = status === 'inaccurate' ? this.tamer.start(batch, index) : undefined;
    if (tame) status = this.tryAgain(limits, tame);
    // Zero can lie on the edge of a domain that no row describes, as for sqrt(x * y).
    if (status === 'inaccurate' && !at.inside) status = this.tryAgain(limits, 1);
    return verdict === 'suspect' && convexity.bendsDownAround(at.x) ? 'nonconvex' : status;
  }

  /** The attempt from a given start, and from the plain one if that has misled it. */
  private follow(limits: Limits): Status {
    const { tolerance, maxIterations } = limits;
    const share = Math.max(Math.ceil(maxIterations / 2), Math.min(maxIterations, LED_STEPS));
    const status = this.attempt.run({ ...limits, maxIterations: share });
    const hasStalled = status === 'inaccurate' || (status === 'iteration_limit' && share < maxIterations);
    // Rows that seemed to touch among a far start's large terms were loosened, and stay so.
    const isSuspect = status === 'optimal' && (!this.report.isFeasible(tolerance) || this.isLostInRounding(tolerance));
    // From far out, a long way down can pass for an endless one.
    if (hasStalled || isSuspect || status === 'unbounded') return this.tryAgain(limits, NaN);
    return status === 'optimal' && this.descent.optimality.excusesSlope ? this.challenge(limits) : status;
  }

  /**
   * A start far along a level ray of optima leaves an objective that is all rounding, though the plain start shows
   * that the problem's own terms are small. The problem ends evaluated at the iterate.
   */
  private isLostInRounding(tolerance: number): boolean {
    const { instance, firstX, descent: { at }, program: { m } } = this;
    const { problem } = instance;
    const rounding = (64 * EPS * at.size[m]) / tolerance;
    if (rounding <= Math.abs(at.value[m])) return false;
    instance.completeStart(firstX.fill(NaN), false);
    copy(firstX, problem.point);
    problem.evaluate();
    const plainTerms = problem.size[m];
    copy(at.x, problem.point);
    problem.evaluate();
    return !(at.size[m] < 100 * plainTerms);
  }

  /**
   * The spans come from the start, so one that is off by many orders can make any slope look harmless. Such an optimum
   * stands unless the plain start leads to a better point.
   */
  private challenge(limits: Limits): Status {
    const { instance: { problem }, descent, program: { m } } = this;
    const { at, onStep, optimality: { residual } } = descent;
    const [first, steps, firstResidual] = [at.value[m], at.steps, residual.slice()];
    const margin = 0.5 * limits.tolerance * Math.abs(first) + 64 * EPS * at.size[m];
    descent.onStep = undefined;
    const status = this.restart(limits, NaN);
    descent.onStep = onStep;
    if (at.inside && at.value[m] < first - margin) return status;
    this.takeBack(first);
    at.steps = steps;
    copy(firstResidual, residual);
    copy(at.x, problem.point);
    problem.evaluate();
    return 'optimal';
  }

  /** A start is only a hint, so a bad one must not cost the answer. The better of two failures stands. */
  private tryAgain(limits: Limits, start: number | Float64Array): Status {
    const { at } = this.descent;
    const score = (): number => (at.inside ? at.value[this.program.m] : Infinity);
    const first = score();
    const status = this.restart(limits, start);
    const isSettled = status === 'optimal' || status === 'unbounded' || (status === 'infeasible' && first === Infinity);
    if (isSettled || score() < first) return status;
    this.takeBack(first);
    return status === 'infeasible' ? 'inaccurate' : status;
  }

  /** Makes another attempt, and keeps the point and the multipliers of the one before. */
  private restart(limits: Limits, start: number | Float64Array): Status {
    const { attempt, firstX, firstY, descent: { at } } = this;
    copy(at.x, firstX);
    copy(at.y, firstY);
    clear(at.y);
    clear(at.slack);
    if (typeof start === 'number') at.x.fill(start);
    else copy(start, at.x);
    this.instance.completeStart(at.x, false);
    return attempt.run(limits);
  }

  /** Returns to the attempt before, whose objective is infinite if it was not feasible. */
  private takeBack(objective: number): void {
    const { firstX, firstY, descent: { at } } = this;
    copy(firstX, at.x);
    copy(firstY, at.y);
    at.inside = objective < Infinity;
    at.value[this.program.m] = objective;
  }

  private write(table: Table, index: number, status: Status, tolerance: number): void {
    const { attempt, report, instance: { problem } } = this;
    const { at } = attempt.descent;
    table.iterations[index] = at.steps;
    if (status === 'invalid_data' || status === 'nonconvex') {
      return blank([table.objective, ...table.variables, ...table.duals], table.count, index);
    }
    if (status !== 'optimal' || this.program.model.doubts.length > 0) {
      copy(at.x, problem.point);
      problem.evaluate();
    }
    table.feasible[index] = Number(report.isFeasible(tolerance));
    report.writePoint(table, index);
    if (status === 'infeasible' || status === 'unbounded') blank([table.objective, ...table.duals], table.count, index);
    else report.writeDuals(table, index);
    if (status === 'infeasible') {
      const labels = this.program.rows.flatMap(({ label }, i) => (attempt.conflict[i] !== 0 ? [label] : []));
      table.conflicts.set(index, [...new Set(labels)]);
    }
  }
}

/** A program's engines, one for each choice of shared parameters. */
export class Engines {
  private readonly made = new Map<string, Engine>();

  constructor(private readonly program: Program) {}

  for(batch: Batch): Engine {
    const varying = varyingOf(batch);
    let engine = this.made.get(varying.join());
    if (!engine) this.made.set(varying.join(), (engine = new Engine(this.program, varying)));
    return engine;
  }
}
