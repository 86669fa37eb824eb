import { addTo, dot, type Indices, type int, setProducts, setTo, type Vector, vector } from '../vector.js';

/** What `Elimination` makes once for a pattern. */
export interface Plan {
  readonly size: int;
  /** [size]: that of each pivot. */
  readonly sign: Vector;
  /** L below its diagonal, row by row. */
  readonly entries: int;
  readonly row: Indices;
  readonly column: Indices;
  /** Where each long run of consecutive columns in a row begins and ends. An empty one at the end closes the list. */
  readonly runCount: int;
  readonly runs: Indices;
  /**
   * Columns that do not depend on one another make a level. Each level has four lists, which begin with their lengths:
   * products (target, left, right), dot products (target, left, right, length), pivots, and entries that are done.
   */
  readonly levels: int;
  readonly steps: Indices;
}

/** A pivot that rounding has given the wrong sign becomes at least this many times its floor. */
const LOST_PIVOT = 1e3;

/** A sparse quasi-definite matrix, and its factors L D Lᵀ. */
export class Ldl {
  /** The entries below the diagonal, in the pattern of L. The diagonal follows, from `diagonalStart`. */
  readonly matrix: Vector;
  readonly diagonalStart: int;
  /** [size]: what the factors add to the diagonal. */
  readonly added: Vector;
  /** [size]: what else they move each pivot away from zero by. */
  readonly floor: Vector;
  private readonly lower: Vector;
  /** L D, and then D. */
  private readonly scaled: Vector;
  private readonly inverse: Vector;

  constructor(private readonly plan: Plan) {
    const { size, entries } = plan;
    this.matrix = vector(entries + size);
    this.diagonalStart = entries;
    this.added = vector(size);
    this.floor = vector(size);
    this.lower = vector(entries);
    this.scaled = vector(entries + size);
    this.inverse = vector(size);
  }

  /** Counts the pivots of the wrong sign. */
  factor(): int {
    const { added, floor, lower, scaled, inverse, plan: { size, entries, sign, column, levels, steps } } = this;
    setTo(scaled, 0, this.matrix, 0, 1, entries + size);
    addTo(scaled, entries, added, 0, 1, size);
    let next = 0;
    let lost = 0;
    for (let level = 0; level < levels; level++) {
      for (let count = steps[next++]; count > 0; count--, next += 3) {
        scaled[steps[next]] -= lower[steps[next + 1]] * scaled[steps[next + 2]];
      }
      for (let count = steps[next++]; count > 0; count--, next += 4) {
        scaled[steps[next]] -= dot(lower, steps[next + 1], scaled, steps[next + 2], steps[next + 3]);
      }
      for (let count = steps[next++]; count > 0; count--) {
        const j = steps[next++];
        const pivot = sign[j] * scaled[entries + j];
        inverse[j] = sign[j] / (pivot >= 0 ? pivot + floor[j] : LOST_PIVOT * floor[j] - pivot);
        if (pivot < 0) lost++;
      }
      for (let count = steps[next++]; count > 0; count--) {
        const at = steps[next++];
        lower[at] = scaled[at] * inverse[column[at]];
      }
    }
    return lost;
  }

  /** In place. */
  solve(v: Vector): void {
    const { lower, inverse, plan: { size, row, column, runCount, runs } } = this;
    let at = 0;
    for (let k = 0; k < runCount; k++) {
      for (const end = runs[2 * k]; at < end; at++) v[row[at]] -= lower[at] * v[column[at]];
      if (at < runs[2 * k + 1]) v[row[at]] -= dot(lower, at, v, column[at], runs[2 * k + 1] - at);
      at = runs[2 * k + 1];
    }
    setProducts(v, v, inverse, size);
    for (let k = runCount - 1; k >= 0; k--) {
      at = runs[2 * k];
      if (at < runs[2 * k + 1]) addTo(v, column[at], lower, at, -v[row[at]], runs[2 * k + 1] - at);
      const begin = k > 0 ? runs[2 * k - 1] : 0;
      for (at--; at >= begin; at--) v[column[at]] -= lower[at] * v[row[at]];
    }
  }

  /** product = `matrix` · v */
  multiply(v: Vector, product: Vector): void {
    const { matrix, plan: { size, entries, row, column, runCount, runs } } = this;
    setTo(product, 0, matrix, entries, 1, size);
    setProducts(product, product, v, size);
    let at = 0;
    for (let k = 0; k < runCount; k++) {
      for (const end = runs[2 * k]; at < end; at++) {
        product[row[at]] += matrix[at] * v[column[at]];
        product[column[at]] += matrix[at] * v[row[at]];
      }
      const count = runs[2 * k + 1] - at;
      if (count === 0) continue;
      product[row[at]] += dot(matrix, at, v, column[at], count);
      addTo(product, column[at], matrix, at, v[row[at]], count);
      at += count;
    }
  }
}
