import { EPS, NO_LIMIT, type Functions, rowDot } from '../batch/problem.js';
import { addTo, fill, type Flags, flags, type Vector, vector } from '../compile/vector.js';
import type { Face } from './face.js';
import type { Iterate } from './iterate.js';
import type { Metric } from './metric.js';
import type { Projection } from './projection.js';

/** Steps aim this far inside each row, relative to its terms, so that any float64 evaluation finds it met. */
export const MARGIN = 8 * EPS;
/** Where a descent crawls, the margins may be what keeps it from its goal. */
const LEAST_MARGIN = 0.5 * EPS;
/** The share of the way to a domain's edge that one step may go. */
export const TO_EDGE = 0.95;
/** Rows that miss each other by less than this, relative to their terms, are taken to touch. */
const TOUCHING = 1e-12;
/** The objective keeps at least this share of the metric's curvature. */
export const LEAST_SHARE = 1e-3;

export type Posed = 'solved' | 'blocked' | 'failed';

/** Poses the projection at an iterate, and interprets it when the rows do not meet. */
export class Subproblem {
  /** [m]: how far inside each row the step aims, and what rounding was seen to add to the row. */
  readonly margin: Vector;
  private readonly correction: Vector;
  /** [m]: the row was shown to leave no room for a margin. */
  private readonly touching: Flags;
  /** The share of each violation that the step is to remove. */
  aim = 1;
  /** A margin over its row's terms. */
  share = MARGIN;

  constructor(
    private readonly problem: Functions,
    private readonly at: Iterate,
    private readonly metric: Metric,
    private readonly face: Face,
    private readonly projection: Projection,
  ) {
    const { m } = problem.structure;
    this.margin = vector(m);
    this.correction = vector(m);
    this.touching = flags(m);
  }

  begin(): void {
    const { margin, at, problem: { structure: { m } } } = this;
    this.share = this.metric.isWide ? LEAST_MARGIN : MARGIN;
    for (let i = 0; i < m; i++) {
      margin[i] = at.size[i] < NO_LIMIT ? this.share * at.size[i] : 0;
      this.correction[i] = 0;
      this.touching[i] = 0;
    }
    this.aim = 1;
  }

  dropBalls(): void {
    const { projection, problem: { structure: { m } } } = this;
    fill(projection.curvature, 0, 0, m);
    projection.curvature[m] = 1;
    projection.hasBalls = false;
  }

  /** Begins with the last step's balls, each curvature times `factor`. The objective has the rest of the metric's. */
  keepBalls(factor: number): void {
    const { projection: { curvature }, problem: { weight, structure: { m, curvedStart } } } = this;
    let share = 1.0;
    for (let i = curvedStart; i < m; i++) {
      curvature[i] *= factor;
      share -= curvature[i] * weight[i];
    }
    curvature[m] = Math.max(share, LEAST_SHARE);
  }

  /** The same if the face has one curved row alone. Several share the metric in a way that changes with each step. */
  keepLoneBall(): void {
    const { face, projection, projection: { curvature }, problem: { weight, structure: { curvedStart } } } = this;
    let lone = 0;
    let count = 0;
    for (let k = 0; k < face.count; k++) {
      if (face.row[k] < curvedStart) continue;
      lone = face.row[k];
      count++;
    }
    // The metric holds the row's curvature times its weight, so the row can bend no more than the reciprocal.
    const kept = count === 1 ? Math.min(curvature[lone], 1 / weight[lone]) : 0;
    this.dropBalls();
    if (!(kept > 0)) return;
    curvature[lone] = kept;
    projection.hasBalls = true;
    this.keepBalls(1);
  }

  solveWithoutBalls(): Posed {
    this.dropBalls();
    this.face.reset();
    return this.solve();
  }

  /** Makes the next solve cancel what the last step missed its face's rows by. */
  refine(): void {
    const { face, projection, correction } = this;
    for (let k = 0; k < face.count; k++) {
      const i = face.row[k];
      const slope = rowDot(this.problem, i, projection.d);
      correction[i] += projection.level[i] - correction[i] + slope + projection.curvature[i] * projection.r;
    }
    projection.refresh();
  }

  /**
   * The terms of a linear row grow with the step, and its margin must too. This moves the step that much further
   * inside the face's rows, and cancels what it misses them by. That is too little to need another solve.
   */
  backOff(): void {
    const { at, face, margin, correction, projection: { level, d }, problem: { jacobian, structure } } = this;
    const { n, linearStart, curvedStart, rowStart, column } = structure;
    for (let k = 0; k < face.count; k++) {
      const i = face.row[k];
      if (i < linearStart || i >= curvedStart || this.touching[i]) continue;
      let slope = 0.0;
      let terms = at.size[i];
      for (let e = rowStart[i], end = rowStart[i + 1]; e < end; e++) {
        slope += jacobian[e] * d[column[e]];
        terms += Math.abs(jacobian[e] * d[column[e]]);
      }
      const missed = level[i] - correction[i] + slope;
      const more = Math.max(this.share * terms - margin[i], 0);
      margin[i] += more;
      correction[i] += missed;
      level[i] += missed + more;
      addTo(d, 0, face.basis, k * n, -(missed + more) * face.scale[k], n);
    }
  }

  solve(): Posed {
    const { projection, at, problem: { structure: { m } } } = this;
    for (let round = 0; round < 8 + 2 * m; round++) {
      this.setLevels();
      const outcome = projection.solve();
      if (outcome === 'solved') return Number.isFinite(projection.r) ? 'solved' : 'failed';
      if (outcome === 'cycling' || projection.hasBalls) return 'failed';

      const { conflict } = projection;
      let missed = 0.0;
      let rounding = 0.0;
      for (let i = 0; i < m; i++) {
        if (conflict[i] === 0) continue;
        missed += conflict[i] * at.value[i];
        const stepSize = this.metric.length[i] * Math.sqrt(2 * projection.r);
        rounding +=
          Math.abs(conflict[i]) * (TOUCHING * at.size[i] + 2 * this.margin[i] + 64 * EPS * stepSize + at.slack[i]);
      }
      if (projection.violation > rounding && missed > 0.5 * rounding) return 'blocked';
      if (projection.violation <= rounding || (at.inside && missed > 0)) this.letTouch();
      else if (missed > -0.5 * rounding && this.pinEdges()) continue;
      // Only the domain's edges are in the way. By convexity, 90% of the way to any feasible point keeps off them.
      else if (this.aim === 1) this.aim = 0.9;
      else return 'failed';
    }
    return 'failed';
  }

  private setLevels(): void {
    const { at, margin, touching, correction, aim } = this;
    const { level, noise } = this.projection;
    const { m, boundsStart, linearStart } = this.problem.structure;
    for (let i = 0; i < m; i++) {
      const value = at.value[i];
      // The sign of a value is tested last, since the processor cannot foresee it.
      const share = aim === 1 && !at.isEdge[i] ? 1 : value > 0 || i < boundsStart ? aim : at.isEdge[i] ? TO_EDGE : 1;
      const exact = i < linearStart || touching[i] === 1;
      level[i] = share * value + correction[i] + (exact ? 0 : margin[i]);
      noise[i] = exact ? (i >= boundsStart && touching[i] === 0 ? 0.125 : 2) * margin[i] : 0.25 * margin[i];
    }
  }

  /** The conflicting rows add up to zero, so every feasible point lies on each of them. True if one was an edge. */
  private pinEdges(): boolean {
    const { at: { isEdge }, projection: { conflict } } = this;
    let pinned = false;
    for (let i = 0; i < this.problem.structure.m; i++) {
      if (!isEdge[i] || conflict[i] === 0) continue;
      isEdge[i] = 0;
      pinned = true;
    }
    return pinned;
  }

  /** The conflicting rows leave no interior: they lose their margins, and then the last of them gives way. */
  private letTouch(): void {
    const { at, touching, margin, problem: { structure: { m } } } = this;
    const { conflict, entering, violation } = this.projection;
    if (touching[entering]) margin[entering] += violation / Math.abs(conflict[entering]);
    for (let i = 0; i < m; i++) {
      if (conflict[i] === 0) continue;
      touching[i] = 1;
      at.slack[i] = Math.max(at.slack[i], 8 * margin[i], Number.MIN_VALUE);
    }
  }
}
