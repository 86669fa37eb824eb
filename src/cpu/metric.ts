import { type Functions } from '../batch/problem.js';
import { Cholesky } from '../compile/cholesky.js';
import { packed } from '../compile/hessian.js';
import { isQuadraticProgram } from '../compile/program.js';
import { fill, type int, setTo, type Vector, vector } from '../compile/vector.js';
import type { Host } from './host.js';
import type { Iterate } from './iterate.js';
import { Spans } from './spans.js';

/** A Cholesky pivot below this share of its diagonal entry is rounding. */
const LEAST_PIVOT = 1e-13;
/** A direction without curvature first steps about span / this. A quadratic model can be trusted far. */
const FIRST_DAMPING = 0.1;
const FIRST_QUADRATIC_DAMPING = 1e-6;
/** Where the objective alone bends, Newton's direction beats the floors' down to this share of them. */
const TRUSTED_PIVOT = 1e-3;
const LEAST_DAMPING = 1e-14;
/** Over its span, a variable's terms change the Lagrangian by at least this share of the rise. */
const LEAST_RISE = 1e-4;
/** The same for the wide form. */
const LEAST_WIDE_PIVOT = 1e-28;
const FIRST_WIDE_DAMPING = 1e-14;
const LEAST_WIDE_DAMPING = 1e-30;

/**
 * The metric H = LLᵀ in which a step is measured: the Hessian of the Lagrangian, with its pivots floored.
 * The floors are in each variable's own unit, so that rescaling a variable changes nothing.
 */
export class Metric {
  /** [n, n]: row k is column k of L⁻ᵀ. These directions are orthonormal in H. */
  readonly root: Vector;
  /** [n]: the diagonals of H⁻¹, and of what the floors added. */
  readonly inverseDiagonal: Vector;
  readonly added: Vector;
  /** [n]: a natural length for each variable, now and at the start. */
  readonly span: Vector;
  readonly firstSpan: Vector;
  /** [m]: the length of each row's gradient in H⁻¹, or 1 for a zero gradient. */
  readonly length: Vector;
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
  private readonly damping: Vector;
  private wasTightened = false;
  private readonly n: int;
  private readonly firstDamping: number;
  private readonly spans: Spans;
  private readonly factor: Cholesky;
  /** The Hessian that `root` belongs to, if no pivot of it was floored. */
  private readonly factored: Vector;

  constructor(private readonly problem: Functions, private readonly host: Host) {
    const { n, m } = problem.structure;
    this.n = n;
    this.root = vector(n * n);
    this.inverseDiagonal = vector(n);
    this.added = vector(n);
    const spans = new Spans(problem);
    this.spans = spans;
    this.span = spans.span;
    this.firstSpan = vector(n);
    this.length = vector(m);
    this.damping = vector(n);
    this.factor = new Cholesky(n);
    this.firstDamping = isQuadraticProgram(problem.structure) ? FIRST_QUADRATIC_DAMPING : FIRST_DAMPING;
    this.factored = vector(packed(n, 0));
    fill(this.factored, 0, NaN, packed(n, 0));
  }

  begin(at: Iterate): void {
    const { n, span, problem: { gradient } } = this;
    this.spans.measure(at);
    this.rise = 0;
    for (let j = 0; j < n; j++) {
      this.rise = Math.max(this.rise, Math.abs(gradient[j]) * span[j]);
      this.damping[j] = Infinity;
      this.firstSpan[j] = span[j];
    }
    this.rise ||= 1;
    this.wasTightened = false;
  }

  widen(): void {
    if (!this.isWide) fill(this.damping, 0, Infinity, this.n);
    this.isWide = true;
  }

  /** Gives variable j a span over which slopes of this size matter. */
  lengthen(j: int, slope: number): void {
    const { n, span } = this;
    let longest = 0.0;
    for (let k = 0; k < n; k++) longest = Math.max(longest, span[k]);
    const least = Math.min((LEAST_RISE * this.rise) / slope, longest);
    if (least > span[j]) this.firstSpan[j] = span[j] = least;
  }

  /** Lets variable j move further where it has no curvature. */
  release(j: int): void {
    this.damping[j] = (this.wasTightened ? 0.1 : 0.01) * Math.min(this.damping[j], this.firstDamping * this.rise);
  }

  /** Holds variable j back, after a step that had to be shortened by `factor`. */
  tighten(j: int, factor: number): void {
    this.damping[j] *= factor;
    this.wasTightened = true;
  }

  /** Factors the problem's current Hessian. */
  update(at: Iterate): void {
    const { n, problem, span, damping, factored } = this;
    const { hessian, gradient } = problem;
    let rise = 0.0;
    for (let j = 0; j < n; j++) {
      const curvature = Math.abs(hessian[packed(j, j)]);
      const slope = Math.abs(gradient[j]);
      span[j] = Math.max(span[j], Math.abs(at.x[j]));
      const move = curvature * span[j] > slope ? slope / curvature : span[j];
      rise = Math.max(rise, slope * move, this.isWide ? 0 : 1e-4 * curvature * at.x[j] * at.x[j]);
    }
    if (rise > 0) this.rise = rise;
    const isTrusted = this.isWide && isQuadraticProgram(problem.structure);
    const first = this.staysNear ? 1.0 : isTrusted ? FIRST_WIDE_DAMPING : this.firstDamping;
    const least = this.isWide ? LEAST_WIDE_DAMPING : LEAST_DAMPING;
    for (let j = 0; j < n; j++) {
      damping[j] = damping[j] === Infinity ? first * this.rise : Math.max(damping[j], least * this.rise);
    }

    // The instances of a batch often share their Hessian.
    let same = !this.floored && !this.isWide;
    for (let k = 0, end = packed(n, 0); same && k < end; k++) same = hessian[k] === factored[k];
    for (let j = 0; same && j < n; j++) same = this.factor.upper[j * n + j] > Math.sqrt(2 * this.floor(j));
    if (!same) {
      setTo(factored, 0, hessian, 0, 1, packed(n, 0));
      if (this.isWide) this.decomposeWide();
      else this.decompose();
      this.invert();
    }
    this.measureRows();
  }

  measureRows(): void {
    const { length, inverseDiagonal } = this;
    const { jacobian, structure: { m, rowStart, column } } = this.problem;
    for (let i = 0; i < m; i++) {
      let sum = 0.0;
      for (let k = rowStart[i], end = rowStart[i + 1]; k < end; k++) {
        sum += jacobian[k] * jacobian[k] * inverseDiagonal[column[k]];
      }
      length[i] = Math.sqrt(sum) || 1;
    }
  }

  private floor(j: int): number {
    const own = (this.isWide ? LEAST_WIDE_PIVOT : LEAST_PIVOT) * this.problem.hessian[packed(j, j)];
    return Math.max(own, this.damping[j] / (this.span[j] * this.span[j]), 1e-200);
  }

  private decompose(): void {
    const { n, factor, added, problem: { hessian } } = this;
    const { m, curvedStart, objectiveDegree } = this.problem.structure;
    const trust = objectiveDegree === 'other' && curvedStart === m && !this.wasTightened ? TRUSTED_PIVOT : 1.0;
    this.floored = false;
    factor.load(hessian);
    for (let j = 0; j < n; j++) {
      const pivot = factor.eliminate(j);
      const floor = this.floor(j);
      const isReal = pivot > trust * floor && pivot > LEAST_PIVOT * hessian[packed(j, j)];
      const kept = isReal ? pivot : Math.max(Math.abs(pivot), floor);
      added[j] = kept - pivot;
      this.floored ||= kept !== pivot;
      factor.keep(j, kept);
    }
  }

  private decomposeWide(): void {
    for (let j = 0; j < this.n; j++) this.added[j] = this.floor(j);
    this.host.factorWide(this.factor.upper);
    this.floored = true;
  }

  private invert(): void {
    const { n, root, inverseDiagonal } = this;
    this.factor.invert(root);
    for (let k = 0; k < n; k++) {
      inverseDiagonal[k] = 0;
      for (let j = 0; j <= k; j++) inverseDiagonal[j] += root[k * n + j] * root[k * n + j];
    }
  }
}
