import { EPS, type Functions, isRun } from '../batch/problem.js';
import {
  addRows, addTo, addToRows, dot, fill, type Flags, flags, type Indices, indices, type int, multiply, setTo,
  type Vector, vector,
} from '../compile/vector.js';
import type { Metric } from './metric.js';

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
  count: int = 0;
  /** [n]: each slot's row, the factor that gives the row length 1, and the multiplier of the scaled row. */
  readonly row: Indices;
  readonly scale: Vector;
  readonly y: Vector;
  /** [n, n], [n]: each slot's direction, and the objective's slope along it. */
  readonly basis: Vector;
  readonly fall: Vector;
  /** [n, n]: G⁻¹, the inverse Gram matrix of the scaled rows. */
  readonly inverseGram: Vector;
  /** [m]: 1 for a row on the face. */
  readonly holds: Flags;
  /** [n]: the slopes of the row last `weigh`ed along every direction. */
  readonly slopes: Vector;

  private readonly n: int;
  private readonly along: Vector;
  private readonly shares: Vector;

  constructor(private readonly problem: Functions, private readonly metric: Metric) {
    const { n, m } = problem.structure;
    this.n = n;
    this.row = indices(n);
    this.scale = vector(n);
    this.y = vector(n);
    this.basis = vector(n * n);
    this.fall = vector(n);
    this.inverseGram = vector(n * n);
    this.holds = flags(m);
    this.slopes = vector(n);
    this.along = vector(n);
    this.shares = vector(n);
  }

  /** Empties the face, in the current metric. */
  reset(): void {
    const { n } = this;
    while (this.count > 0) this.holds[this.row[--this.count]] = 0;
    setTo(this.basis, 0, this.metric.root, 0, 1, n * n);
    this.project(this.problem.gradient, this.fall);
  }

  /** Adds the equalities and the rows that have multipliers, without a search. It leaves out nearly dependent ones. */
  seed(multipliers: Vector, isEdge: Flags): void {
    const { m, boundsStart } = this.problem.structure;
    const { length } = this.metric;
    for (let i = 0; i < m && this.count < this.n; i++) {
      if (i >= boundsStart && (multipliers[i] === 0 || isEdge[i])) continue;
      const outside = this.weigh(i, 1 / length[i]);
      let largest = 1.0;
      for (let k = 0; k < this.count; k++) largest = Math.max(largest, Math.abs(this.slopes[k]));
      if (outside > INDEPENDENT * largest * largest && outside < Infinity) this.add(i, 1 / length[i], outside, 0);
    }
  }

  /** A free slot's `fall`, or zero if it is rounding: where only floors resist, that would move x a long way. */
  realFall(slot: int): number {
    const { n, basis, problem: { gradient } } = this;
    const fall = this.fall[slot];
    if (!this.metric.floored) return fall;
    let terms = 0.0;
    for (let j = 0, at = slot * n; j < n; j++) terms += Math.abs(basis[at + j] * gradient[j]);
    return Math.abs(fall) > 4 * EPS * terms ? fall : 0;
  }

  /** Sets `slopes` [n] to those of a gradient along every direction. */
  project(gradient: Vector, slopes: Vector): void {
    const { n } = this;
    multiply(slopes, 0, this.basis, 0, n, n, gradient, 0, n);
  }

  /**
   * Takes the objective's slopes anew from ∇f + Σ y∇g, which is small and so loses nothing to the directions' errors.
   */
  refresh(residual: Vector): void {
    this.project(residual, this.fall);
    addTo(this.fall, 0, this.y, 0, -1, this.count);
  }

  /** Sets `slopes` for scale · row i. Returns the squared length of its part outside the face. */
  weigh(i: int, scale: number): number {
    const { n, basis, slopes, count } = this;
    const { jacobian, structure: { rowStart, column } } = this.problem;
    const begin = rowStart[i];
    const end = rowStart[i + 1];
    if (isRun(column, begin, end)) {
      multiply(slopes, 0, basis, column[begin], n, n, jacobian, begin, end - begin);
    } else {
      fill(slopes, 0, 0, n);
      for (let e = begin; e < end; e++) {
        const entry = jacobian[e];
        for (let k = 0, at = column[e]; k < n; k++, at += n) slopes[k] += entry * basis[at];
      }
    }
    setTo(slopes, 0, slopes, 0, scale, n);
    return dot(slopes, count, slopes, count, n - count);
  }

  /** Adds the row last weighed. A reflection of the free directions leaves only the first of them moving it. */
  add(i: int, scale: number, outside: number, y: number): void {
    const { n, basis, fall, slopes, along, shares, inverseGram } = this;
    const slot = this.count++;
    const own = slot * n;
    const free = n - slot - 1;
    const signedLength = slopes[slot] < 0 ? -Math.sqrt(outside) : Math.sqrt(outside);
    const reciprocal = 1 / outside;
    fill(along, 0, 0, n);
    addRows(along, 0, basis, own, n, free + 1, slopes, slot, n);
    const alongFall = dot(slopes, slot, fall, slot, free + 1);
    for (let j = 0; j < n; j++) {
      const sum = along[j];
      along[j] = sum + signedLength * basis[own + j];
      basis[own + j] = sum * reciprocal;
    }
    setTo(shares, 0, slopes, slot + 1, -1 / (outside + slopes[slot] * signedLength), free);
    addToRows(along, 0, basis, own + n, n, free, shares, 0, n);
    addTo(fall, slot + 1, shares, 0, alongFall + signedLength * fall[slot], free);
    fall[slot] = alongFall * reciprocal;

    setTo(shares, 0, slopes, 0, -1, slot);
    addToRows(basis, own, basis, 0, n, slot, shares, 0, n);
    addTo(fall, 0, shares, 0, fall[slot], slot);
    setTo(inverseGram, own, shares, 0, reciprocal, slot);
    addToRows(inverseGram, own, inverseGram, 0, n, slot, shares, 0, slot);
    for (let k = 0; k < slot; k++) inverseGram[k * n + slot] = inverseGram[own + k];
    inverseGram[own + slot] = reciprocal;
    this.row[slot] = i;
    this.scale[slot] = scale;
    this.y[slot] = y;
    this.holds[i] = 1;
  }

  /** Frees a slot: the other rows' directions are made orthogonal to its own, which gets length 1. */
  drop(leaving: int): void {
    const { n, basis, fall, shares, inverseGram } = this;
    const slot = --this.count;
    this.holds[this.row[leaving]] = 0;
    this.swap(leaving, slot);
    const own = slot * n;
    const squaredLength = inverseGram[own + slot];
    // Dropping a nearly dependent row would leave its large entries' rounding behind in G⁻¹.
    if (!(squaredLength > 0 && squaredLength < 1e7)) return this.rebuild();
    setTo(shares, 0, inverseGram, own, -1 / squaredLength, slot);
    addToRows(basis, own, basis, 0, n, slot, shares, 0, n);
    addTo(fall, 0, shares, 0, fall[slot], slot);
    addToRows(inverseGram, own, inverseGram, 0, n, slot, shares, 0, slot);
    const shrink = 1 / Math.sqrt(squaredLength);
    setTo(basis, own, basis, own, shrink, n);
    fall[slot] *= shrink;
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
  private swap(a: int, b: int): void {
    const { n, basis, inverseGram } = this;
    this.row[a] = this.row[b];
    this.scale[a] = this.scale[b];
    this.y[a] = this.y[b];
    exchange(this.fall, a, b);
    for (let j = 0; j < n; j++) exchange(basis, a * n + j, b * n + j);
    for (let l = 0; l <= b; l++) exchange(inverseGram, a * n + l, b * n + l);
    for (let l = 0; l <= b; l++) exchange(inverseGram, l * n + a, l * n + b);
  }
}

/** @inline */
function exchange(array: Vector, a: int, b: int): void {
  const kept = array[a];
  array[a] = array[b];
  array[b] = kept;
}
