import { addTo, dot, type Indices, type int, type Vector, vector } from '../vector.js';

/** What `Elimination` makes once for a pattern. */
export interface Plan {
  readonly size: int;
  /** [size]: that of each pivot. */
  readonly sign: Vector;
  /** [size + 1], [entries]: the rows of L. From `runStart` [size] on, a row's columns are consecutive. */
  readonly start: Indices;
  readonly column: Indices;
  readonly runStart: Indices;
  /**
   * For each column, the number of its entries. For each entry, its position and the number of runs of columns that
   * its row shares with the pivot's. For each run, where it begins in those two rows, and its length.
   */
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
  /** L D */
  private readonly scaled: Vector;
  private readonly inverse: Vector;

  constructor(private readonly plan: Plan) {
    const { size, start } = plan;
    this.matrix = vector(start[size] + size);
    this.diagonalStart = start[size];
    this.added = vector(size);
    this.floor = vector(size);
    this.lower = vector(start[size]);
    this.scaled = vector(start[size]);
    this.inverse = vector(size);
  }

  /** Crout's order: every entry is a dot product of two finished rows. Counts the pivots of the wrong sign. */
  factor(): int {
    const { matrix, diagonalStart, added, floor, lower, scaled, inverse, plan: { size, sign, start, steps } } = this;
    let next = 0;
    let lost = 0;
    for (let j = 0; j < size; j++) {
      const taken = dot(lower, start[j], scaled, start[j], start[j + 1] - start[j]);
      const pivot = sign[j] * (matrix[diagonalStart + j] + added[j] - taken);
      const reciprocal = sign[j] / (pivot >= 0 ? pivot + floor[j] : LOST_PIVOT * floor[j] - pivot);
      inverse[j] = reciprocal;
      if (pivot < 0) lost++;
      for (let entries = steps[next++]; entries > 0; entries--) {
        const at = steps[next++];
        let entry = matrix[at];
        for (let runs = steps[next++]; runs > 0; runs--, next += 3) {
          const count = steps[next + 2];
          entry -= count === 1 ? lower[steps[next]] * scaled[steps[next + 1]]
            : dot(lower, steps[next], scaled, steps[next + 1], count);
        }
        scaled[at] = entry;
        lower[at] = entry * reciprocal;
      }
    }
    return lost;
  }

  /** In place. */
  solve(v: Vector): void {
    const { lower, inverse, plan: { size, start, column, runStart } } = this;
    for (let i = 0; i < size; i++) {
      const run = runStart[i];
      let rest = v[i];
      for (let at = start[i]; at < run; at++) rest -= lower[at] * v[column[at]];
      v[i] = run < start[i + 1] ? rest - dot(lower, run, v, column[run], start[i + 1] - run) : rest;
    }
    for (let i = 0; i < size; i++) v[i] *= inverse[i];
    for (let i = size - 1; i >= 0; i--) {
      const run = runStart[i];
      const known = v[i];
      for (let at = start[i]; at < run; at++) v[column[at]] -= lower[at] * known;
      if (run < start[i + 1]) addTo(v, column[run], lower, run, -known, start[i + 1] - run);
    }
  }

  /** product = `matrix` · v */
  multiply(v: Vector, product: Vector): void {
    const { matrix, diagonalStart, plan: { size, start, column, runStart } } = this;
    for (let i = 0; i < size; i++) {
      const run = runStart[i];
      const own = v[i];
      let sum = matrix[diagonalStart + i] * own;
      for (let at = start[i]; at < run; at++) {
        sum += matrix[at] * v[column[at]];
        product[column[at]] += matrix[at] * own;
      }
      if (run < start[i + 1]) {
        sum += dot(matrix, run, v, column[run], start[i + 1] - run);
        addTo(product, column[run], matrix, run, own, start[i + 1] - run);
      }
      product[i] = sum;
    }
  }
}
