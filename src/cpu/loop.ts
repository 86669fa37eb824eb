import { EPS, type Functions, isDefined } from '../batch/problem.js';
import { isQuadraticProgram } from '../compile/program.js';
import { type int, setTo, type Vector } from '../compile/vector.js';
import { Corner } from './corner.js';
import { Face } from './face.js';
import type { Ending, Host } from './host.js';
import { Iterate } from './iterate.js';
import { Metric } from './metric.js';
import { Projection } from './projection.js';
import { Rays } from './rays.js';
import { Settling } from './settling.js';
import { Step } from './step.js';
import { Subproblem, TO_EDGE } from './subproblem.js';

/** So many steps that neither halve the violation nor lower the objective end a descent. */
const PATIENCE = 6;
/** A descent that takes so many steps is held back by its metric's digits. */
const CRAWL = 60;
const QUADRATIC_CRAWL = 6;
/** At the start, a curved row lends the metric the curvature that it has if it makes up this share of the slope. */
const LENT = 0.12;
/** Most descents end within so many steps. Those that do not get more care, and fewer guesses. */
const EARLY = 6;

/** Interior linearization in a variable metric. `shaders/main.wgsl` has the same stages. */
export class Loop {
  readonly at: Iterate;
  readonly metric: Metric;
  /** [m]: after `blocked`, weights under which the rows' gradients cancel. */
  readonly conflict: Vector;
  private readonly projection: Projection;
  private readonly settling: Settling;
  private readonly face: Face;
  private readonly step: Step;
  private readonly corner: Corner;
  private readonly rays: Rays;
  /** What a curved row lends the metric at the start: its weight times its size. */
  private lent = 0;

  constructor(private readonly problem: Functions, private readonly host: Host) {
    const at = new Iterate(problem.structure);
    const metric = new Metric(problem, host);
    const face = new Face(problem, metric);
    const projection = new Projection(problem, metric, face, at.y);
    this.at = at;
    this.corner = new Corner(problem, at);
    this.rays = new Rays(problem, at, metric.firstSpan);
    this.metric = metric;
    this.face = face;
    this.projection = projection;
    this.conflict = projection.conflict;
    this.step = new Step(problem, at, metric, face, projection, new Subproblem(problem, at, metric, face, projection));
    this.settling = new Settling(problem, at, metric, face);
  }

  /** Only the metric's floors keep some variable from moving on. */
  isFlat(): boolean {
    return this.settling.isFlat;
  }

  /** Starts from `at.x`, which must lie in the box, with the multipliers `at.y`. Adds to `at.steps`. */
  run(tolerance: number, maxIterations: number): Ending {
    const { problem, host, at, step, settling } = this;
    const { m } = problem.structure;
    if (!this.begin(tolerance)) return 'outside';
    host.onStep();
    const first = at.value[m];
    if (at.steps < maxIterations && this.corner.suits() && !this.metric.staysNear && !host.isLate()) {
      if (this.leavesCorner() && host.accepts()) return 'optimal';
    }
    this.prepare();
    let idle = 0.0;

    for (let taken = 0, polishing = 0; ; taken++) {
      if (at.steps >= maxIterations) return 'iteration_limit';
      if (host.isLate()) return 'time_limit';
      const before = at.inside ? at.value[m] : Infinity;

      if (taken === (isQuadraticProgram(problem.structure) ? QUADRATIC_CRAWL : CRAWL)) this.metric.widen();
      this.linearize(taken);
      step.careful = taken >= EARLY || tolerance < 1e-9;
      const posed = step.take(taken);
      if (posed === 'blocked') return posed;
      if (posed === 'failed') return !at.inside ? 'outside' : this.offerInPlace() ? 'optimal' : 'inaccurate';
      at.steps++;
      host.onStep();
      problem.differentiate();
      settling.measure();
      const advanced = at.inside ? before - at.value[m] > 64 * EPS * at.size[m] : step.progress <= 0.5;

      if (at.inside) {
        const isOptimal = settling.isNear(tolerance)
          && (!advanced || settling.isPolished(tolerance, Math.abs(first - at.value[m])))
          && settling.offer(host);
        if (isOptimal && (this.meetsRows(tolerance, false) || ++polishing > 2)) return 'optimal';
        if (!isOptimal && this.mayRunOff(taken) && this.rays.offer(this.projection.d, host)) return 'unbounded';
        const ending = host.watch();
        if (ending !== 'unsettled') return ending;
      }

      const released = this.adaptFloors();
      // A term that only tends to its least value stops showing in f long before its slope is gone.
      if (at.inside) idle = advanced || settling.isShrinking ? 0 : idle + (released ? 0.25 : 0.5);
      else if (!advanced) idle++;
      if (idle >= PATIENCE) return at.inside ? 'inaccurate' : 'outside';
    }
  }

  /** No step leads on, which is as it should be at an optimum. */
  private offerInPlace(): boolean {
    this.projection.multipliers(this.at.y);
    this.settling.measure();
    return this.settling.offer(this.host);
  }

  private leavesCorner(): boolean {
    if (!this.corner.step()) return false;
    this.at.steps++;
    this.host.onStep();
    return true;
  }

  /** Along a ray the gain does not shrink. Only a quadratic program's first steps are long enough to show one. */
  private mayRunOff(taken: int): boolean {
    const { settling } = this;
    if (settling.isShrinking && !isQuadraticProgram(this.problem.structure)) return false;
    return settling.isFlat || this.step.fraction > 1 || taken >= PATIENCE;
  }

  private begin(tolerance: number): boolean {
    const { problem, at } = this;
    const { n, m } = problem.structure;
    setTo(problem.point, 0, at.x, 0, 1, n);
    problem.evaluate();
    at.moveTo(problem);
    at.inside = false;
    if (!isDefined(problem)) return false;
    for (let i = 0; i < m; i++) if (at.isEdge[i] && at.value[i] >= 0) return false;
    at.inside = this.meetsRows(tolerance, true);
    problem.differentiate();
    return true;
  }

  private prepare(): void {
    const { at, metric } = this;
    const { m, boundsStart, linearStart, curvedStart, objectiveDegree } = this.problem.structure;
    metric.begin(at);
    this.settling.begin();
    let hasMultipliers = false;
    for (let i = 0; i < m; i++) hasMultipliers ||= at.y[i] !== 0 && (i < boundsStart || i >= linearStart);
    this.lent = (objectiveDegree === 'other' ? LENT : objectiveDegree === 'linear' ? 1 : 0) * metric.rise;
    for (let i = curvedStart; i < m && !hasMultipliers; i++) if (at.size[i] > 0) at.y[i] = this.lent / at.size[i];
  }

  private linearize(taken: int): void {
    const { problem, at, metric } = this;
    // A quadratic program keeps its metric and its face: a second step only refines the first.
    if (taken % 3 !== 0 && isQuadraticProgram(problem.structure) && !metric.floored) return this.projection.refresh();
    if (taken === 1 && this.step.isRound) {
      metric.measureRows();
    } else {
      this.weigh(taken);
      problem.bend();
      metric.update(at);
    }
    this.face.reset();
    this.face.seed(at.y, at.isEdge);
  }

  /**
   * The curved rows' shares in the metric. Narrow balls can push a row off the face that the next step needs again,
   * so the multipliers from before the narrowing count too. A row whose variable is closing in on a domain's edge,
   * as a cone's does at its apex, bends as much more over the next step as that distance shrinks.
   */
  private weigh(taken: int): void {
    const { at, face, step, problem: { weight, structure } } = this;
    const { m, boundsStart, linearStart, curvedStart, rowStart, column } = structure;
    for (let i = curvedStart; i < m; i++) weight[i] = taken > 0 ? Math.max(at.y[i], step.firstMultipliers[i]) : at.y[i];
    weight[m] = 1;
    // A row off the face goes on lending while there is much to gain, or else the next step would run far through it.
    const lent = taken > 0 && taken < EARLY ? Math.min(this.lent, this.settling.gain) : 0;
    for (let i = curvedStart; lent > 0 && i < m; i++) {
      if (at.size[i] > 0) weight[i] = Math.max(weight[i], lent / at.size[i]);
    }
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
    const { n } = this.problem.structure;
    const shortened = s / step.fraction;
    let released = false;
    for (let j = 0; metric.floored && j < n; j++) {
      // A span from rows whose terms were noise can be far too short. The multipliers show what a move is worth.
      const force = metric.added[j] * Math.abs(d[j]);
      if (step.trusted && force > 1e-3 * residualSize[j]) metric.lengthen(j, residualSize[j]);
      if (!(flatness[j] > 1e-3 / n)) continue;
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
