import type { Metric } from './metric.js';
import { EPS, type Problem } from '../batch/problem.js';

/** A row of length 1 is seeded if the square of its part outside the face is above this. */
const INDEPENDENT = 1e-8;

/**
 * A face of the dual: the rows whose multipliers may be nonzero, held in the first `count` of n slots.
 *
 * Each slot has a direction. That of a row moves it by one, and no other row of the face. Those of the free slots
 * move no row, and are orthonormal in the metric and orthogonal to the rest. So a row comes or goes by one update
 * of low rank, and nothing is ever solved by substitution.
 */
export class Face {
  count = 0;
  /** [n]: each slot's row, the factor that gives the row length 1, and the multiplier of the scaled row. */
  readonly row: Int32Array;
  readonly scale: Float64Array;
  readonly y: Float64Array;
  /** [n, n + 1]: each slot's direction, then the objective's slope along it. */
  readonly basis: Float64Array;
  /** [n, n]: G⁻¹, the inverse Gram matrix of the scaled rows. */
  readonly inverseGram: Float64Array;
  /** [m]: 1 for a row on the face. */
  readonly holds: Uint8Array;
  /** [n]: the slopes of the row last `weigh`ed along every direction. */
  readonly slopes: Float64Array;

  private readonly n: number;
  private readonly along: Float64Array;

  constructor(private readonly problem: Problem, private readonly metric: Metric) {
    const { n, m } = problem.structure;
    this.n = n;
    this.row = new Int32Array(n);
    this.scale = new Float64Array(n);
    this.y = new Float64Array(n);
    this.basis = new Float64Array(n * (n + 1));
    this.inverseGram = new Float64Array(n * n);
    this.holds = new Uint8Array(m);
    this.slopes = new Float64Array(n);
    this.along = new Float64Array(n + 1);
  }

  /** Empties the face, in the current metric. */
  reset(): void {
    const { n, basis } = this;
    const { root } = this.metric;
    const { gradient } = this.problem;
    while (this.count > 0) this.holds[this.row[--this.count]] = 0;
    for (let k = 0; k < n; k++) {
      let slope = 0;
      for (let j = 0; j < n; j++) slope += (basis[k * (n + 1) + j] = root[k * n + j]) * gradient[j];
      basis[k * (n + 1) + n] = slope;
    }
  }

  /** Adds the equalities and the rows that have multipliers, without a search. It leaves out nearly dependent ones. */
  seed(multipliers: Float64Array, isEdge: Uint8Array): void {
    const { m, boundsStart } = this.problem.structure;
    const { length } = this.metric;
    for (let i = 0; i < m && this.count < this.n; i++) {
      if (i >= boundsStart && (multipliers[i] === 0 || isEdge[i])) continue;
      const outside = this.weigh(i, 1 / length[i]);
      let largest = 1;
      for (let k = 0; k < this.count; k++) largest = Math.max(largest, Math.abs(this.slopes[k]));
      if (outside > INDEPENDENT * largest * largest && outside < Infinity) this.add(i, 1 / length[i], outside, 0);
    }
  }

  /** The objective's slope along a slot's direction. */
  fall(slot: number): number {
    return this.basis[slot * (this.n + 1) + this.n];
  }

  /** The same for a free slot, or zero if it is rounding: where only floors resist, that would move x a long way. */
  realFall(slot: number): number {
    const { n, basis, problem: { gradient } } = this;
    const fall = this.fall(slot);
    if (!this.metric.floored) return fall;
    let terms = 0;
    for (let j = 0, at = slot * (n + 1); j < n; j++) terms += Math.abs(basis[at + j] * gradient[j]);
    return Math.abs(fall) > 4 * EPS * terms ? fall : 0;
  }

  /** A slot's direction · vector */
  project(slot: number, vector: Float64Array): number {
    const { n, basis } = this;
    let sum = 0;
    for (let j = 0, at = slot * (n + 1); j < n; j++) sum += basis[at + j] * vector[j];
    return sum;
  }

  /**
   * Takes the objective's slopes anew from ∇f + Σ y∇g, which is small and so loses nothing to the directions' errors.
   */
  refresh(residual: Float64Array): void {
    const { n, basis } = this;
    for (let k = 0; k < n; k++) basis[k * (n + 1) + n] = this.project(k, residual) - (k < this.count ? this.y[k] : 0);
  }

  /** Sets `slopes` for scale · row i. Returns the squared length of its part outside the face. */
  weigh(i: number, scale: number): number {
    const { n, basis, slopes, count } = this;
    const { jacobian, structure: { rowStart, column } } = this.problem;
    const begin = rowStart[i];
    const end = rowStart[i + 1];
    let outside = 0;
    for (let k = 0, at = 0; k < n; k++, at += n + 1) {
      let slope = 0;
      for (let e = begin; e < end; e++) slope += jacobian[e] * basis[at + column[e]];
      slope *= scale;
      slopes[k] = slope;
      if (k >= count) outside += slope * slope;
    }
    return outside;
  }

  /** Adds the row last weighed. A reflection of the free directions leaves only the first of them moving it. */
  add(i: number, scale: number, outside: number, y: number): void {
    const { n, basis, slopes, along, inverseGram } = this;
    const slot = this.count++;
    const stride = n + 1;
    const own = slot * stride;
    const signedLength = slopes[slot] < 0 ? -Math.sqrt(outside) : Math.sqrt(outside);
    const reciprocal = 1 / outside;
    for (let j = 0; j <= n; j++) {
      let sum = 0;
      for (let k = slot, at = own + j; k < n; k++, at += stride) sum += slopes[k] * basis[at];
      along[j] = sum + signedLength * basis[own + j];
      basis[own + j] = sum * reciprocal;
    }
    const reflection = 1 / (outside + slopes[slot] * signedLength);
    for (let k = slot + 1; k < n; k++) {
      const share = slopes[k] * reflection;
      if (share !== 0) for (let j = 0, at = k * stride; j <= n; j++) basis[at + j] -= share * along[j];
    }
    for (let k = 0; k < slot; k++) {
      const slope = slopes[k];
      const share = slope * reciprocal;
      inverseGram[k * n + slot] = inverseGram[slot * n + k] = -share;
      if (slope === 0) continue;
      for (let j = 0, at = k * stride; j <= n; j++) basis[at + j] -= slope * basis[own + j];
      for (let l = 0; l < slot; l++) inverseGram[k * n + l] += share * slopes[l];
    }
    inverseGram[slot * n + slot] = reciprocal;
    this.row[slot] = i;
    this.scale[slot] = scale;
    this.y[slot] = y;
    this.holds[i] = 1;
  }

  /** Frees a slot: the other rows' directions are made orthogonal to its own, which gets length 1. */
  drop(leaving: number): void {
    const { n, basis, inverseGram } = this;
    const slot = --this.count;
    this.holds[this.row[leaving]] = 0;
    this.swap(leaving, slot);
    const own = slot * (n + 1);
    const squaredLength = inverseGram[slot * n + slot];
    // Dropping a nearly dependent row would leave its large entries' rounding behind in G⁻¹.
    if (!(squaredLength > 0 && squaredLength < 1e7)) return this.rebuild();
    for (let k = 0; k < slot; k++) {
      const share = inverseGram[k * n + slot] / squaredLength;
      for (let j = 0, at = k * (n + 1); j <= n; j++) basis[at + j] -= share * basis[own + j];
      for (let l = 0; l < slot; l++) inverseGram[k * n + l] -= share * inverseGram[slot * n + l];
    }
    const shrink = 1 / Math.sqrt(squaredLength);
    for (let j = 0; j <= n; j++) basis[own + j] *= shrink;
  }

  private rebuild(): void {
    const { count, row, scale, y } = this;
    this.reset();
    for (let k = 0; k < count; k++) {
      const outside = this.weigh(row[k], scale[k]);
      if (outside > 0) this.add(row[k], scale[k], outside, y[k]);
    }
  }

  /** Slot b's row moves to slot a, and the two trade directions. */
  private swap(a: number, b: number): void {
    const { n, basis, inverseGram } = this;
    this.row[a] = this.row[b];
    this.scale[a] = this.scale[b];
    this.y[a] = this.y[b];
    for (let j = 0; j <= n; j++) exchange(basis, a * (n + 1) + j, b * (n + 1) + j);
    for (let l = 0; l <= b; l++) exchange(inverseGram, a * n + l, b * n + l);
    for (let l = 0; l <= b; l++) exchange(inverseGram, l * n + a, l * n + b);
  }
}

function exchange(array: Float64Array, a: number, b: number): void {
  const kept = array[a];
  array[a] = array[b];
  array[b] = kept;
}
