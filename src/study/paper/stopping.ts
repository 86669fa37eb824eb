import { addRow, copy, dot, EPS, isDefined, largestEntry } from '../../batch/problem.js';
import type { Field } from './field.js';
import { MARGIN } from './subproblem.js';

/** Under an admissible α the objective only falls. A run that lifts it by this many times its scale has diverged. */
export const BLOW_UP = 1e6;
/** Where the optimum of f is zero, a residual this small beside its terms is as good as none. */
const LEAST_RESIDUAL = 1e-12;

/** When the iteration ends. `shaders/paper/iteration.wgsl` has the same rules. */
export class Stopping {
  /** At the start: the largest |xⱼ| up to 1, the largest terms of a derivative, f, its terms, and |∇f|². */
  private reach = 0;
  private steepest = 0;
  private firstValue = 0;
  private firstSize = 0;
  private firstSlope = 0;
  /** [n]: ∇f + Σ y∇g, and the sizes of its terms. */
  private readonly residual: Float64Array;
  private readonly terms: Float64Array;

  constructor(private readonly field: Field) {
    this.residual = new Float64Array(field.x.length);
    this.terms = new Float64Array(field.x.length);
  }

  /** The field must stand at the start. */
  begin(): void {
    const { x, problem } = this.field;
    problem.differentiate();
    this.reach = Math.min(largestEntry(x), 1);
    this.steepest = largestEntry(problem.gradientSize);
    this.firstValue = problem.value[problem.structure.m];
    this.firstSize = problem.size[problem.structure.m];
    this.firstSlope = dot(problem.gradient, problem.gradient);
  }

  hasDiverged(): boolean {
    const { problem, subproblem: { alpha } } = this.field;
    const rise = problem.value[problem.structure.m] - this.firstValue;
    return !isDefined(problem) || rise > BLOW_UP * (this.firstSize + alpha * this.firstSlope);
  }

  /**
   * A feasible x is optimal, with the field's multipliers, when
   * 1. each entry of ∇f + Σ y∇g is within the tolerance of its own terms; and
   * 2. the duality gap, with what that residual could gain over a move as long as x, is within the tolerance of |f|.
   */
  isOptimal(tolerance: number): boolean {
    const { residual, terms, field } = this;
    const { x, y, problem, subproblem: { alpha, size } } = field;
    copy(problem.gradient, residual);
    copy(problem.gradientSize, terms);
    let gap = 0;
    let allowed = tolerance * Math.abs(problem.value[y.length]);
    for (let i = 0; i < y.length; i++) {
      if (y[i] === 0) continue;
      addRow(problem, i, y[i], residual, terms);
      gap += Math.abs(y[i] * problem.value[i]);
      allowed += 4 * MARGIN * Math.abs(y[i]) * size[i];
    }
    const fine = Math.max(tolerance * tolerance, 4 * MARGIN);
    // A residual whose step is below the rounding of x cannot be removed, but a tiny α must not excuse a real one.
    const unmovable = Math.min((4 * EPS * largestEntry(x)) / alpha, tolerance * largestEntry(terms));
    const rounding = 16 * EPS * largestEntry(terms) + unmovable;
    const nearZero = fine * Math.max(this.reach, largestEntry(x));
    for (let j = 0; j < x.length; j++) {
      const slope = Math.abs(residual[j]);
      // A variable whose optimum is zero takes its terms with it, so it is judged by how far it has come.
      if (Math.abs(x[j]) + alpha * slope <= nearZero && slope <= fine * this.steepest) continue;
      if (slope <= rounding) continue;
      if (!(slope <= tolerance * terms[j])) return false;
      gap += Math.max(slope - LEAST_RESIDUAL * terms[j], 0) * Math.abs(x[j]);
    }
    return gap <= allowed && field.isFeasible(tolerance);
  }
}
