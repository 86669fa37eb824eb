import type { Limits } from '../batch/job.js';
import type { Status } from '../batch/status.js';
import { isQuadraticProgram } from '../compile/program.js';
import { Face } from './face.js';
import { Metric } from './metric.js';
import { Optimality } from './optimality.js';
import { copy, EPS, isDefined, Iterate, type Problem } from '../batch/problem.js';
import { Projection } from './projection.js';
import { isEndlessDescent } from './ray.js';
import { Step } from './step.js';
import { Subproblem, TO_EDGE } from './subproblem.js';

/** `outside`: no feasible point was reached, and nothing proves that there is none. `reached`: f is below the goal. */
export type Ending = Exclude<Status, 'aborted' | 'nonconvex' | 'invalid_data'> | 'outside' | 'reached';

/** So many steps that neither halve the violation nor lower the objective end a descent. */
const PATIENCE = 6;
/** When steps have stopped paying, the rounding is evidently larger than its estimate: by up to this factor. */
const LEEWAY = 30;
/** A step is long if ½ dᵀHd is above this share of the objective's terms. */
const LONG_STEP = 0.01;
/** At the start, a curved row lends the metric the curvature that it has if it makes up this share of the slope. */
const LENT = { linear: 1, quadratic: 0, other: 0.12 };

/** Interior linearization in a variable metric. `shaders/main.wgsl` has the same stages. */
export class Descent {
  readonly at: Iterate;
  readonly metric: Metric;
  readonly projection: Projection;
  readonly optimality: Optimality;
  /** Called at the start and after each step. */
  onStep?: () => void;
  /** [m + 1]: the curved rows' shares in the metric, before any is raised for an edge. */
  private readonly shares: Float64Array;
  private readonly face: Face;
  private readonly step: Step;

  constructor(readonly problem: Problem) {
    const at = (this.at = new Iterate(problem.structure));
    const metric = (this.metric = new Metric(problem));
    const face = (this.face = new Face(problem, metric));
    const projection = (this.projection = new Projection(problem, metric, face));
    this.step = new Step(problem, at, metric, face, projection, new Subproblem(problem, at, metric, face, projection));
    this.optimality = new Optimality(problem, at, metric, face);
    this.shares = new Float64Array(problem.structure.m + 1);
    projection.preferred = at.y;
  }

  /** Starts from `at.x`, which must lie in the box, with the multipliers `at.y`. Adds to `at.steps`. */
  run(limits: Limits, goal = -Infinity): Ending {
    const { problem, at, step, optimality } = this;
    const { m } = problem.structure;
    if (!this.begin(limits.tolerance)) return 'outside';
    const first = Math.abs(at.value[m]);
    const bottom = -1e40 * (first + this.metric.rise);

    for (let taken = 0, idle = 0, polishing = 0; ; taken++) {
      if (taken === 0) this.onStep?.();
      if (at.inside && at.value[m] <= goal) return 'reached';
      if (at.steps >= limits.maxIterations) return 'iteration_limit';
      if (limits.deadline < Infinity && Date.now() >= limits.deadline) return 'time_limit';
      const before = at.inside ? at.value[m] : Infinity;

      this.linearize(taken);
      step.careful = taken >= 6 || limits.tolerance < 1e-9;
      const posed = step.take();
      if (posed === 'infeasible') return posed;
      if (posed === 'failed') return at.inside ? 'inaccurate' : 'outside';
      at.steps++;
      this.onStep?.();
      problem.differentiate();

      const leeway = idle > PATIENCE / 2 ? LEEWAY : 1;
      const optimal = optimality.holds(limits.tolerance, leeway, this.doubt(limits.tolerance));
      const runsOff = at.inside && taken > 0 && (optimality.isFlat || step.fraction > 1);
      if (runsOff && isEndlessDescent(problem, at, this.metric, this.projection.d)) return 'unbounded';
      if (at.inside && at.value[m] < bottom) return 'unbounded';
      const mayBeAtPole = optimal && optimality.leansOnRounding && problem.structure.objectiveDegree === 'other';
      if (mayBeAtPole && step.leap(optimality.residual, limits.tolerance * Math.abs(at.value[m]) + EPS * first)) {
        problem.differentiate();
        this.metric.begin(at);
        continue;
      }
      if (optimal && (this.meetsRows(limits.tolerance, false) || ++polishing > 2)) return 'optimal';

      const released = this.adaptFloors();
      const advanced = at.inside ? before - at.value[m] > 64 * EPS * at.size[m] : step.progress <= 0.5;
      idle = advanced ? (at.inside ? 0 : idle) : idle + (released && at.inside ? 0.25 : at.inside ? 0.5 : 1);
      if (idle >= PATIENCE) return at.inside ? 'inaccurate' : 'outside';
    }
  }

  private begin(tolerance: number): boolean {
    const { problem, at, metric } = this;
    const { m, boundsStart, linearStart, curvedStart, isEdge, objectiveDegree } = problem.structure;
    copy(at.x, problem.point);
    problem.evaluate();
    at.moveTo(problem);
    at.inside = false;
    if (!isDefined(problem)) return false;
    for (let i = 0; i < m; i++) if (isEdge[i] && at.value[i] >= at.slack[i]) return false;
    at.inside = this.meetsRows(tolerance, true);
    problem.differentiate();
    metric.begin(at);
    this.optimality.begin();
    let hasMultipliers = false;
    for (let i = 0; i < m; i++) hasMultipliers ||= at.y[i] !== 0 && (i < boundsStart || i >= linearStart);
    const lent = LENT[objectiveDegree] * metric.rise;
    for (let i = curvedStart; i < m && !hasMultipliers; i++) if (at.size[i] > 0) at.y[i] = lent / at.size[i];
    return true;
  }

  private linearize(taken: number): void {
    const { problem, at, metric } = this;
    // A quadratic program keeps its metric and its face: a second step only refines the first.
    if (taken % 3 !== 0 && isQuadraticProgram(problem.structure) && !metric.floored) return this.projection.refresh();
    this.weigh(taken);
    problem.bend();
    metric.update(at);
    this.face.reset();
    this.face.seed(at.y);
  }

  /**
   * The curved rows' shares in the metric. Narrow balls can push a row off the face that the next step needs again,
   * so the multipliers from before the narrowing count too. A row whose variable is closing in on a domain's edge,
   * as a cone's does at its apex, bends as much more over the next step as that distance shrinks.
   */
  private weigh(taken: number): void {
    const { at, face, step, problem: { weight, structure } } = this;
    const { m, boundsStart, linearStart, curvedStart, rowStart, column, isEdge } = structure;
    for (let i = curvedStart; i < m; i++) weight[i] = taken > 0 ? Math.max(at.y[i], step.firstMultipliers[i]) : at.y[i];
    weight[m] = 1;
    copy(weight, this.shares);
    for (let k = 0; taken > 0 && curvedStart < m && k < face.count; k++) {
      const edge = face.row[k];
      if (!isEdge[edge] || edge < boundsStart || edge >= linearStart) continue;
      for (let i = curvedStart; i < m; i++) {
        if (column[rowStart[i + 1] - 1] === column[rowStart[edge]]) weight[i] /= 1 - TO_EDGE;
      }
    }
  }

  /** A metric that overstates the curvature makes any residual look harmless. */
  private doubt(tolerance: number): number {
    const { at, shares, problem: { structure } } = this;
    if (isQuadraticProgram(structure)) return 0;
    let excess = 0;
    for (let i = structure.curvedStart; i < structure.m; i++) {
      if (shares[i] > 2 * at.y[i]) excess += (shares[i] - 2 * at.y[i]) * at.size[i];
    }
    // After a long step the curvature may be quite another, as beyond the elbow of huber.
    const { r } = this.projection;
    const travelled = structure.objectiveDegree === 'other' && r > LONG_STEP * at.size[structure.m] ? r : 0;
    return this.step.overstatement + 0.1 * tolerance * excess + travelled;
  }

  /** Lowers the floors that held the last step back, or raises them if it went too far. True if one was lowered. */
  private adaptFloors(): boolean {
    const { metric, step, optimality: { flatness, residualSize }, projection: { d, s } } = this;
    const shortened = s / step.fraction;
    let released = false;
    for (let j = 0; metric.floored && j < d.length; j++) {
      if (!(flatness[j] > 1e-3 / d.length)) continue;
      if (!step.trusted) {
        if (shortened > 2) metric.tighten(j, shortened / 2);
      } else if (metric.added[j] * Math.abs(d[j]) > EPS * residualSize[j]) {
        metric.release(j);
        released = true;
      }
    }
    return released;
  }

  private meetsRows(tolerance: number, withSlack: boolean): boolean {
    const { value, size, slack } = this.at;
    const { m, boundsStart } = this.problem.structure;
    for (let i = 0; i < m; i++) {
      const excess = i < boundsStart ? Math.abs(value[i]) - tolerance * size[i] : value[i];
      if (!(excess <= (withSlack ? slack[i] : 0))) return false;
    }
    return true;
  }
}
