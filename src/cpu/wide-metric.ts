import type { Problem } from '../batch/problem.js';
import { packed } from '../compile/hessian.js';
import { Factor } from '../judge/factor.js';
import type { Iterate } from './iterate.js';
import type { Metric } from './metric.js';

/** The weight of the rows beside the objective's rise. It falls tenfold with each factor of a descent. */
const ROW_WEIGHT = { first: 1e-2, least: 1e-10 };

/** Forms and factors a metric with twice the digits. The rows shape it where the Hessian is flat. */
export class WideMetric {
  private rowWeight = ROW_WEIGHT.first;
  private factor?: Factor;

  constructor(private readonly problem: Problem, private readonly at: Iterate, private readonly metric: Metric) {}

  begin(): void {
    this.rowWeight = ROW_WEIGHT.first;
  }

  /** Writes Lᵀ [n, n], with the metric's `added` on the diagonal. */
  decompose(upper: Float64Array): void {
    const { problem, at, metric: { added, span, rise } } = this;
    const { jacobian, structure: { n, m, rowStart, column } } = problem;
    const factor = (this.factor ??= new Factor(n));
    const hessian = problem.bendWide();
    factor.matrix.high.set(hessian.high);
    factor.matrix.low.set(hessian.low);
    for (let i = 0; i < m; i++) {
      const entries = jacobian.subarray(rowStart[i], rowStart[i + 1]);
      const columns = column.subarray(rowStart[i], rowStart[i + 1]);
      const size = entries.reduce((sum, entry, k) => sum + Math.abs(entry) * span[columns[k]], at.size[i]);
      const scale = Math.sqrt(this.rowWeight * rise) / size;
      if (size > 0) factor.addSquare(entries.map((entry) => scale * entry), columns);
    }
    this.rowWeight = Math.max(0.1 * this.rowWeight, ROW_WEIGHT.least);
    factor.decompose(added);
    for (let k = 0; k < n; k++) {
      const root = Math.sqrt(factor.pivots.high[k]);
      for (let j = k; j < n; j++) upper[k * n + j] = (k < j ? factor.matrix.high[packed(j, k)] : 1) * root;
    }
  }
}
