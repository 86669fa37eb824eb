import { NO_LIMIT, type Functions } from '../batch/problem.js';
import { fill, type int, roughLog, roughPower, type Vector, vector } from '../compile/vector.js';
import type { Iterate } from './iterate.js';

/**
 * A natural length for each variable: the move along its axis that matters as much as the other terms of its rows.
 * Means are taken of logarithms, so that a limit of 1e8, or one of 1e-16 that should be zero, is outvoted.
 */
export class Spans {
  /** [n] */
  readonly span: Vector;
  /** [n]: a sum of logarithms, and how many are in it. */
  private readonly sum: Vector;
  private readonly votes: Vector;
  /** [n]: the logarithm of each span so far, or NaN. */
  private readonly known: Vector;

  constructor(private readonly problem: Functions) {
    const { n } = problem.structure;
    this.span = vector(n);
    this.sum = vector(n);
    this.votes = vector(n);
    this.known = vector(n);
  }

  measure(at: Iterate): void {
    const { span, known, sum, votes } = this;
    const { gradient, structure: { n, m } } = this.problem;
    for (let j = 0; j < n; j++) known[j] = NaN;
    // Later rounds pass spans on, through rows whose own terms are zero or noise, until they agree roughly.
    let settled = false;
    for (let round = 0; round < 12 && !settled; round++) {
      fill(sum, 0, 0, n);
      fill(votes, 0, 0, n);
      for (let i = 0; i < m; i++) if (at.size[i] < NO_LIMIT) this.vote(i, at.size[i], round);
      let least: number = Infinity;
      let most: number = -Infinity;
      settled = round > 0;
      for (let j = 0; j < n; j++) {
        const mean = votes[j] > 0 ? sum[j] / votes[j] : at.x[j] !== 0 ? roughLog(at.x[j]) : NaN;
        settled &&= Math.abs(mean - known[j]) < 1 || Number.isNaN(mean);
        least = Math.min(least, mean);
        most = Math.max(most, (known[j] = mean));
      }
      settled ||= most - least < 6;
    }
    for (let j = 0; j < n; j++) {
      const guess = at.size[m] > 0 && gradient[j] !== 0 ? at.size[m] / Math.abs(gradient[j]) : 1;
      span[j] = Math.max(Number.isNaN(known[j]) ? guess : roughPower(known[j]), Math.abs(at.x[j]));
    }
  }

  /** Row i says that each of its terms is typically as large as the others. */
  private vote(i: int, size: number, round: int): void {
    const { known, sum, votes } = this;
    const { jacobian, structure: { rowStart, column } } = this.problem;
    const end = rowStart[i + 1];
    let total = size > 0 ? roughLog(size) : 0.0;
    let terms = size > 0 ? 1 : 0;
    for (let k = rowStart[i]; round > 0 && end - rowStart[i] > 1 && k < end; k++) {
      if (jacobian[k] === 0 || Number.isNaN(known[column[k]])) continue;
      total += roughLog(jacobian[k]) + known[column[k]];
      terms++;
    }
    const typical = total / terms;
    for (let k = rowStart[i]; terms > 0 && k < end; k++) {
      if (jacobian[k] === 0) continue;
      sum[column[k]] += typical - roughLog(jacobian[k]);
      votes[column[k]]++;
    }
  }
}
