import type { Batch } from '../../batch/bind.js';
import type { Limits } from '../../batch/job.js';
import { copy } from '../../batch/problem.js';
import type { Status } from '../../batch/status.js';
import type { Judge } from '../../judge/judge.js';
import type { Answer, Request } from '../answer.js';
import { InteriorPoint } from './interior-point.js';
import { ConicModel } from './model.js';
import { raysAlong, waysOf } from './rays.js';

/** The judge is asked once the gap is this share of the tolerance. So x and y are about as good as f must be. */
const READY = 0.01;
/** The gap falls no further below that than this, unless the judge refuses. Rounding would swamp a cone's slack. */
const OVERSHOOT = 0.1;
/** So many refusals after, an answer that touches its rows is as good as it gets. */
const MOST_TOUCHES = 6;
/** An objective that tends to zero counts as this share of the first gap. */
const VANISHED = { share: 1e-6, most: 1e-3 };
/** Weights of a conflict below one of these shares of the largest may be no part of it. */
const NOISE = [1e-3, 1e-6, 1e-9];
/** Equalities that hold only to the tolerance may yet be shown to conflict. Those that hold to this share are met. */
const MET = 1e-9;
/** A variable within so many residuals of zero or of a bound may be pinned there by rows that leave no interior. */
const PINNED = 1e3;

/** Takes the judge's instance to a status by the interior-point method. All of that is one step. */
export class SparseProjection {
  private readonly model: ConicModel;
  private readonly method: InteriorPoint;
  /** [n], [m]: the iterate as the judge sees it. */
  private readonly x: Float64Array;
  private readonly y: Float64Array;
  /** [n]: a start in the functions' domains; and the user's start, until a feasible point is found. */
  private readonly start: Float64Array;
  private readonly fallback: Float64Array;
  private batch?: Batch;
  /** An answer that is optimal, but misses a row by a rounding. */
  private touching?: readonly [x: Float64Array, y: Float64Array];

  constructor(private readonly judge: Judge) {
    const { program, dependence } = judge.instance;
    this.model = new ConicModel(program, dependence);
    this.method = new InteriorPoint(this.model);
    this.x = new Float64Array(program.n);
    this.y = new Float64Array(program.m);
    this.fallback = new Float64Array(program.n);
    this.start = new Float64Array(program.n);
  }

  endBatch(): void {
    this.batch = undefined;
    this.model.reader.endBatch();
  }

  /** Short of an answer, it leaves a feasible point if it knows one. */
  run({ batch, index, limits, onStep }: Request, answer: Answer): Status {
    const { judge, start, fallback, x, y, model: { reader } } = this;
    onStep?.(answer);
    if (answer.steps >= limits.maxIterations) return 'iteration_limit';
    if (limits.deadline < Infinity && Date.now() >= limits.deadline) return 'time_limit';
    if (batch !== this.batch) reader.beginBatch((this.batch = batch).columns);
    reader.load(index);
    for (const point of [start, fallback, x]) copy(answer.x, point);
    this.touching = undefined;
    const status = this.settle(limits);
    answer.steps++;
    const stands = status !== undefined || judge.isFeasible(x, y, limits.tolerance);
    copy(stands ? x : fallback, answer.x);
    if (stands) copy(y, answer.y);
    return status ?? (Date.now() >= limits.deadline ? 'time_limit' : 'inaccurate');
  }

  private settle(limits: Limits): Status | undefined {
    const { judge, model, method, start, x, y } = this;
    if (!method.begin(start, 1)) {
      const found = this.seekFeasiblePoint(limits, () => {
        model.evaluate();
        return method.isInDomain();
      });
      if (found !== 'found') return found;
      copy(x, start);
      if (!method.begin(start, 1)) return undefined;
    }
    if (this.minimize(limits)) return 'optimal';

    // The search for a feasible point moves the path, but an infeasible instance has no use for rays.
    const ways = waysOf(model);
    const found = this.seekFeasiblePoint(limits, () => judge.isFeasible(x, y, Math.min(limits.tolerance, MET)));
    if (found === 'infeasible') return found;
    if (raysAlong(model, ways).some((ray) => judge.isUnbounded(x, ray, limits.tolerance))) return 'unbounded';
    if (found) copy(x, this.fallback);
    return method.begin(start, 1, 'careful') && this.minimize(limits) ? 'optimal' : undefined;
  }

  private minimize(limits: Limits): boolean {
    const { method, model: { path, path: { gauge, newton } }, x, y } = this;
    const share = READY * limits.tolerance;
    const least = Math.min(VANISHED.share * (gauge.gap + path.room * path.pull), VANISHED.most);
    let refusals = 0;
    let isOptimal = false;
    const look = (): number | 'stop' => {
      const size = Math.max(Math.abs(newton.objective), least);
      const isNear = gauge.gap <= share * size && gauge.gap + path.worth() <= share * size
        && path.primalError <= share * path.room && path.dualError <= share * path.pull;
      // Slacks below the rounding of their rows would be no margin.
      if (!isNear) return Math.min(OVERSHOOT * share * size, gauge.gap);
      isOptimal = this.offer(limits.tolerance, refusals % 3 === 2);
      if (isOptimal || (this.touching && refusals >= MOST_TOUCHES)) return 'stop';
      method.refresh();
      path.refinements = 1;
      // A step that only centres is long, so it leaves no residual; and it turns a cone's multiplier toward its slack.
      return refusals++ % 3 < 2 ? gauge.gap : 0.01 * gauge.gap;
    };
    if (method.follow(limits, look) ? isOptimal : this.offer(limits.tolerance, true)) return true;
    if (!this.touching) return false;
    copy(this.touching[0], x);
    copy(this.touching[1], y);
    return true;
  }

  /**
   * Users expect no multiplier where there is slack, and an endless optimal face allows none. Near ties need them all.
   * Where no row matters, those of the equalities are mere noise.
   */
  private offer(tolerance: number, isThorough: boolean): boolean {
    return (['binding', 'none', 'all'] as const).some((kept) => this.offerOnce(tolerance, isThorough, kept));
  }

  private offerOnce(tolerance: number, isThorough: boolean, kept: 'binding' | 'none' | 'all'): boolean {
    const { judge, model, x, y } = this;
    model.read(x, y, kept !== 'all');
    if (kept === 'none') {
      if (y.subarray(judge.instance.program.boundsStart).some(Boolean)) return false;
      y.fill(0);
    }
    if (!judge.isFeasible(x, y, tolerance)) this.pin();
    if (!judge.isOptimal(x, y, tolerance, isThorough)) return false;
    if (judge.isFeasible(x, y, tolerance)) return true;
    this.touching = [x.slice(), y.slice()];
    return false;
  }

  private pin(): void {
    const { layout: { point: x, lower, upper }, path: { primalError, newton: { scale } } } = this.model;
    for (let j = 0; j < x.length; j++) {
      const reach = PINNED * primalError * scale[j];
      if (x[j] - lower[j] <= reach) x[j] = lower[j];
      else if (upper[j] - x[j] <= reach) x[j] = upper[j];
      else if (Math.abs(x[j]) <= reach) x[j] = 0;
    }
    this.model.unfold(this.x);
  }

  /** Lessens the violation until x is good enough, or its multipliers prove that it cannot be. */
  private seekFeasiblePoint(limits: Limits, isEnough: () => boolean): 'found' | 'infeasible' | undefined {
    const { method, model, model: { path, path: { gauge } }, x, y } = this;
    let status: 'found' | 'infeasible' | undefined;
    let refusals = 0;
    if (!method.begin(this.start, 0)) return undefined;
    const settled = READY * limits.tolerance * gauge.gap;
    method.follow(limits, () => {
      model.read(x, y, false);
      if (isEnough()) {
        status = 'found';
      } else if (gauge.gap <= settled && path.dualError <= READY * limits.tolerance * path.pull) {
        if (this.isRefuted(refusals++ % 3 === 2)) status = 'infeasible';
      }
      return status ? 'stop' : 0;
    });
    return status;
  }

  /** The fewer rows a proof names, the more it tells. */
  private isRefuted(isThorough: boolean): boolean {
    const { judge, model, x, y } = this;
    const sizes = model.scaledMultipliers(y);
    const largest = sizes.reduce((a, b) => Math.max(a, b), 0);
    const weights = NOISE.map((share) => y.map((weight, i) => (sizes[i] > share * largest ? weight : 0)))
      .find((candidate) => judge.isInfeasible(x, candidate, isThorough));
    if (weights) copy(weights, y);
    return weights !== undefined;
  }
}
