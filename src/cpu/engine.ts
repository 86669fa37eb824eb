import type { Batch } from '../batch/bind.js';
import type { Limits } from '../batch/job.js';
import { copy } from '../batch/problem.js';
import { blank, createTable, type Table } from '../batch/result.js';
import type { Starts } from '../batch/starts.js';
import { Code, type Status } from '../batch/status.js';
import type { Program } from '../compile/program.js';
import { MOST_DENSE } from '../compile/sparse/choice.js';
import { Judge } from '../judge/judge.js';
import { type Answer, createAnswer, type Request } from './answer.js';
import { centreBetweenBounds } from './crossed-bounds.js';
import { DenseProjection } from './dense-projection.js';
import { isReducible } from './reduced/choice.js';
import { ReducedProjection } from './reduced/projection.js';
import { SparseProjection } from './sparse/projection.js';

type Projection = DenseProjection | SparseProjection;

/** Instances for the CPU solver. It can be sent between threads. */
export interface Task {
  readonly batch: Batch;
  readonly limits: Limits;
  readonly starts?: Starts;
  /** The steps that each instance has had already. */
  readonly steps?: Uint32Array;
}

/**
 * The float64 solver for one model and one choice of shared parameters, on one thread. What the model's own projection
 * leaves open goes to the other. Each is built on first use.
 */
export class Engine {
  readonly judge: Judge;
  private readonly answer: Answer;
  private readonly second: Answer;
  private readonly isReducible: boolean;
  private reduced?: ReducedProjection;
  private dense?: DenseProjection;
  private sparse?: SparseProjection;

  /** `prefersSparse` overrules the choice of what is tried first. */
  constructor(private readonly program: Program, varying: readonly boolean[], prefersSparse?: boolean) {
    this.judge = new Judge(program, varying, prefersSparse);
    this.isReducible = prefersSparse === undefined && isReducible(program, this.judge.instance.dependence);
    [this.answer, this.second] = [createAnswer(program), createAnswer(program)];
  }

  /** `onStep` sees each start, each step and each answer. */
  solve(task: Task, onStep?: Request['onStep']): Table {
    const table = createTable(this.program.model, task.batch.count);
    this.judge.beginBatch(task.batch);
    this.reduced?.beginBatch();
    for (let index = 0; index < table.count; index++) {
      const status = this.solveInstance(task, index, onStep);
      if (status !== 'invalid_data' && status !== 'nonconvex') onStep?.(this.answer);
      table.status[index] = Code[status];
      this.write(table, index, status, task.limits.tolerance);
    }
    this.sparse?.endBatch();
    return table;
  }

  private solveInstance({ batch, limits, starts, steps }: Task, index: number, onStep: Request['onStep']): Status {
    const { judge, answer, judge: { instance, convexity } } = this;
    answer.steps = steps?.[index] ?? 0;
    judge.load(index);
    if (!instance.isValid()) return 'invalid_data';
    const verdict = convexity.verdict();
    if (verdict === 'nonconvex') return verdict;
    const isLed = instance.readStart(starts, index, answer.x, answer.y);
    if (judge.hasEmptyBox()) return centreBetweenBounds(instance.problem, answer);

    const isSuspect = verdict === 'suspect';
    const request = { batch, index, limits, isLed, isSuspect, onStep };
    if (this.isReducible && (this.reduced ??= new ReducedProjection(judge)).run(request, answer)) return 'optimal';
    // Only feasible iterates can show early that a suspect is guilty.
    const goesSparse = instance.isLean && !isSuspect;
    let status = this.projection(goesSparse).run(request, answer);
    const isLoose = status === 'optimal' && !judge.isFeasible(answer.x, answer.y, limits.tolerance);
    if ((status === 'inaccurate' || isLoose) && this.program.n <= MOST_DENSE) {
      status = this.askOther(this.projection(!goesSparse), { ...request, isLed: false }, status);
    }
    return isSuspect && status !== 'nonconvex' && convexity.bendsDownAround(answer.x) ? 'nonconvex' : status;
  }

  private projection(goesSparse: boolean): Projection {
    return goesSparse ? (this.sparse ??= new SparseProjection(this.judge))
      : (this.dense ??= new DenseProjection(this.judge));
  }

  /** The second opinion stands if it settles more, or if only its point is feasible. */
  private askOther(other: Projection, request: Request, before: Status): Status {
    const { judge, answer, second } = this;
    const { tolerance } = request.limits;
    const isFeasible = ({ x, y }: Answer): boolean => judge.isFeasible(x, y, tolerance);
    second.steps = answer.steps;
    judge.instance.readStart(undefined, request.index, second.x, second.y);
    const status = other.run(request, second);
    const isSettled = status === 'optimal' || status === 'infeasible' || status === 'unbounded';
    const isBetter = before === 'optimal' ? status === 'optimal' && isFeasible(second)
      : isSettled || (isFeasible(second) && !isFeasible(answer));
    // The judge reports on the last point that it found optimal.
    if (!isBetter && before === 'optimal') judge.isOptimal(answer.x, answer.y, tolerance);
    if (!isBetter) return before;
    copy(second.x, answer.x);
    copy(second.y, answer.y);
    answer.steps = second.steps;
    return status;
  }

  private write(table: Table, index: number, status: Status, tolerance: number): void {
    const { x, y, steps } = this.answer;
    table.iterations[index] = steps;
    if (status === 'invalid_data' || status === 'nonconvex') {
      return blank([table.objective, ...table.variables, ...table.duals], table.count, index);
    }
    this.judge.write(table, index, x, y, tolerance);
    if (status === 'infeasible' || status === 'unbounded') blank([table.objective, ...table.duals], table.count, index);
    if (status === 'infeasible') {
      const labels = this.program.rows.flatMap(({ label }, i) => (y[i] !== 0 ? [label] : []));
      table.conflicts.set(index, [...new Set(labels)]);
    }
  }
}
