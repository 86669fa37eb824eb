import type { Limits } from '../batch/job.js';
import { Descent, type Ending } from './descent.js';
import { copy, isDefined, NO_LIMIT, type Problem } from '../batch/problem.js';
import type { Iterate } from './iterate.js';
import { relax, type RelaxedRow } from './relaxation.js';

/** A least violation below this, relative to the rows' terms, is no violation. */
const NEGLIGIBLE = 1e-11;

/** Ways back for an instance that the descent could not bring into the feasible set. Each moves `at.x`. */
export class Restoration {
  private readonly problem: Problem;
  private readonly at: Iterate;

  /** `isRefuted` is shown weights [m] under which the rows may conflict around `at.x`. */
  constructor(private readonly main: Descent, private readonly isRefuted: (weights: Float64Array) => boolean) {
    ({ problem: this.problem, at: this.at } = main);
  }

  isInDomain(strictly: boolean): boolean {
    const { problem, at } = this;
    copy(at.x, problem.point);
    problem.evaluate();
    const isOff = (edge: number, i: number): boolean =>
      edge === 1 && (strictly ? problem.value[i] >= 0 : problem.value[i] > 0);
    return isDefined(problem) && !problem.structure.isEdge.some(isOff);
  }

  /** Moves inside the functions' domains. A round can only see the edges whose own arguments have a value. */
  enterDomain(limits: Limits): Ending | undefined {
    const { problem } = this;
    const { isEdge } = problem.structure;
    let ending: Ending | undefined;
    for (let round = 0, seen = 0; round < 8 && !this.isInDomain(true); round++) {
      const edges = this.rowsWhere((i) => isEdge[i] === 1 && Number.isFinite(problem.value[i]));
      if (edges.length <= seen) break;
      seen = edges.length;
      const bounds = this.rowsWhere((i) => this.isBound(i) && !isEdge[i]);
      ending = this.minimize([...this.withUnits(edges), ...bounds], limits, -1e-3);
    }
    return ending;
  }

  /** Minimizes the largest violation, each row measured against its own terms, until there is none. */
  seekFeasiblePoint(limits: Limits): Ending {
    this.isInDomain(false);
    return this.minimize([...this.withUnits(this.softRows()), ...this.hardRows()], limits, -NEGLIGIBLE);
  }

  /** Minimizes the largest violation as the user wrote the rows. Bounds and domains hold. */
  seekLeastViolation(limits: Limits): Ending {
    this.isInDomain(false);
    const rows = this.softRows();
    const unit = Math.max(...rows.map(({ row, sign }) => sign * this.problem.value[row]), Number.MIN_VALUE);
    return this.minimize([...rows.map((row) => ({ ...row, unit })), ...this.hardRows()], limits);
  }

  private isBound(i: number): boolean {
    const { boundsStart, linearStart } = this.problem.structure;
    return i >= boundsStart && i < linearStart;
  }

  private rowsWhere(test: (i: number) => boolean): RelaxedRow[] {
    const rows = Array.from({ length: this.problem.structure.m }, (_, row) => ({ row, sign: 1 as const, unit: 0 }));
    return rows.filter(
      ({ row }) => test(row) && !(this.problem.value[row] <= -NO_LIMIT && row >= this.problem.structure.boundsStart),
    );
  }

  private hardRows(): RelaxedRow[] {
    return this.rowsWhere((i) => this.isBound(i) || this.problem.structure.isEdge[i] === 1);
  }

  /** An equality is two rows. */
  private softRows(): RelaxedRow[] {
    const { boundsStart, isEdge } = this.problem.structure;
    return this.rowsWhere((i) => !this.isBound(i) && !isEdge[i] && this.at.slack[i] < Infinity)
      .flatMap((row) => (row.row < boundsStart ? [row, { ...row, sign: -1 as const }] : [row]));
  }

  /** A row's unit is the size of its terms; if those are all zero, what a unit move would make them. */
  private withUnits(rows: readonly RelaxedRow[]): RelaxedRow[] {
    const { problem } = this;
    const { rowStart } = problem.structure;
    problem.differentiate();
    return rows.map((relaxed) => {
      const entries = problem.jacobian.subarray(rowStart[relaxed.row], rowStart[relaxed.row + 1]);
      return {
        ...relaxed,
        unit: problem.size[relaxed.row] || entries.reduce((sum, entry) => sum + Math.abs(entry), 0) || 1,
      };
    });
  }

  /** With a goal, it ends `optimal` once the violation is below that or cannot leave zero, or `infeasible`. */
  private minimize(chosen: readonly RelaxedRow[], limits: Limits, goal?: number): Ending {
    const { problem, at } = this;
    const { n, m } = problem.structure;
    const relaxed = relax(problem, chosen);
    const descent = new Descent(relaxed.problem);
    const { x, y, size } = descent.at;
    const worst = chosen.reduce(
      (most, { row, sign, unit }) => (unit > 0 ? Math.max(most, (sign * problem.value[row]) / unit) : most),
      0,
    );
    x.set([...at.x, 1.5 * worst + 1e-3]);
    descent.at.steps = at.steps;
    descent.metric.isWide = this.main.metric.isWide;

    let isInfeasible = false;
    const isDecided = (): boolean => {
      const weights = new Float64Array(m);
      relaxed.rows.forEach(({ row, sign }, k) => (weights[row] += sign * y[k + 1]));
      at.x.set(x.subarray(0, n));
      const terms = relaxed.rows.reduce((sum, _, k) => sum + y[k + 1] * size[k + 1], 0);
      return x[n] <= NEGLIGIBLE * Math.max(terms, 1e-3) || (isInfeasible = this.isRefuted(weights));
    };
    const ending = descent.run({ ...limits, tolerance: Math.min(limits.tolerance, 1e-7) }, {
      watch: () => (x[n] <= (goal ?? 0) ? 'optimal' : undefined),
      accepts: goal === undefined ? () => !descent.isFlat() : isDecided,
      acceptsRay: () => false,
    });
    at.x.set(x.subarray(0, n));
    at.steps = descent.at.steps;
    this.isInDomain(false);
    return isInfeasible ? 'infeasible' : ending;
  }
}
