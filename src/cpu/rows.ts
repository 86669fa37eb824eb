import { type Functions, rowDot } from '../batch/problem.js';
import { type Indices, indices, multiply, type Vector } from '../compile/vector.js';

/** Multiplies by the Jacobian. A bound takes one product, and neighbouring full rows are a dense matrix. */
export class Rows {
  /** [m + 1]: how many full rows begin with each. */
  private readonly full: Indices;

  constructor(private readonly problem: Functions) {
    const { n, m, rowStart } = problem.structure;
    const full = indices(m + 1);
    for (let i = m - 1; i >= 0; i--) if (rowStart[i + 1] - rowStart[i] === n) full[i] = full[i + 1] + 1;
    this.full = full;
  }

  /** Sets `slopes` [m] to ∇g d. */
  multiply(d: Vector, slopes: Vector): void {
    const { full, problem, problem: { jacobian, structure: { n, m, rowStart, column } } } = this;
    for (let i = 0; i < m; i++) {
      const begin = rowStart[i];
      if (full[i] > 0) {
        multiply(slopes, i, jacobian, begin, n, full[i], d, 0, n);
        i += full[i] - 1;
      } else {
        slopes[i] = rowStart[i + 1] === begin + 1 ? jacobian[begin] * d[column[begin]] : rowDot(problem, i, d);
      }
    }
  }
}
