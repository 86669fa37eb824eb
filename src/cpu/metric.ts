import { packed } from '../compile/hessian.js';
import { isQuadraticProgram } from '../compile/program.js';
import { clear, type Iterate, NO_LIMIT, type Problem } from './problem.js';

/** A Cholesky pivot below this share of its diagonal entry is rounding. */
const LEAST_PIVOT = 1e-13;
/** A direction without curvature first steps about span / damping. A quadratic model can be trusted far. */
const FIRST_DAMPING = { quadratic: 1e-6, other: +(process.env.DAMP ?? 0.1) };
const LEAST_DAMPING = 1e-14;

/**
 * The metric H = LLᵀ in which a step is measured: the Hessian of the Lagrangian, with its pivots floored.
 * The floors are in each variable's own unit, so that rescaling a variable changes nothing.
 */
export class Metric {
  /** [n, n]: row k is column k of L⁻ᵀ. These directions are orthonormal in H. */
  readonly root: Float64Array;
  /** [n]: the diagonals of H, of H⁻¹, and of what the floors added to the Hessian. */
  readonly diagonal: Float64Array;
  readonly inverseDiagonal: Float64Array;
  readonly added: Float64Array;
  /** [n]: a natural length for each variable. */
  readonly span: Float64Array;
  /** [m]: the length of each row's gradient in H⁻¹, or 1 for a zero gradient. */
  readonly length: Float64Array;
  /** How much the objective changes over a span. */
  rise = 1;
  /** Whether any pivot was floored. */
  floored = false;

  private readonly damping: Float64Array;
  private readonly factor: Float64Array;
  private readonly stiffness: Float64Array;
  /** The Hessian that `root` belongs to, if no pivot of it was floored. */
  private readonly factored: Float64Array;

  constructor(private readonly problem: Problem) {
    const { n, m } = problem.structure;
    this.root = new Float64Array(n * n);
    this.diagonal = new Float64Array(n);
    this.inverseDiagonal = new Float64Array(n);
    this.added = new Float64Array(n);
    this.span = new Float64Array(n);
    this.length = new Float64Array(m);
    this.damping = new Float64Array(n);
    this.factor = new Float64Array(packed(n, 0));
    this.stiffness = new Float64Array(n);
    this.factored = new Float64Array(packed(n, 0)).fill(NaN);
  }

  /** Measures the spans at the start. A span is about the move along one axis that doubles some row's terms. */
  begin(at: Iterate): void {
    const { problem, span, stiffness, damping } = this;
    const { n, m, rowStart, column } = problem.structure;
    const { jacobian, gradient } = problem;
    clear(span);
    // Rows whose terms are all zero here get a size in the second round, from the spans found in the first.
    for (let round = 0, known = false; round < 2 && !known; round++) {
      clear(stiffness);
      for (let i = 0; i < m; i++) {
        let size = at.size[i];
        const end = rowStart[i + 1];
        if (round > 0) for (let k = rowStart[i]; k < end; k++) size += Math.abs(jacobian[k]) * span[column[k]];
        if (!(size > 0 && size < NO_LIMIT)) continue;
        const weight = 1 / (size * size);
        for (let k = rowStart[i]; k < end; k++) stiffness[column[k]] += weight * jacobian[k] * jacobian[k];
      }
      known = true;
      for (let j = 0; j < n; j++) {
        if (span[j] === 0) span[j] = Math.max(Math.abs(at.x[j]), stiffness[j] > 0 ? 1 / Math.sqrt(stiffness[j]) : 0);
        known &&= span[j] > 0;
      }
    }
    const first = isQuadraticProgram(problem.structure) ? FIRST_DAMPING.quadratic : FIRST_DAMPING.other;
    this.rise = 0;
    for (let j = 0; j < n; j++) {
      if (span[j] === 0) span[j] = at.size[m] > 0 && gradient[j] !== 0 ? at.size[m] / Math.abs(gradient[j]) : 1;
      this.rise = Math.max(this.rise, Math.abs(gradient[j]) * span[j]);
      damping[j] = first;
    }
    this.rise ||= 1;
  }

  /** Lets variable j move further where it has no curvature. */
  release(j: number): void {
    this.damping[j] = Math.max(0.01 * this.damping[j], LEAST_DAMPING);
  }

  /** Factors the problem's current Hessian. */
  update(at: Iterate): void {
    const { problem, span, factored } = this;
    const { hessian, gradient } = problem;
    let rise = 0;
    for (let j = 0; j < span.length; j++) {
      const curvature = Math.abs(hessian[packed(j, j)]);
      const slope = Math.abs(gradient[j]);
      span[j] = Math.max(span[j], Math.abs(at.x[j]));
      const move = curvature * span[j] > slope ? slope / curvature : span[j];
      rise = Math.max(rise, slope * move, 1e-4 * curvature * at.x[j] * at.x[j]);
    }
    if (rise > 0) this.rise = rise;

    // The instances of a batch often share their Hessian.
    let same = !this.floored;
    for (let k = 0; same && k < hessian.length; k++) same = hessian[k] === factored[k];
    for (let j = 0; same && j < span.length; j++) same = this.factor[packed(j, j)] ** 2 > 2 * this.floor(j);
    if (!same) {
      for (let k = 0; k < hessian.length; k++) factored[k] = hessian[k];
      this.cholesky();
      this.invert();
    }
    this.measureRows();
  }

  private floor(j: number): number {
    const own = LEAST_PIVOT * this.problem.hessian[packed(j, j)];
    return Math.max(own, (this.damping[j] * this.rise) / (this.span[j] * this.span[j]), 1e-200);
  }

  private cholesky(): void {
    const { factor, added, diagonal } = this;
    const { hessian } = this.problem;
    this.floored = false;
    for (let j = 0, rowJ = 0; j < added.length; rowJ += ++j) {
      let pivot = hessian[rowJ + j];
      for (let k = 0, rowK = 0; k < j; rowK += ++k) {
        let entry = hessian[rowJ + k];
        for (let l = 0; l < k; l++) entry -= factor[rowJ + l] * factor[rowK + l];
        entry /= factor[rowK + k];
        factor[rowJ + k] = entry;
        pivot -= entry * entry;
      }
      const kept = Math.max(Math.abs(pivot), this.floor(j));
      added[j] = kept - pivot;
      diagonal[j] = hessian[rowJ + j] + added[j];
      this.floored ||= kept !== pivot;
      factor[rowJ + j] = Math.sqrt(kept);
    }
  }

  /** Column k of L⁻ᵀ is (eₖ − Σ Lₖₗ · column l) / Lₖₖ. */
  private invert(): void {
    const { factor, root, inverseDiagonal } = this;
    const n = inverseDiagonal.length;
    for (let k = 0, rowK = 0; k < n; rowK += ++k) {
      const reciprocal = 1 / factor[rowK + k];
      for (let j = 0; j < k; j++) {
        let sum = 0;
        for (let l = j; l < k; l++) sum += factor[rowK + l] * root[l * n + j];
        root[k * n + j] = -sum * reciprocal;
        inverseDiagonal[j] += sum * sum * reciprocal * reciprocal;
      }
      root[k * n + k] = reciprocal;
      inverseDiagonal[k] = reciprocal * reciprocal;
    }
  }

  private measureRows(): void {
    const { length, inverseDiagonal } = this;
    const { jacobian, structure: { m, rowStart, column } } = this.problem;
    for (let i = 0; i < m; i++) {
      let sum = 0;
      for (let k = rowStart[i], end = rowStart[i + 1]; k < end; k++) sum += jacobian[k] * jacobian[k] * inverseDiagonal[column[k]];
      length[i] = Math.sqrt(sum) || 1;
    }
  }
}
