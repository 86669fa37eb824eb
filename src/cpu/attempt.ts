import type { Limits } from '../batch/job.js';
import { copy, type Problem } from '../batch/problem.js';
import type { Status } from '../batch/status.js';
import { BOTTOMLESS, type Judge } from '../judge/judge.js';
import { noiseRows, touchingRoom } from '../judge/touching.js';
import { Descent, type Ending, type Referee } from './descent.js';
import type { Iterate } from './iterate.js';
import { Restoration } from './restoration.js';

/** Steps for the least violation of an instance that is known to be infeasible. */
const LEAST_VIOLATION_STEPS = 100;

/** Takes the judge's instance from one start to a status, with the detours that the descent may need. */
export class Attempt {
  readonly descent: Descent;
  /** [m]: after `infeasible`, nonzero for the rows that conflict. */
  readonly conflict: Float64Array;
  /** A function bends the wrong way somewhere in the box, and is yet to be probed around a feasible point. */
  isSuspect = false;
  private readonly problem: Problem;
  private readonly at: Iterate;
  private readonly restoration: Restoration;
  private readonly referee: Referee;
  private tolerance = 0;
  /** [n]: the last that the judge was shown. */
  private ray: Float64Array;

  constructor(private readonly judge: Judge) {
    const { problem, workspace } = judge.instance.dense();
    this.problem = problem;
    this.descent = new Descent(problem, workspace);
    const at = (this.at = this.descent.at);
    this.restoration = new Restoration(this.descent, (weights) => this.isRefuted(weights));
    this.conflict = new Float64Array(problem.structure.m);
    this.ray = new Float64Array(problem.structure.n);
    this.referee = {
      watch: () => (this.bendsDown() ? 'nonconvex' : at.value[at.y.length] < BOTTOMLESS ? 'unbounded' : undefined),
      accepts: () => judge.isOptimal(at.x, at.y, this.tolerance),
      acceptsRay: (ray) => judge.isRay(at.x, (this.ray = ray)),
    };
  }

  run(limits: Limits): Status {
    this.tolerance = limits.tolerance;
    let ending = this.pursue(limits, this.referee);
    if (ending === 'unbounded') ending = this.confirmRay(limits);
    if (ending === 'infeasible' && this.restoration.isInDomain(false)) {
      const { steps } = this.at;
      this.restoration.seekLeastViolation({
        ...limits,
        maxIterations: Math.min(limits.maxIterations, steps + LEAST_VIOLATION_STEPS),
      });
    }
    return asStatus(ending);
  }

  private pursue(limits: Limits, referee: Referee): Ending {
    const { restoration } = this;
    let ending = this.descend(limits, referee);
    if (ending === 'outside' && !restoration.isInDomain(true)) {
      ending = this.enterDomain(limits) ?? this.descend(limits, referee);
      if (ending === 'outside' && !restoration.isInDomain(false)) return ending;
    }
    if (ending === 'outside') {
      ending = this.interpret(restoration.seekFeasiblePoint(limits)) ?? this.descend(limits, referee);
    }
    return ending === 'outside' && this.loosenViolatedRows(limits.tolerance) ? this.descend(limits, referee) : ending;
  }

  private descend(limits: Limits, referee: Referee): Ending {
    const { descent } = this;
    let ending = descent.run(limits, referee);
    if (ending === 'blocked' && this.forgiveNoiseRows()) ending = descent.run(limits, referee);
    return ending !== 'blocked' ? ending : this.isRefuted(descent.conflict) ? 'infeasible' : 'outside';
  }

  /** Far out along a ray, rounding can hide what the rows say. So a feasible point is sought from the plain start. */
  private confirmRay(limits: Limits): Ending {
    const { judge, at, ray, descent: { metric } } = this;
    const isConfirmed = (): boolean => judge.isUnbounded(at.x, ray, limits.tolerance);
    const far = at.x.slice();
    judge.instance.completeStart(at.x.fill(NaN), false);
    if (isConfirmed()) return 'unbounded';
    at.y.fill(0);
    at.tighten();
    [metric.staysNear, metric.isWide] = [true, false];
    const ending = this.pursue(limits, { watch: () => 'unbounded', accepts: () => false, acceptsRay: () => false });
    metric.staysNear = false;
    if (ending === 'infeasible') return ending;
    if (isConfirmed()) return 'unbounded';
    copy(far, at.x);
    at.inside = false;
    return isConfirmed() ? 'unbounded' : 'inaccurate';
  }

  private isRefuted(weights: Float64Array): boolean {
    if (!this.judge.isInfeasible(this.at.x, weights)) return false;
    copy(weights, this.conflict);
    return true;
  }

  /** Probes once. The problem ends differentiated at the iterate. */
  private bendsDown(): boolean {
    const { problem, at } = this;
    if (!this.isSuspect) return false;
    this.isSuspect = false;
    if (this.judge.convexity.bendsDownAround(at.x)) return true;
    copy(at.x, problem.point);
    problem.evaluate();
    problem.differentiate();
    return false;
  }

  /** How a restoration ends the attempt, if it does. */
  private interpret(ending: Ending): Ending | undefined {
    this.at.y.fill(0);
    return ending === 'iteration_limit' || ending === 'time_limit' || ending === 'infeasible' ? ending : undefined;
  }

  private enterDomain(limits: Limits): Ending | undefined {
    const { problem, at, restoration } = this;
    const ending = restoration.enterDomain(limits);
    restoration.isInDomain(false);
    // The bounds can pin a variable to the edge, as a weight of zero does to entropy.
    problem.structure.isEdge.forEach((edge, i) => {
      if (edge && problem.value[i] === 0) at.isEdge[i] = 0;
    });
    return ending && this.interpret(ending);
  }

  private forgiveNoiseRows(): boolean {
    const { problem, at, judge } = this;
    const rows = noiseRows(judge.instance.program, problem.jacobian, at.value, at.size);
    for (const i of rows) at.slack[i] = Infinity;
    return rows.length > 0;
  }

  /** The least violation is rounding, but no point has none: the feasible set has no interior. */
  private loosenViolatedRows(tolerance: number): boolean {
    const { at } = this;
    const { m, boundsStart, isEdge } = this.problem.structure;
    for (let i = 0; i < m; i++) {
      const excess = i < boundsStart ? Math.abs(at.value[i]) : at.value[i];
      const room = touchingRoom(tolerance) * at.size[i];
      if (excess > Math.max(room, at.slack[i])) return false;
      if (excess > -room && !isEdge[i]) at.slack[i] = Math.max(at.slack[i], 2 * excess, 1e-3 * room);
    }
    return true;
  }
}

function asStatus(ending: Ending): Status {
  return ending === 'outside' || ending === 'blocked' ? 'inaccurate' : ending;
}
