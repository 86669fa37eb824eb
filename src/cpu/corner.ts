import { type Functions, isDefined } from '../batch/problem.js';
import { packed } from '../compile/hessian.js';
import {
  addRows, addTo, dot, fill, type Flags, flags, type Indices, indices, type int, setTo, type Vector, vector,
} from '../compile/vector.js';
import type { Iterate } from './iterate.js';

/** A slope below this share of its terms is rounding, and so is a pivot below this share of its diagonal entry. */
const NOISE = 1e-13;

/**
 * The first step of a quadratic program whose rows are all bounds, from a start that lies on most of them. The dual's
 * faces would take those bounds up one by one. This frees variables one by one, as Lawson and Hanson do, and factors
 * only their part of the Hessian.
 */
export class Corner {
  private count: int = 0;
  /** [n], by slot: the free variables, and their Newton step. */
  private readonly variable: Indices;
  private readonly move: Vector;
  /** [n, n], by slot: their rows of the Hessian, and of L. The diagonal of L holds reciprocals. */
  private readonly rows: Vector;
  private readonly factor: Vector;
  /** [n], by variable. */
  private readonly isFree: Flags;
  private readonly x: Vector;
  private readonly slope: Vector;
  /** 1 / √Hⱼⱼ */
  private readonly unit: Vector;

  constructor(private readonly problem: Functions, private readonly at: Iterate) {
    const { n } = problem.structure;
    this.variable = indices(n);
    this.move = vector(n);
    this.rows = vector(n * n);
    this.factor = vector(n * n);
    this.isFree = flags(n);
    this.x = vector(n);
    this.slope = vector(n);
    this.unit = vector(n);
  }

  suits(): boolean {
    const { at, problem: { lower, upper, structure: { n, m, boundsStart, linearStart, objectiveDegree } } } = this;
    if (objectiveDegree !== 'quadratic' || boundsStart > 0 || linearStart < m || !at.inside) return false;
    for (let i = 0; i < m; i++) if (at.isEdge[i]) return false;
    let held = 0;
    for (let j = 0; j < n; j++) if (at.x[j] === lower[j] || at.x[j] === upper[j]) held++;
    return 2 * held > n;
  }

  /** True if it moved the iterate to what seems the optimum. The problem is differentiated there, before and after. */
  step(): boolean {
    const { problem, at, x, problem: { point, structure: { n, m } } } = this;
    problem.weight[m] = 1;
    problem.bend();
    if (!this.search()) return false;
    setTo(point, 0, x, 0, 1, n);
    problem.evaluate();
    const isBetter = isDefined(problem) && problem.value[m] <= at.value[m];
    if (isBetter) at.moveTo(problem);
    else {
      setTo(point, 0, at.x, 0, 1, n);
      problem.evaluate();
    }
    problem.differentiate();
    if (isBetter) this.setMultipliers();
    return isBetter;
  }

  /** False if it meets a direction without curvature, or rounding keeps it from ending. */
  private search(): boolean {
    const { isFree, unit, problem: { gradient, hessian, structure: { n } } } = this;
    this.count = 0;
    setTo(this.x, 0, this.at.x, 0, 1, n);
    setTo(this.slope, 0, gradient, 0, 1, n);
    for (let j = 0; j < n; j++) {
      isFree[j] = 0;
      unit[j] = 1 / Math.sqrt(hessian[packed(j, j)]);
    }
    for (let round = 0; round < 4 * n; round++) {
      const steepest = this.findSteepest();
      if (steepest < 0) return true;
      if (!this.free(steepest)) return false;
      for (let slot = this.descend(); slot >= 0; slot = this.descend()) this.hold(slot);
    }
    return false;
  }

  private findSteepest(): int {
    const { isFree, x, slope, unit, problem: { lower, upper, gradientSize, structure: { n } } } = this;
    let best = 0.0;
    let steepest = -1;
    for (let j = 0; j < n; j++) {
      const fall = Math.abs(slope[j]);
      if (!(fall * unit[j] > best) || (slope[j] > 0 ? x[j] <= lower[j] : x[j] >= upper[j])) continue;
      if (isFree[j] || fall <= NOISE * gradientSize[j]) continue;
      best = fall * unit[j];
      steepest = j;
    }
    return steepest;
  }

  /** Adds a row to L. False if it has no pivot. */
  private free(j: int): boolean {
    const { variable, rows, factor, problem: { hessian, structure: { n } } } = this;
    const slot = this.count++;
    const own = slot * n;
    variable[slot] = j;
    this.isFree[j] = 1;
    setTo(rows, own, hessian, packed(j, 0), 1, j);
    for (let k = j, at = packed(j, j); k < n; at += ++k) rows[own + k] = hessian[at];
    for (let k = 0; k < slot; k++) {
      factor[own + k] = (rows[own + variable[k]] - dot(factor, own, factor, k * n, k)) * factor[k * n + k];
    }
    const pivot = rows[own + j] - dot(factor, own, factor, own, slot);
    factor[own + slot] = 1 / Math.sqrt(pivot);
    return pivot > NOISE * rows[own + j];
  }

  /** Takes a row out of L. Those below it move up, and rotations of its columns make it triangular again. */
  private hold(leaving: int): void {
    const { variable, rows, factor, problem: { structure: { n } } } = this;
    const count = --this.count;
    this.isFree[variable[leaving]] = 0;
    for (let k = leaving; k < count; k++) {
      variable[k] = variable[k + 1];
      setTo(rows, k * n, rows, (k + 1) * n, 1, n);
      setTo(factor, k * n, factor, (k + 1) * n, 1, k + 2);
    }
    for (let k = leaving; k < count; k++) {
      const a = factor[k * n + k];
      const b = 1 / factor[k * n + k + 1];
      const reciprocal = 1 / Math.sqrt(a * a + b * b);
      factor[k * n + k] = reciprocal;
      for (let at = (k + 1) * n + k; at < count * n; at += n) {
        const left = factor[at];
        factor[at] = (a * left + b * factor[at + 1]) * reciprocal;
        factor[at + 1] = (a * factor[at + 1] - b * left) * reciprocal;
      }
    }
  }

  /** Moves the free variables toward their optimum. Returns the slot of the first to reach a bound, or −1. */
  private descend(): int {
    const { count, variable, move, factor, x, slope, problem: { lower, upper, structure: { n } } } = this;
    for (let k = 0; k < count; k++) {
      move[k] = (-slope[variable[k]] - dot(factor, k * n, move, 0, k)) * factor[k * n + k];
    }
    let length = 1.0;
    let stopped = -1;
    for (let k = count - 1; k >= 0; k--) {
      const j = variable[k];
      move[k] *= factor[k * n + k];
      addTo(move, 0, factor, k * n, -move[k], k);
      const room = move[k] < 0 ? x[j] - lower[j] : upper[j] - x[j];
      if (!(room < length * Math.abs(move[k]))) continue;
      length = room / Math.abs(move[k]);
      stopped = k;
    }
    for (let k = 0; k < count; k++) {
      const j = variable[k];
      const moved = k === stopped ? move[k] * Infinity : x[j] + length * move[k];
      x[j] = Math.min(Math.max(moved, lower[j]), upper[j]);
      move[k] *= length;
    }
    addRows(slope, 0, this.rows, 0, n, count, move, 0, n);
    return stopped;
  }

  /** Each slope goes to the first bound that it pushes against. */
  private setMultipliers(): void {
    const { slope, at: { y, value }, problem: { gradient, jacobian, structure: { n, m, column } } } = this;
    setTo(slope, 0, gradient, 0, 1, n);
    fill(y, 0, 0, m);
    for (let i = 0; i < m; i++) {
      const push = -jacobian[i] * slope[column[i]];
      if (value[i] !== 0 || !(push > 0)) continue;
      y[i] = push;
      slope[column[i]] = 0;
    }
  }
}
