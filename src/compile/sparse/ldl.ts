import {
  addDots, addProducts, addScattered, addTo, copyTo, dot, type Indices, type int, invertPivots, setProducts, setZeros,
  type Vector, vector,
} from '../vector.js';

/**
 * The kinds of step. These add products of a left and a right entry to a target: at places that are listed; or along a
 * run, in which all three advance, or all but the target, or all but the right one.
 */
export const SCATTERED: int = 0;
export const PAIRED: int = 1;
export const DOT: int = 2;
export const SCALED: int = 3;
/** Four dot products with one right side, which is listed before their targets and left sides. */
export const DOTS: int = 4;
/** Inverts the pivots of a run of nodes, whose first stands in the target's place. */
export const PIVOTS: int = 5;

/**
 * What `Elimination` makes once for a pattern. A list of steps begins with its length. A step is its kind and a count,
 * and then the target, left and right of its first product, or of each if they are scattered.
 */
export interface Plan {
  readonly size: int;
  /** [size]: that of each pivot. */
  readonly sign: Vector;
  /** Those of L below its diagonal. */
  readonly entries: int;
  readonly factor: Indices;
  readonly forward: Indices;
  readonly backward: Indices;
  readonly multiply: Indices;
}

/** A pivot that rounding has given the wrong sign becomes at least this many times its floor. */
const LOST_PIVOT = 1e3;

/** A sparse quasi-definite matrix, and its factors L D Lᵀ. Only the plan's steps know the order of elimination. */
export class Ldl {
  /** The entries off the diagonal, in the pattern of L. The diagonal follows, from `diagonalStart`. */
  readonly matrix: Vector;
  readonly diagonalStart: int;
  /** [size]: what the factors add to the diagonal. */
  readonly added: Vector;
  /** [size]: what else they move each pivot away from zero by. */
  readonly floor: Vector;
  /** L D and D, as in `matrix`; and then −L and −D⁻¹. */
  private readonly factors: Vector;

  constructor(private readonly plan: Plan) {
    const { size, entries } = plan;
    this.matrix = vector(entries + size);
    this.diagonalStart = entries;
    this.added = vector(size);
    this.floor = vector(size);
    this.factors = vector(2 * (entries + size));
  }

  factor(): void {
    const { factors, plan: { size, entries } } = this;
    copyTo(factors, this.matrix, entries + size);
    addTo(factors, entries, this.added, 0, 1, size);
    setZeros(factors, entries + size, entries);
    this.run(this.plan.factor, factors, factors, factors);
  }

  /** After `factor`: no pivot has the wrong sign. */
  keptSigns(): boolean {
    const { factors, plan: { size, entries, sign } } = this;
    for (let j = 0; j < size; j++) if (sign[j] * factors[entries + j] < 0) return false;
    return true;
  }

  /** In place. */
  solve(v: Vector): void {
    const { factors, plan: { size, entries } } = this;
    this.run(this.plan.forward, v, factors, v);
    setProducts(v, v, factors, 2 * entries + size, -1, size);
    this.run(this.plan.backward, v, factors, v);
  }

  /** product = `matrix` · v */
  multiply(v: Vector, product: Vector): void {
    setProducts(product, v, this.matrix, this.diagonalStart, 1, this.plan.size);
    this.run(this.plan.multiply, product, this.matrix, v);
  }

  private run(steps: Indices, target: Vector, left: Vector, right: Vector): void {
    for (let next = 1, end = steps[0]; next < end;) {
      const kind = steps[next];
      const count = steps[next + 1];
      if (kind === SCATTERED) {
        addScattered(target, left, right, steps, next + 2, count);
        next += 2 + 3 * count;
        continue;
      }
      const at = steps[next + 2];
      if (kind === DOTS) {
        addDots(target, left, right, at, steps, next + 3, count);
        next += 6;
      } else if (kind === PIVOTS) {
        const { size, entries, sign } = this.plan;
        invertPivots(target, 2 * entries + size + at, entries + at, sign, this.floor, at, LOST_PIVOT, count);
      } else if (kind === DOT) target[at] += dot(left, steps[next + 3], right, steps[next + 4], count);
      else if (kind === SCALED) addTo(target, at, left, steps[next + 3], right[steps[next + 4]], count);
      else addProducts(target, at, left, steps[next + 3], right, steps[next + 4], count);
      next += 5;
    }
  }
}
