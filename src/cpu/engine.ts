import { type Batch, varyingOf } from '../batch/bind.js';
import type { Instance } from '../batch/instance.js';
import type { Limits } from '../batch/job.js';
import { clear, copy, largestEntry } from '../batch/problem.js';
import { blank, createTable, type Table } from '../batch/result.js';
import type { Starts } from '../batch/starts.js';
import { Code, type Status } from '../batch/status.js';
import type { Program } from '../compile/program.js';
import type { Convexity } from '../judge/convexity.js';
import { Judge } from '../judge/judge.js';
import { Attempt } from './attempt.js';
import type { Descent } from './descent.js';
import { Tamer } from './tamer.js';

/** An attempt gets a quarter of the steps, or so many if that is more, so that others can follow one that crawls. */
const LEAST_STEPS = 200;
/** An answer this far out is sought from the plain start too, if another start led to it. */
const FAR = 1e9;

type Kind = 'plain' | 'wide' | 'last';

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
  readonly judge: Judge;
  readonly instance: Instance;
  readonly convexity: Convexity;
  readonly descent: Descent;
  private readonly attempt: Attempt;
  private readonly tamer: Tamer;
  private readonly hasHints: boolean;
  /** [n], [m]: the best attempt's point and multipliers, while another is made. */
  private readonly bestX: Float64Array;
  private readonly bestY: Float64Array;

  constructor(private readonly program: Program, varying: readonly boolean[]) {
    this.judge = new Judge(program, varying);
    ({ instance: this.instance, convexity: this.convexity } = this.judge);
    this.attempt = new Attempt(this.judge);
    this.descent = this.attempt.descent;
    this.tamer = new Tamer(program, varying);
    this.hasHints = program.model.starts.some((hint) => hint !== undefined);
    this.bestX = new Float64Array(program.n);
    this.bestY = new Float64Array(program.m);
  }

  beginBatch(batch: Batch): void {
    this.judge.beginBatch(batch);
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

  private solveInstance({ batch, limits, starts, steps }: Task, index: number): Status {
    const { judge, instance, attempt, convexity, descent: { at } } = this;
    at.steps = steps?.[index] ?? 0;
    judge.load(index);
    if (!instance.isValid()) return 'invalid_data';
    const verdict = convexity.verdict();
    if (verdict === 'nonconvex') return verdict;
    attempt.isSuspect = verdict === 'suspect';

    const isLed = instance.readStart(starts, index, at.x, at.y) || this.hasHints;
    let status = this.run(limits, 'plain');
    // A start is only a hint, so a bad one must not cost the answer.
    if (isLed && (status === 'inaccurate' || (status === 'optimal' && this.isAstray(limits)))) {
      status = this.tryAgain(limits, status, NaN, 'plain');
    }
    const tame = status === 'inaccurate' ? this.tamer.start(batch, index) : undefined;
    if (tame) status = this.tryAgain(limits, status, tame, 'plain');
    if (status === 'inaccurate') status = this.tryAgain(limits, status, NaN, 'wide');
    // Zero can lie on the edge of a domain that no row describes, as for sqrt(x * y).
    if (status === 'inaccurate') status = this.tryAgain(limits, status, at.inside ? at.x.slice() : 1, 'last');
    return verdict === 'suspect' && status !== 'nonconvex' && convexity.bendsDownAround(at.x) ? 'nonconvex' : status;
  }

  /** Among the large terms of a far start, rows can seem to touch and an objective can drown. */
  private isAstray({ tolerance }: Limits): boolean {
    const { judge, descent: { at } } = this;
    return judge.isBlurred() || !judge.isFeasible(at.x, at.y, tolerance) || largestEntry(at.x) > FAR;
  }

  /** One attempt from the iterate. All but the last end `inaccurate` when their share of the steps is spent. */
  private run(limits: Limits, kind: Kind): Status {
    const { attempt, descent: { at, metric } } = this;
    const { tolerance, deadline, maxIterations } = limits;
    const share = at.steps + Math.max(Math.ceil(maxIterations / 4), LEAST_STEPS);
    at.tighten();
    metric.isWide = kind === 'wide';
    if (kind === 'last' || share >= maxIterations) return attempt.run(limits);
    const status = attempt.run({ tolerance, deadline, maxIterations: share });
    return status === 'iteration_limit' ? 'inaccurate' : status;
  }

  /** Makes another attempt. If that settles nothing, the better of the two points stands. */
  private tryAgain(limits: Limits, before: Status, start: number | Float64Array, kind: Kind): Status {
    const { bestX, bestY, program: { m }, descent: { at } } = this;
    const score = (): number => (at.inside ? at.value[m] : Infinity);
    const best = score();
    copy(at.x, bestX);
    copy(at.y, bestY);
    clear(at.y);
    if (typeof start === 'number') at.x.fill(start);
    else copy(start, at.x);
    this.instance.completeStart(at.x, false);
    const status = this.run(limits, kind);
    const isUnsettled = status === 'inaccurate' || status === 'iteration_limit' || status === 'time_limit';
    if (!isUnsettled || (before !== 'optimal' && score() < best)) return status;
    copy(bestX, at.x);
    copy(bestY, at.y);
    at.inside = best < Infinity;
    at.value[m] = best;
    return before === 'optimal' && this.judge.isOptimal(at.x, at.y, limits.tolerance) ? before : status;
  }

  private write(table: Table, index: number, status: Status, tolerance: number): void {
    const { attempt: { conflict }, descent: { at } } = this;
    table.iterations[index] = at.steps;
    if (status === 'invalid_data' || status === 'nonconvex') {
      return blank([table.objective, ...table.variables, ...table.duals], table.count, index);
    }
    this.judge.write(table, index, at.x, at.y, tolerance);
    if (status === 'infeasible' || status === 'unbounded') blank([table.objective, ...table.duals], table.count, index);
    if (status === 'infeasible') {
      const labels = this.program.rows.flatMap(({ label }, i) => (conflict[i] !== 0 ? [label] : []));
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
