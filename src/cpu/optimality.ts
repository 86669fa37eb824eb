import type { Face } from './face.js';
import type { Metric } from './metric.js';
import { addRow, clear, copy, EPS, type Iterate, type Problem } from '../batch/problem.js';
import { MARGIN } from './subproblem.js';

/** The estimate of the gap must be within this share of the tolerance. */
export const GAP_SHARE = 0.25;
/** Curvature that is not constant can fade, and then more is left to gain than Newton's model says. */
const FADING = 50;
/** Where the metric's floors, not the problem, held the step back, a residual must be nearly rounding. */
const FLAT_TOLERANCE = 1e-11;
/** The floors hold a variable back if its flatness is above this over n. */
const FLAT = 0.1;

/** How far variable x could go against the slope before it meets a bound. */
export function roomDownhill(slope: number, x: number, lower: number, upper: number): number {
  return slope > 0 ? x - lower : upper - x;
}

/**
 * The stopping rule. A feasible point is optimal when
 * 1. each entry of ∇f + Σ y∇g is within the tolerance of its own terms, or pushes its variable against a bound; and
 * 2. the duality gap, with what a Newton step could still gain, is within the tolerance of |f|, or is rounding.
 */
export class Optimality {
  /** [n]: ∇f + Σ y∇g without the bounds, whose multipliers it therefore holds; and the sizes of its terms. */
  readonly residual: Float64Array;
  readonly residualSize: Float64Array;
  /** [n]: the share of each variable's freedom on the face that only the metric's floor limits. */
  readonly flatness: Float64Array;
  isFlat = false;
  /** The last test let rounding excuse a slope or the gap. */
  leansOnRounding = false;
  /** It excused a slope beyond the tolerance, which is sound only if the spans are about right. */
  excusesSlope = false;

  /** [n]: the largest |x| so far, up to 1. It gives an optimum at zero a resolution. */
  private readonly reach: Float64Array;
  private readonly free: Float64Array;

  constructor(
    private readonly problem: Problem,
    private readonly at: Iterate,
    private readonly metric: Metric,
    private readonly face: Face,
  ) {
    const { n } = problem.structure;
    this.residual = new Float64Array(n);
    this.residualSize = new Float64Array(n);
    this.flatness = new Float64Array(n);
    this.reach = new Float64Array(n);
    this.free = new Float64Array(n);
  }

  begin(): void {
    const { reach, at } = this;
    for (let j = 0; j < reach.length; j++) reach[j] = Math.min(Math.abs(at.x[j]), 1);
  }

  /**
   * The problem must be differentiated at the iterate. `leeway` multiplies what counts as rounding.
   * `doubt` is added to the gap: the estimates here rest on a metric from before the step.
   */
  holds(tolerance: number, leeway: number, doubt: number): boolean {
    const { at, face } = this;
    this.measureFlatness();
    if (this.isCertified(tolerance, leeway, doubt)) return true;
    // A variable whose only terms are multipliers that should be zero can never balance. Any y ≥ 0 may certify.
    // Those of the face are scaled to the unit of √f.
    let largest = Math.sqrt(at.size[at.y.length]);
    for (let k = 0; k < face.count; k++) largest = Math.max(largest, Math.abs(face.y[k]));
    for (let share = 1e-14; share < 1e-7 && at.inside; share *= 1e3) {
      let flushed = false;
      for (let k = 0; k < face.count; k++) {
        if (at.y[face.row[k]] === 0 || Math.abs(face.y[k]) > share * largest) continue;
        at.y[face.row[k]] = 0;
        flushed = true;
      }
      if (flushed && this.isCertified(tolerance, leeway, doubt)) return true;
    }
    for (let k = 0; k < face.count; k++) at.y[face.row[k]] = face.y[k] * face.scale[k];
    return false;
  }

  private isCertified(tolerance: number, leeway: number, doubt: number): boolean {
    const { problem, at, metric, face, residual, residualSize, reach, free } = this;
    const { n, m, boundsStart, linearStart, nearEdge, objectiveDegree } = problem.structure;
    copy(problem.gradient, residual);
    copy(problem.gradientSize, residualSize);
    let gap = doubt;
    let rowTerms = 0;
    for (let k = 0; k < face.count; k++) {
      const i = face.row[k];
      if (i >= boundsStart && i < linearStart) continue;
      addRow(problem, i, at.y[i], residual, residualSize);
      gap += Math.abs(at.y[i] * at.value[i]);
      rowTerms += Math.abs(at.y[i]) * at.size[i];
    }

    // Squared lengths, in the metric, of the point and of the residual's terms: rounding is relative to these.
    let pointTerms = 0;
    let slopeTerms = 0;
    let objectiveTerms = 0;
    let objectiveSpan = at.size[m];
    for (let j = 0; j < n; j++) {
      reach[j] = Math.max(reach[j], Math.min(Math.abs(at.x[j]), 1));
      const extent = nearEdge[j] ? Math.abs(at.x[j]) : Math.max(Math.abs(at.x[j]), reach[j]);
      pointTerms += metric.curvature[j] * extent * extent;
      slopeTerms += (residualSize[j] * residualSize[j]) / metric.diagonal[j];
      objectiveTerms += Math.abs(problem.gradient[j]) * (Math.abs(at.x[j]) + 1e-5 * reach[j]);
      objectiveSpan += Math.abs(problem.gradient[j]) * metric.span[j];
    }
    const rounding = leeway * 32 * EPS * Math.sqrt(pointTerms + slopeTerms);
    const relative = this.isFlat ? Math.min(tolerance, leeway * FLAT_TOLERANCE) : tolerance;

    this.leansOnRounding = this.excusesSlope = false;
    for (let j = 0; j < n; j++) {
      const slope = Math.abs(residual[j]);
      const room = roomDownhill(residual[j], at.x[j], problem.lower[j], problem.upper[j]);
      // Curvature near a domain's edge lasts no distance, so it must not excuse a slope.
      const curvature = metric.curvature[j];
      const stiffness = nearEdge[j] ? Math.min(curvature, metric.rise / metric.span[j] ** 2) : curvature;
      let allowed =
        relative * residualSize[j] + rounding * Math.sqrt(stiffness) + leeway * 4 * EPS * curvature * Math.abs(at.x[j]);
      if (this.isFlat && metric.isReleased(j)) allowed += (1e-7 * tolerance * Math.abs(at.value[m])) / metric.span[j];
      // Beside an edge a span can be far too short, and then the floors alone keep the variable from leaving.
      if (nearEdge[j] && this.flatness[j] > FLAT / n) allowed = Math.min(allowed, 0.1 * residualSize[j]);
      const heldByBound = room === 0 || !(slope <= allowed);
      if (heldByBound) gap += slope * room;
      else this.leansOnRounding ||= slope > 1e-3 * residualSize[j];
      this.excusesSlope ||= !heldByBound && slope > relative * residualSize[j];
      free[j] = heldByBound ? 0 : residual[j];
    }
    const caution = objectiveDegree === 'other' ? FADING : 1;
    for (let k = face.count; k < n; k++) gap += caution * face.project(k, free) ** 2;
    // The residual also says that the face's multipliers are off. That counts against a row's slack, and in full
    // where it turns a multiplier negative.
    for (let k = 0; k < face.count; k++) {
      const i = face.row[k];
      const error = face.project(k, free);
      gap += Math.abs(error * face.scale[k] * at.value[i]);
      if (i >= boundsStart && error > face.y[k]) gap += (error - face.y[k]) ** 2 / face.inverseGram[k * n + k];
    }

    // Huge multipliers mean that none exists, and then their rounding excuses nothing.
    const terms = at.size[m] + objectiveTerms + Math.min(rowTerms, 1e3 * objectiveSpan);
    const gapRounding = leeway * (4 * MARGIN * terms + leeway * (32 * EPS) ** 2 * pointTerms);
    const excess = gap - GAP_SHARE * tolerance * Math.abs(at.value[m]);
    this.leansOnRounding ||= excess > 0;
    return at.inside && rounding < Infinity && excess <= gapRounding;
  }

  private measureFlatness(): void {
    const { flatness, face: { basis, count }, metric } = this;
    const n = flatness.length;
    clear(flatness);
    this.isFlat = false;
    for (let j = 0; metric.floored && j < n; j++) {
      for (let k = count; k < n; k++) flatness[j] += metric.added[j] * basis[k * (n + 1) + j] ** 2;
      this.isFlat ||= flatness[j] > FLAT / n;
    }
  }
}
