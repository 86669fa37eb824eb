import { fill, type Indices, type int, setTo, type Vector, vector } from '../../compile/vector.js';
import { addRowTo, type Matrix, rowTerms, rowTimes } from './matrix.js';

/** Equalities E x + b = 0 as L U. Step k solves `row[k]` for `variable[k]`. Rows without a step depend on others. */
export interface Factors {
  readonly equalities: int;
  readonly rank: int;
  readonly row: Indices;
  readonly variable: Indices;
  readonly pivot: Vector;
  /** By step: the multiples of its row that later rows lose, and that row without its pivot. */
  readonly lower: Matrix;
  readonly upper: Matrix;
}

/** A variable is put on its bound if that changes its equality by less than this share of the terms. */
const SNAP = 1e-12;

/** Solves with the factors of the equalities, and with their transposes. */
export class Substitution {
  /** [equalities]: L⁻¹b */
  private readonly offset: Vector;

  constructor(private readonly factors: Factors) {
    this.offset = vector(factors.equalities);
  }

  load(b: Vector): void {
    const { offset, factors: { equalities, rank, row, lower } } = this;
    setTo(offset, 0, b, 0, 1, equalities);
    for (let k = 0; k < rank; k++) addRowTo(lower, k, -offset[row[k]], offset);
  }

  /** Sets the eliminated variables of x from the free ones. `held` [n] has the bound that each lies on, or NaN. */
  complete(x: Vector, held: Vector): void {
    const { offset, factors: { rank, row, variable, pivot, upper } } = this;
    for (let k = rank - 1; k >= 0; k--) {
      const j = variable[k];
      x[j] = -(offset[row[k]] + rowTimes(upper, k, x)) / pivot[k];
      if (Number.isNaN(held[j])) continue;
      const terms = Math.abs(offset[row[k]]) + rowTerms(upper, k, x);
      if (Math.abs((x[j] - held[j]) * pivot[k]) <= SNAP * terms) x[j] = held[j];
    }
  }

  /**
   * Finds the equalities' multipliers y that cancel the slopes [n] of the eliminated variables. The free variables'
   * slopes become those of the reduced problem.
   */
  cancel(slopes: Vector, y: Vector): void {
    const { equalities, rank, row, variable, pivot, lower, upper } = this.factors;
    fill(y, 0, 0, equalities);
    for (let k = 0; k < rank; k++) {
      y[row[k]] = -slopes[variable[k]] / pivot[k];
      addRowTo(upper, k, y[row[k]], slopes);
    }
    for (let k = rank - 1; k >= 0; k--) y[row[k]] -= rowTimes(lower, k, y);
  }
}
