import type { Limits } from '../batch/job.js';
import { copy, dot, EPS, isDefined, type Problem } from '../batch/problem.js';
import type { Status } from '../batch/status.js';
import { isQuadraticProgram } from '../compile/program.js';
import { Face } from './face.js';
import { Iterate } from './iterate.js';
import { Metric } from './metric.js';
import { Projection } from './projection.js';
import { Settling } from './settling.js';
import { Step } from './step.js';
import { Subproblem, TO_EDGE } from './subproblem.js';

/** `outside`: no feasible point was reached. `blocked`: nor can the rows meet, by `projection.conflict`. */
export type Ending = Exclude<Status, 'aborted' | 'invalid_data'> | 'outside' | 'blocked';

/** Whom a descent shows its feasible iterates to. */
export interface Referee {
  /** Sees each one, and may end the descent. */
  readonly watch: () => Ending | undefined;
  /** Sees those that seem optimal. */
  readonly accepts: () => boolean;
  /** Sees directions in which the steps seem to run off. */
  readonly acceptsRay: (ray: Float64Array) => boolean;
}

/** So many steps that neither halve the violation nor lower the objective end a descent. */
const PATIENCE = 6;
/** A descent that takes so many steps is held back by its metric's digits. */
const CRAWL = { quadratic: 6, other: 60 };
/** At the start, a curved row lends the metric the curvature that it has if it makes up this share of the slope. */
const LENT = { linear: 1, quadratic: 0, other: 0.12 };
/** Entries of a step below one of these shares of the largest, in the first spans, may be no part of a ray. */
const RAY_NOISE = [1e-9, 1e-3];

/** Interior linearization in a variable metric. `shaders/main.wgsl` has the same stages. */
export class Descent {
  readonly at: Iterate;
  readonly metric: Metric;
  readonly projection: Projection;
  readonly settling: Settling;
  /** Called at the start and after each step. */
  onStep?: () => void;
  private readonly face: Face;
  private readonly step: Step;

  constructor(readonly problem: Problem) {
    const at = (this.at = new Iterate(problem.structure));
    const metric = (this.metric = new Metric(problem));
    const face = (this.face = new Face(problem, metric));
    const projection = (this.projection = new Projection(problem, metric, face));
    this.step = new Step(problem, at, metric, face, projection, new Subproblem(problem, at, metric, face, projection));
    this.settling = new Settling(problem, at, metric, face);
    projection.preferred = at.y;
  }

  /** Starts from `at.x`, which must lie in the box, with the multipliers `at.y`. Adds to `at.steps`. */
  run(limits: Limits, referee: Referee): Ending {
    const { problem, at, step, settling } = this;
    const { m } = problem.structure;
    if (!this.begin(limits.tolerance)) return 'outside';
    this.onStep?.();
    const first = at.value[m];

    for (let taken = 0, idle = 0, polishing = 0; ; taken++) {
      if (at.steps >= limits.maxIterations) return 'iteration_limit';
      if (limits.deadline < Infinity && Date.now() >= limits.deadline) return 'time_limit';
      const before = at.inside ? at.value[m] : Infinity;

      if (taken === (isQuadraticProgram(problem.structure) ? CRAWL.quadratic : CRAWL.other)) this.metric.widen();
      this.linearize(taken);
      step.careful = taken >= 6 || limits.tolerance < 1e-9;
      const posed = step.take();
      if (posed === 'blocked') return posed;
      if (posed === 'failed') return !at.inside ? 'outside' : this.offerInPlace(referee) ? 'optimal' : 'inaccurate';
      at.steps++;
      this.onStep?.();
      problem.differentiate();
      settling.measure();
      const advanced = at.inside ? before - at.value[m] > 64 * EPS * at.size[m] : step.progress <= 0.5;

      if (at.inside) {
        const isOptimal = settling.isNear(limits.tolerance)
          && (!advanced || settling.isPolished(limits.tolerance, Math.abs(first - at.value[m])))
          && settling.offer(referee.accepts);
        if (isOptimal && (this.meetsRows(limits.tolerance, false) || ++polishing > 2)) return 'optimal';
        if (!isOptimal && (settling.isFlat || step.fraction > 1 || taken >= PATIENCE) && this.offerRays(referee)) {
          return 'unbounded';
        }
        const ending = referee.watch();
        if (ending) return ending;
      }

      const released = this.adaptFloors();
      // A term that only tends to its least value stops showing in f long before its slope is gone.
      if (at.inside) idle = advanced || settling.isShrinking ? 0 : idle + (released ? 0.25 : 0.5);
      else if (!advanced) idle++;
      if (idle >= PATIENCE) return at.inside ? 'inaccurate' : 'outside';
    }
  }

  /** No step leads on, which is as it should be at an optimum. */
  private offerInPlace(referee: Referee): boolean {
    this.projection.multipliers(this.at.y);
    this.settling.measure();
    return this.settling.offer(referee.accepts);
  }

  private offerRays(referee: Referee): boolean {
    const { problem: { gradient }, metric: { firstSpan: span }, projection: { d } } = this;
    const longest = d.reduce((most, entry, j) => Math.max(most, Math.abs(entry) / span[j]), 0);
    let offered = -1;
    return longest > 0.01 && RAY_NOISE.some((share) => {
      const ray = d.map((entry, j) => (Math.abs(entry) > share * longest * span[j] ? entry : 0));
      const kept = ray.filter((entry) => entry !== 0).length;
      const isNew = kept !== offered && dot(gradient, ray) < 0;
      offered = kept;
      return isNew && referee.acceptsRay(ray);
    });
  }

  private begin(tolerance: number): boolean {
    const { problem, at, metric } = this;
    const { m, boundsStart, linearStart, curvedStart, objectiveDegree } = problem.structure;
    copy(at.x, problem.point);
    problem.evaluate();
    at.moveTo(problem);
    at.inside = false;
    if (!isDefined(problem)) return false;
    for (let i = 0; i < m; i++) if (at.isEdge[i] && at.value[i] >= 0) return false;
    at.inside = this.meetsRows(tolerance, true);
    problem.differentiate();
    metric.begin(at);
    this.settling.begin();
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
    this.face.seed(at.y, at.isEdge);
  }

  /**
   * The curved rows' shares in the metric. Narrow balls can push a row off the face that the next step needs again,
   * so the multipliers from before the narrowing count too. A row whose variable is closing in on a domain's edge,
   * as a cone's does at its apex, bends as much more over the next step as that distance shrinks.
   */
  private weigh(taken: number): void {
    const { at, face, step, problem: { weight, structure } } = this;
    const { m, boundsStart, linearStart, curvedStart, rowStart, column } = structure;
    for (let i = curvedStart; i < m; i++) weight[i] = taken > 0 ? Math.max(at.y[i], step.firstMultipliers[i]) : at.y[i];
    weight[m] = 1;
    for (let k = 0; taken > 0 && curvedStart < m && k < face.count; k++) {
      const edge = face.row[k];
      if (!at.isEdge[edge] || edge < boundsStart || edge >= linearStart) continue;
      for (let i = curvedStart; i < m; i++) {
        if (column[rowStart[i + 1] - 1] === column[rowStart[edge]]) weight[i] /= 1 - TO_EDGE;
      }
    }
  }

  /** Lowers the floors that held the last step back, or raises them if it went too far. True if one was lowered. */
  private adaptFloors(): boolean {
    const { metric, step, settling: { flatness, residualSize }, projection: { d, s } } = this;
    const shortened = s / step.fraction;
    let released = false;
    for (let j = 0; metric.floored && j < d.length; j++) {
      // A span from rows whose terms were noise can be far too short. The multipliers show what a move is worth.
      const force = metric.added[j] * Math.abs(d[j]);
      if (step.trusted && force > 1e-3 * residualSize[j]) metric.lengthen(j, residualSize[j]);
      if (!(flatness[j] > 1e-3 / d.length)) continue;
      if (!step.trusted) {
        if (shortened > 2) metric.tighten(j, shortened / 2);
      } else if (metric.isWide || force > EPS * residualSize[j]) {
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
