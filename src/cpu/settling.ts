import { addRow, type Functions } from '../batch/problem.js';
import { fill, setTo, type Vector, vector } from '../compile/vector.js';
import type { Face } from './face.js';
import type { Host } from './host.js';
import type { Iterate } from './iterate.js';
import type { Metric } from './metric.js';

/** The floors hold a variable back if its flatness is above this over n. */
const FLAT = 0.1;
/** A multiplier is noise if a variable of its row is off balance by this share of what it adds there. */
const UNBALANCED = 0.1;

/** Tells when a point is worth showing to the judge. It decides no status, and asking too early costs only time. */
export class Settling {
  /** [n]: ∇f + Σ y∇g, and the sizes of its terms. */
  readonly residual: Vector;
  readonly residualSize: Vector;
  /** [n]: the share of each variable's freedom on the face that only the metric's floor limits. */
  readonly flatness: Vector;
  isFlat = false;
  /** The gain is below half of the least before it. */
  isShrinking = false;
  /** Twice what a Newton step on the face would gain. */
  gain = 0;
  /** The same for a step off the face, which shows that its multipliers are off. */
  private imbalance = 0;
  private leastGain = Infinity;
  /** Σ |y g| */
  private gap = 0;
  /** [n]: the residual along each of the face's directions. */
  private readonly slopes: Vector;

  constructor(
    private readonly problem: Functions,
    private readonly at: Iterate,
    private readonly metric: Metric,
    private readonly face: Face,
  ) {
    const { n } = problem.structure;
    this.residual = vector(n);
    this.slopes = vector(n);
    this.residualSize = vector(n);
    this.flatness = vector(n);
  }

  begin(): void {
    this.leastGain = Infinity;
  }

  /** The problem must be differentiated at the iterate. */
  measure(): void {
    const { at, face, residual, slopes, problem: { structure: { n } } } = this;
    this.balance();
    this.gap = this.gain = 0;
    for (let k = 0; k < face.count; k++) this.gap += Math.abs(at.y[face.row[k]] * at.value[face.row[k]]);
    this.imbalance = 0;
    face.project(residual, slopes);
    for (let k = 0; k < n; k++) {
      const square = slopes[k] * slopes[k];
      if (k < face.count) this.imbalance += square / face.inverseGram[k * n + k];
      else this.gain += square;
    }
    this.isShrinking = this.gain < 0.5 * this.leastGain;
    this.leastGain = Math.min(this.gain, this.leastGain);
    this.measureFlatness();
  }

  /** Near zero the judge has an allowance, so the objective's own size says too little. */
  isNear(tolerance: number): boolean {
    const { at: { value }, problem: { structure: { m } } } = this;
    return this.gap + this.gain <= tolerance * (Math.abs(value[m]) + 0.1);
  }

  /**
   * An objective that is right to the tolerance leaves x and y right only to its root. They are right to the tolerance
   * too if each slope is, beside its own terms; or if the gain is, squared, beside f and how far it `fell`.
   */
  isPolished(tolerance: number, fell: number): boolean {
    const { at: { x, value }, residual, residualSize, problem: { lower, upper, structure: { n, m, nearEdge } } } = this;
    const scale = Math.abs(value[m]) + 1e-4 * fell;
    if (this.gap + this.gain + this.imbalance <= 0.01 * tolerance * tolerance * scale) return true;
    for (let j = 0; j < n; j++) {
      const slope = Math.abs(residual[j]);
      const room = residual[j] > 0 ? x[j] - lower[j] : upper[j] - x[j];
      const isHeld = room === 0 || (nearEdge[j] === 1 && slope * room <= tolerance * scale);
      if (slope > tolerance * residualSize[j] && !isHeld) return false;
    }
    return true;
  }

  /**
   * Offers the multipliers as they are, and then without those that nothing balances: a variable whose only terms are
   * multipliers that should be zero can never settle. They stay as they were accepted.
   */
  offer(host: Host): boolean {
    const { at, face } = this;
    if (host.accepts()) return true;
    let dropped = false;
    while (this.dropUnbalanced()) dropped = true;
    if (dropped && host.accepts()) return true;
    for (let k = 0; k < face.count; k++) at.y[face.row[k]] = face.y[k] * face.scale[k];
    if (dropped) this.balance();
    return false;
  }

  private balance(): void {
    const { problem, at, face, residual, residualSize } = this;
    setTo(residual, 0, problem.gradient, 0, 1, problem.structure.n);
    setTo(residualSize, 0, problem.gradientSize, 0, 1, problem.structure.n);
    for (let k = 0; k < face.count; k++) addRow(problem, face.row[k], at.y[face.row[k]], residual, residualSize);
  }

  private dropUnbalanced(): boolean {
    const { at, face, residual, problem: { jacobian, structure: { rowStart, column } } } = this;
    let dropped = false;
    for (let k = 0; k < face.count; k++) {
      const i = face.row[k];
      for (let e = rowStart[i]; e < rowStart[i + 1] && at.y[i] !== 0; e++) {
        const term = Math.abs(at.y[i] * jacobian[e]);
        if (term === 0 || Math.abs(residual[column[e]]) <= UNBALANCED * term) continue;
        at.y[i] = 0;
        dropped = true;
      }
    }
    if (dropped) this.balance();
    return dropped;
  }

  private measureFlatness(): void {
    const { flatness, face: { basis, count }, metric } = this;
    const { n } = this.problem.structure;
    fill(flatness, 0, 0, n);
    this.isFlat = false;
    for (let j = 0; metric.floored && j < n; j++) {
      for (let k = count; k < n; k++) flatness[j] += metric.added[j] * basis[k * n + j] * basis[k * n + j];
      this.isFlat ||= flatness[j] > FLAT / n;
    }
  }
}
