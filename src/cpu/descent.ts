import type { Limits } from '../batch/job.js';
import type { Status } from '../batch/status.js';
import { isQuadraticProgram } from '../compile/program.js';
import { Face } from './face.js';
import { Metric } from './metric.js';
import { Optimality } from './optimality.js';
import { copy, EPS, isDefined, Iterate, type Problem } from './problem.js';
import { Projection } from './projection.js';
import { isEndlessDescent } from './ray.js';
import { Step } from './step.js';
import { Subproblem } from './subproblem.js';

/** `outside`: no feasible point was reached, and nothing proves that there is none. `reached`: f is below the goal. */
export type Ending = Exclude<Status, 'aborted' | 'nonconvex' | 'invalid_data'> | 'outside' | 'reached';

/** So many steps that neither halve the violation nor lower the objective end a descent. */
const PATIENCE = 6;

/** Interior linearization in a variable metric. `shaders/main.wgsl` has the same stages. */
export class Descent {
  readonly at: Iterate;
  readonly metric: Metric;
  readonly projection: Projection;
  readonly optimality: Optimality;
  private readonly face: Face;
  private readonly step: Step;

  constructor(readonly problem: Problem) {
    const at = (this.at = new Iterate(problem.structure));
    const metric = (this.metric = new Metric(problem));
    const face = (this.face = new Face(problem, metric));
    const projection = (this.projection = new Projection(problem, metric, face));
    this.step = new Step(problem, at, metric, face, projection, new Subproblem(problem, at, metric, face, projection));
    this.optimality = new Optimality(problem, at, metric, face);
    projection.preferred = at.y;
  }

  /** Starts from `at.x`, which must lie in the box, with the multipliers `at.y`. Adds to `at.steps`. */
  run(limits: Limits, goal = -Infinity): Ending {
    const { problem, at, step, optimality } = this;
    const { m } = problem.structure;
    if (!this.begin(limits.tolerance)) return 'outside';
    const bottom = -1e40 * (Math.abs(at.value[m]) + this.metric.rise);

    for (let taken = 0, idle = 0, polishing = 0; ; taken++) {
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
      problem.differentiate();

      const optimal = optimality.holds(limits.tolerance);
      if (process.env.TRACE) console.log(at.steps, at.value[m], at.inside, 'frac', step.fraction, 'r', this.projection.r, 's', this.projection.s, 'flat', optimality.isFlat, 'face', this.face.row.slice(0, this.face.count).join(), '\n x', at.x.join(' '), '\n res', optimality.residual.join(' '), '\n y', at.y.filter(v => v).join(' '));
      const runsOff = at.inside && taken > 0 && (optimality.isFlat || step.fraction > 1);
      if (runsOff && isEndlessDescent(problem, at, this.metric, this.projection.d)) return 'unbounded';
      if (at.inside && at.value[m] < bottom) return 'unbounded';
      if (optimal && (this.meetsRows(limits.tolerance, false) || ++polishing > 2)) return 'optimal';

      const released = this.release();
      const advanced = at.inside ? before - at.value[m] > 64 * EPS * at.size[m] : step.progress <= 0.5;
      idle = advanced ? (at.inside ? 0 : idle) : idle + (released && at.inside ? 0.25 : at.inside ? 0.5 : 1);
      if (idle >= PATIENCE) return at.inside ? 'inaccurate' : 'outside';
    }
  }

  private begin(tolerance: number): boolean {
    const { problem, at, metric } = this;
    const { m, curvedStart, isEdge, objectiveDegree } = problem.structure;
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
    // A linear objective gives no metric, so the curved rows lend theirs until they have multipliers.
    if (objectiveDegree === 'linear' && at.y.every((y) => y === 0)) {
      for (let i = curvedStart; i < m; i++) if (at.size[i] > 0) at.y[i] = metric.rise / at.size[i];
    }
    return true;
  }

  private linearize(taken: number): void {
    const { problem, at, metric } = this;
    // A quadratic program keeps its metric and its face: a second step only refines the first.
    if (taken % 3 !== 0 && isQuadraticProgram(problem.structure) && !metric.floored) return this.projection.refresh();
    copy(at.y, problem.weight);
    problem.weight[at.y.length] = 1;
    problem.bend();
    metric.update(at);
    this.face.reset();
  }

  /** Lowers the floors that held the last step back. */
  private release(): boolean {
    const { metric, optimality: { flatness, residualSize }, projection: { d } } = this;
    let released = false;
    for (let j = 0; metric.floored && this.step.trusted && j < d.length; j++) {
      if (flatness[j] > 1e-3 / d.length && metric.added[j] * Math.abs(d[j]) > EPS * residualSize[j]) {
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
