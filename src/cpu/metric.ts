import { packed } from '../compile/hessian.js';
import { isQuadraticProgram } from '../compile/program.js';
import { largestEntry, type Problem } from '../batch/problem.js';
import type { Iterate } from './iterate.js';
import { Factor } from '../judge/factor.js';
import { Spans } from './spans.js';

/** A Cholesky pivot below this share of its diagonal entry is rounding. */
const LEAST_PIVOT = 1e-13;
/** A direction without curvature first steps about span / this. A quadratic model can be trusted far. */
const FIRST_DAMPING = { quadratic: 1e-6, other: 0.1 };
const LEAST_DAMPING = 1e-14;
/** Over its span, a variable's terms change the Lagrangian by at least this share of the rise. */
const LEAST_RISE = 1e-4;
/** The same for the wide form, and the first weight of its rows beside the objective's rise. */
const WIDE = { leastPivot: 1e-28, firstDamping: 1e-14, leastDamping: 1e-30, firstRowWeight: 1e-2 };

/**
 * The metric H = LLᵀ in which a step is measured: the Hessian of the Lagrangian, with its pivots floored.
 * The floors are in each variable's own unit, so that rescaling a variable changes nothing.
 */
export class Metric {
  /** [n, n]: row k is column k of L⁻ᵀ. These directions are orthonormal in H. */
  readonly root: Float64Array;
  /** [n]: the diagonals of the Hessian, of H, of H⁻¹, and of what the floors added. */
  readonly curvature: Float64Array;
  readonly diagonal: Float64Array;
  readonly inverseDiagonal: Float64Array;
  readonly added: Float64Array;
  /** [n]: a natural length for each variable, now and at the start. */
  readonly span: Float64Array;
  readonly firstSpan: Float64Array;
  /** [m]: the length of each row's gradient in H⁻¹, or 1 for a zero gradient. */
  readonly length: Float64Array;
  /** How much the objective changes over a span. */
  rise = 1;
  /** Whether any pivot was floored. */
  floored = false;
  /**
   * For variables that are nearly collinear, or weights that are far apart: the matrix is formed and factored with
   * twice the digits, and the rows shape it where the Hessian is flat.
   */
  isWide = false;
  /** Only a feasible point is wanted, so directions without curvature are not to be explored. */
  staysNear = false;

  /** [n]: each floor, times the square of its span. */
  private readonly damping: Float64Array;
  private wasTightened = false;
  private rowWeight = 0;
  private wideFactor?: Factor;
  private readonly firstDamping: number;
  private readonly spans: Spans;
  private readonly factor: Float64Array;
  /** The Hessian that `root` belongs to, if no pivot of it was floored. */
  private readonly factored: Float64Array;

  constructor(private readonly problem: Problem) {
    const { n, m } = problem.structure;
    this.root = new Float64Array(n * n);
    this.curvature = new Float64Array(n);
    this.diagonal = new Float64Array(n);
    this.inverseDiagonal = new Float64Array(n);
    this.added = new Float64Array(n);
    this.spans = new Spans(problem);
    this.span = this.spans.span;
    this.firstSpan = new Float64Array(n);
    this.length = new Float64Array(m);
    this.damping = new Float64Array(n);
    this.factor = new Float64Array(packed(n, 0));
    this.firstDamping = FIRST_DAMPING[isQuadraticProgram(problem.structure) ? 'quadratic' : 'other'];
    this.factored = new Float64Array(packed(n, 0)).fill(NaN);
  }

  begin(at: Iterate): void {
    const { span, problem: { gradient } } = this;
    this.spans.measure(at);
    this.rise = 0;
    for (let j = 0; j < span.length; j++) {
      this.rise = Math.max(this.rise, Math.abs(gradient[j]) * span[j]);
      this.damping[j] = Infinity;
      this.firstSpan[j] = span[j];
    }
    this.rise ||= 1;
    this.wasTightened = false;
    this.rowWeight = WIDE.firstRowWeight;
  }

  widen(): void {
    if (!this.isWide) this.damping.fill(Infinity);
    this.isWide = true;
  }

  /** Gives variable j a span over which slopes of this size matter. */
  lengthen(j: number, slope: number): void {
    const { span } = this;
    const least = Math.min((LEAST_RISE * this.rise) / slope, largestEntry(span));
    if (least > span[j]) this.firstSpan[j] = span[j] = least;
  }

  /** Lets variable j move further where it has no curvature. */
  release(j: number): void {
    this.damping[j] = (this.wasTightened ? 0.1 : 0.01) * Math.min(this.damping[j], this.firstDamping * this.rise);
  }

  /** Holds variable j back, after a step that had to be shortened by `factor`. */
  tighten(j: number, factor: number): void {
    this.damping[j] *= factor;
    this.wasTightened = true;
  }

  /** Factors the problem's current Hessian. */
  update(at: Iterate): void {
    const { problem, span, damping, factored } = this;
    const { hessian, gradient } = problem;
    let rise = 0;
    for (let j = 0; j < span.length; j++) {
      const curvature = (this.curvature[j] = Math.abs(hessian[packed(j, j)]));
      const slope = Math.abs(gradient[j]);
      span[j] = Math.max(span[j], Math.abs(at.x[j]));
      const move = curvature * span[j] > slope ? slope / curvature : span[j];
      rise = Math.max(rise, slope * move, this.isWide ? 0 : 1e-4 * curvature * at.x[j] * at.x[j]);
    }
    if (rise > 0) this.rise = rise;
    const isTrusted = this.isWide && isQuadraticProgram(problem.structure);
    const first = this.staysNear ? 1 : isTrusted ? WIDE.firstDamping : this.firstDamping;
    const least = this.isWide ? WIDE.leastDamping : LEAST_DAMPING;
    for (let j = 0; j < span.length; j++) {
      damping[j] = damping[j] === Infinity ? first * this.rise : Math.max(damping[j], least * this.rise);
    }

    // The instances of a batch often share their Hessian.
    let same = !this.floored && !this.isWide;
    for (let k = 0; same && k < hessian.length; k++) same = hessian[k] === factored[k];
    for (let j = 0; same && j < span.length; j++) same = this.factor[packed(j, j)] ** 2 > 2 * this.floor(j);
    if (!same) {
      for (let k = 0; k < hessian.length; k++) factored[k] = hessian[k];
      if (this.isWide) this.choleskyWide(at);
      else this.cholesky();
      this.invert();
    }
    this.measureRows();
  }

  private floor(j: number): number {
    const own = (this.isWide ? WIDE.leastPivot : LEAST_PIVOT) * this.problem.hessian[packed(j, j)];
    return Math.max(own, this.damping[j] / (this.span[j] * this.span[j]), 1e-200);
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

  private choleskyWide(at: Iterate): void {
    const { problem, factor, added, diagonal, span } = this;
    const { jacobian, structure: { n, m, rowStart, column } } = problem;
    const wide = (this.wideFactor ??= new Factor(n));
    const hessian = problem.bendWide();
    wide.matrix.high.set(hessian.high);
    wide.matrix.low.set(hessian.low);
    for (let i = 0; i < m; i++) {
      const entries = jacobian.subarray(rowStart[i], rowStart[i + 1]);
      const columns = column.subarray(rowStart[i], rowStart[i + 1]);
      const size = entries.reduce((sum, entry, k) => sum + Math.abs(entry) * span[columns[k]], at.size[i]);
      const scale = Math.sqrt(this.rowWeight * this.rise) / size;
      if (size > 0) wide.addSquare(entries.map((entry) => scale * entry), columns, true);
    }
    this.rowWeight = Math.max(0.1 * this.rowWeight, 1e-10);
    for (let j = 0; j < n; j++) diagonal[j] = Math.abs(wide.matrix.high[packed(j, j)]) + (added[j] = this.floor(j));
    wide.decomposeWide(added);
    const roots = wide.pivots.high.map(Math.sqrt);
    for (let j = 0; j < n; j++) {
      for (let k = 0; k <= j; k++) factor[packed(j, k)] = (k < j ? wide.matrix.high[packed(j, k)] : 1) * roots[k];
    }
    this.floored = true;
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
      for (let k = rowStart[i], end = rowStart[i + 1]; k < end; k++) {
        sum += jacobian[k] * jacobian[k] * inverseDiagonal[column[k]];
      }
      length[i] = Math.sqrt(sum) || 1;
    }
  }
}
