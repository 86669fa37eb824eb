import { type Functions, NO_LIMIT } from '../../batch/problem.js';
import { packed } from '../../compile/hessian.js';
import { dot, fill, type Indices, type int, setTo, type Vector, vector } from '../../compile/vector.js';
import { Face } from '../face.js';
import type { Host } from '../host.js';
import { Iterate } from '../iterate.js';
import { Metric } from '../metric.js';
import { Projection } from '../projection.js';
import { addRowTo, type Matrix, rowTimes } from './matrix.js';
import { type Factors, Substitution } from './substitution.js';

/** What shared parameters decide of a quadratic program, and where its reduced problem lies in it. */
export interface Whole {
  readonly n: int;
  readonly m: int;
  readonly linearStart: int;
  readonly hessian: Matrix;
  readonly jacobian: Matrix;
  readonly factors: Factors;
  /** The program's variable and row for each of the reduced problem's. */
  readonly free: Indices;
  readonly kept: Indices;
}

/** Spans of so many times 1 / √Hⱼⱼ put the metric's floors below any pivot that has digits. */
const LONG_SPAN = 1e6;

/**
 * Solves a strictly convex quadratic program by one projection in its free variables. The metric is the reduced
 * Hessian, and is factored once for all instances.
 */
export class ReducedStep {
  /** [m + 1], [n]: the program's functions and its objective's gradient at x = 0, which are all of an instance. */
  readonly offset: Vector;
  readonly slope: Vector;
  /** [n], [m]: the answer. Before `pose`, y holds a start's multipliers. */
  readonly x: Vector;
  readonly y: Vector;
  /** An estimate of the reduced Hessian's condition number, in the variables' own units. */
  condition = Infinity;
  private readonly at: Iterate;
  private readonly metric: Metric;
  private readonly face: Face;
  private readonly projection: Projection;
  private readonly substitution: Substitution;
  /** [n] */
  private readonly residual: Vector;
  private readonly held: Vector;

  constructor(private readonly whole: Whole, private readonly problem: Functions, host: Host) {
    const at = new Iterate(problem.structure);
    const metric = new Metric(problem, host);
    const face = new Face(problem, metric);
    this.at = at;
    this.metric = metric;
    this.face = face;
    this.projection = new Projection(problem, metric, face, at.y);
    this.substitution = new Substitution(whole.factors);
    this.offset = vector(whole.m + 1);
    this.slope = vector(whole.n);
    this.x = vector(whole.n);
    this.y = vector(whole.m);
    this.residual = vector(whole.n);
    this.held = vector(whole.n);
    this.factor();
  }

  /** Sets up the projection from the point at which the free variables are zero. */
  pose(): void {
    const { at, face, x, y, offset, residual, substitution, whole, whole: { free, kept, jacobian } } = this;
    const { gradient, structure: { n, m } } = this.problem;
    fill(x, 0, 0, whole.n);
    fill(this.held, 0, NaN, whole.n);
    substitution.load(offset);
    substitution.complete(x, this.held);
    for (let i = 0; i < m; i++) {
      at.value[i] = offset[kept[i]] + rowTimes(jacobian, kept[i], x);
      at.y[i] = at.value[i] > -NO_LIMIT ? y[kept[i]] : 0;
    }
    this.differentiate();
    substitution.cancel(residual, y);
    for (let j = 0; j < n; j++) gradient[j] = residual[free[j]];
    face.reset();
    face.seed(at.y, at.isEdge);
  }

  /** Aims `share` of its terms inside each row, but for the free variables' bounds. False if the rows do not meet. */
  solve(share: number): boolean {
    const { at, offset, projection, projection: { level, noise }, metric: { length }, whole: { kept } } = this;
    const { n, m, linearStart } = this.problem.structure;
    // The length in the metric of the step that no row would hinder.
    const reach = Math.sqrt(dot(this.face.fall, 0, this.face.fall, 0, n));
    for (let i = 0; i < m; i++) {
      const terms = Math.abs(at.value[i]) + Math.abs(offset[kept[i]]) + length[i] * reach;
      const margin = at.value[i] > -NO_LIMIT ? share * terms : 0;
      level[i] = at.value[i] + (i < linearStart ? 0 : margin);
      noise[i] = 0.25 * margin;
    }
    if (projection.solve() !== 'solved') return false;
    projection.multipliers(at.y);
    this.expand();
    return true;
  }

  private factor(): void {
    const { at, metric, problem: { hessian, structure: { n, m } } } = this;
    this.projection.curvature[m] = 1;
    metric.begin(at);
    for (let j = 0; j < n; j++) metric.span[j] = LONG_SPAN / Math.sqrt(hessian[packed(j, j)]);
    metric.update(at);
    let worst = 1.0;
    for (let j = 0; j < n; j++) worst = Math.max(worst, hessian[packed(j, j)] * metric.inverseDiagonal[j]);
    this.condition = metric.floored ? Infinity : worst;
  }

  private expand(): void {
    const { at, x, y, held, offset, residual, substitution, whole, whole: { free, kept, jacobian } } = this;
    const { n, m, linearStart } = this.problem.structure;
    for (let j = 0; j < n; j++) x[free[j]] = this.projection.d[j];
    fill(held, 0, NaN, whole.n);
    for (let i = 0; i < m; i++) {
      if (kept[i] >= whole.linearStart) continue;
      const first = jacobian.start[kept[i]];
      const j = jacobian.column[first];
      const sign = jacobian.entry[first];
      if (i < linearStart) {
        if (at.y[i] !== 0 || sign * x[j] + offset[kept[i]] > 0) x[j] = -sign * offset[kept[i]];
      } else if (at.y[i] !== 0) {
        held[j] = -sign * offset[kept[i]];
      }
    }
    substitution.complete(x, held);
    this.differentiate();
    fill(y, 0, 0, whole.m);
    for (let i = 0; i < m; i++) {
      if (at.y[i] === 0) continue;
      y[kept[i]] = at.y[i];
      addRowTo(jacobian, kept[i], at.y[i], residual);
    }
    substitution.cancel(residual, y);
  }

  /** Sets `residual` to ∇f at x. */
  private differentiate(): void {
    const { x, residual, whole: { n, hessian } } = this;
    setTo(residual, 0, this.slope, 0, 1, n);
    for (let j = 0; j < n; j++) addRowTo(hessian, j, x[j], residual);
  }
}
