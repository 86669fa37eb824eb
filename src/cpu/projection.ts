import type { Face } from './face.js';
import type { Metric } from './metric.js';
import { addRow, clear, copy, EPS, type Problem, rowDot } from '../batch/problem.js';

/** A row of length 1 depends on the face if the square of its part outside the face is below this. */
const DEPENDENT = 1e-22;
/** A ball acts as a mere cap on the step's length if that square is below this share of its curvature's pull. */
const CAP = 1e-9;

/** `blocked`: the balls do not meet, and `conflict` says which. `cycling`: rounding kept the face from settling. */
export type Projected = 'solved' | 'blocked' | 'cycling';

/**
 * Antipin's step (3.1) in the metric H, with r = ½ dᵀHd:
 *
 *     minimize ∇f·d + c₀ r   subject to   level + ∇g d + c r ≤ 0
 *
 * It is solved by projected iterations on the dual (3.3): move y toward the maximum of Ψ on its face, stop where a
 * multiplier reaches zero and drop it; at the maximum, add the most violated row.
 */
export class Projection {
  /** [m]: each row's value with its margin, and a violation too small to act on. */
  readonly level: Float64Array;
  readonly noise: Float64Array;
  /** [m + 1]: the balls' curvatures c, then c₀. */
  readonly curvature: Float64Array;
  /** Whether any c is positive. */
  hasBalls = false;
  /** [m]: rows that are nonzero here are tried first. */
  preferred: Float64Array;

  /** [n]: the step. */
  readonly d: Float64Array;
  /** [m]: ∇g d */
  readonly slope: Float64Array;
  /** ½ dᵀHd, and s = c₀ + c·y. */
  r = 0;
  s = 1;
  /** [m]: weights under which the gradients cancel but the levels add up to `violation`. */
  readonly conflict: Float64Array;
  violation = 0;
  /** The row that was entering last. */
  entering = -1;

  /** The factor that gives the entering row length 1 and makes its violation positive. */
  private enteringScale = 1;
  /** [n], by slot: scaled levels and curvatures, G⁻¹ times each, and the way that y is to move. */
  private readonly g: Float64Array;
  private readonly c: Float64Array;
  private readonly ug: Float64Array;
  private readonly uc: Float64Array;
  private readonly move: Float64Array;
  private stepLength = 0;
  /** [n] */
  private readonly residual: Float64Array;
  private readonly residualSize: Float64Array;

  constructor(private readonly problem: Problem, private readonly metric: Metric, private readonly face: Face) {
    const { n, m } = problem.structure;
    this.level = new Float64Array(m);
    this.noise = new Float64Array(m);
    this.curvature = new Float64Array(m + 1);
    this.preferred = new Float64Array(m);
    this.d = new Float64Array(n);
    this.slope = new Float64Array(m);
    this.conflict = new Float64Array(m);
    this.g = new Float64Array(n);
    this.c = new Float64Array(n);
    this.ug = new Float64Array(n);
    this.uc = new Float64Array(n);
    this.move = new Float64Array(n);
    this.residual = new Float64Array(n);
    this.residualSize = new Float64Array(n);
  }

  /** Goes on from the current face. */
  solve(): Projected {
    const { face } = this;
    const { n, m } = this.problem.structure;
    for (let pivots = 0; pivots < 50 + 10 * (n + m); pivots++) {
      const bounded = this.aimAtFaceMaximum();
      const leaving = this.firstToVanish(bounded ? 1 : Infinity, 0);
      if (leaving < 0 && !bounded) return 'blocked';
      this.advance();
      if (leaving >= 0) {
        face.drop(leaving);
        continue;
      }
      this.recoverStep();
      if (!this.findMostViolated()) return 'solved';
      if (!this.enter()) return 'blocked';
    }
    return 'cycling';
  }

  /** Renews the objective's slopes on a face that is kept, for a new gradient or for more digits. */
  refresh(): void {
    const { face, problem, residual } = this;
    copy(problem.gradient, residual);
    for (let k = 0; k < face.count; k++) {
      addRow(problem, face.row[k], face.y[k] * face.scale[k], residual, this.residualSize);
    }
    face.refresh(residual);
  }

  /** Writes the multipliers of all rows. */
  multipliers(y: Float64Array): void {
    const { face } = this;
    clear(y);
    for (let k = 0; k < face.count; k++) y[face.row[k]] = face.y[k] * face.scale[k];
  }

  /** The closed form of Ψ's maximum on a face. False if there is none; `move` is then a ray on which Ψ rises. */
  private aimAtFaceMaximum(): boolean {
    const { face, g, c, ug, uc, move, hasBalls } = this;
    const { count, inverseGram } = face;
    const { n, m } = this.problem.structure;
    for (let k = 0; k < count; k++) {
      g[k] = this.level[face.row[k]] * face.scale[k];
      c[k] = this.curvature[face.row[k]] * face.scale[k];
    }
    const c0 = this.curvature[m];
    let P = 0;
    let K = c0;
    let B = 1;
    let C = 0;
    let Γ = 0;
    for (let k = count; k < n; k++) P += face.fall(k) * face.fall(k);
    for (let k = 0; k < count; k++) {
      let sumG = 0;
      let sumC = 0;
      for (let l = 0; l < count; l++) sumG += inverseGram[k * n + l] * g[l];
      if (hasBalls) for (let l = 0; l < count; l++) sumC += inverseGram[k * n + l] * c[l];
      ug[k] = sumG;
      uc[k] = sumC;
      K -= c[k] * face.fall(k);
      B -= c[k] * sumG;
      C += c[k] * sumC;
      Γ += g[k] * sumG;
    }
    const D = B * B - C * Γ;
    if (!(D > 0 && B > 0)) {
      for (let k = 0; k < count; k++) move[k] = ug[k] + (B / C) * uc[k];
      return false;
    }
    const s = Math.max(Math.sqrt((K * K + C * P) / D), 1e-6 * c0);
    const r = Math.max(K > 0 ? (P / (s * s) + Γ) / (B + K / s) : (B - K / s) / C, 0);
    for (let k = 0; k < count; k++) move[k] = s * (ug[k] + r * uc[k]) - face.fall(k) - face.y[k];
    this.s = s;
    this.r = r;
    return true;
  }

  /** The slot whose multiplier first reaches zero along `move`, within `limit`. Moves within `noise` do not count. */
  private firstToVanish(limit: number, noise: number): number {
    const { face, move } = this;
    const { boundsStart } = this.problem.structure;
    let leaving = -1;
    let length = limit;
    for (let k = 0; k < face.count; k++) {
      if (move[k] < -noise && face.row[k] >= boundsStart && face.y[k] < -move[k] * length) {
        length = Math.max(face.y[k] / -move[k], 0);
        leaving = k;
      }
    }
    this.stepLength = length;
    return leaving;
  }

  private advance(): void {
    const { face, move, stepLength } = this;
    for (let k = 0; k < face.count; k++) face.y[k] += stepLength * move[k];
  }

  /** (3.4) in the face's directions: each row is met, and the free directions go downhill. */
  private recoverStep(): void {
    const { d, g, c, r, s, face: { basis, count } } = this;
    const n = d.length;
    for (let j = 0; j < n; j++) d[j] = 0;
    for (let k = 0, at = 0; k < n; k++, at += n + 1) {
      const amount = k < count ? g[k] + c[k] * r : this.face.realFall(k) / s;
      if (amount !== 0) for (let j = 0; j < n; j++) d[j] -= amount * basis[at + j];
    }
  }

  private findMostViolated(): boolean {
    const { problem, level, curvature, slope, noise, preferred, d, r } = this;
    const { m, boundsStart } = problem.structure;
    const { length } = this.metric;
    const { holds } = this.face;
    const stepRounding = 4 * EPS * Math.sqrt(2 * r);
    let best = 0;
    for (let i = 0; i < m; i++) {
      if (holds[i]) continue;
      slope[i] = rowDot(problem, i, d);
      const value = level[i] + slope[i] + curvature[i] * r;
      const excess = (i < boundsStart ? Math.abs(value) : value) - noise[i];
      if (!(excess > stepRounding * length[i])) continue;
      const score = (excess / length[i]) * (i < boundsStart ? 1e12 : preferred[i] !== 0 ? 1e6 : 1);
      if (score > best) {
        best = score;
        this.entering = i;
        this.enteringScale = (value < 0 ? -1 : 1) / length[i];
        this.violation = Math.abs(value) / length[i];
      }
    }
    return best > 0;
  }

  /** Raises the entering row's multiplier, at the cost of the rows it leans on, until the row can join the face. */
  private enter(): boolean {
    const { face, move, curvature, entering, enteringScale: scale, r, s } = this;
    for (let y = 0; ;) {
      const outside = face.weigh(entering, scale);
      let γ = curvature[entering] * scale;
      let largest = 1;
      for (let k = 0; k < face.count; k++) {
        move[k] = -face.slopes[k];
        γ += move[k] * curvature[face.row[k]] * face.scale[k];
        largest = Math.max(largest, Math.abs(move[k]));
      }
      const pull = 2 * γ * γ * r;
      const dependent = !(outside > DEPENDENT * largest * largest + CAP * pull);
      const resistance = (dependent ? 0 : outside) + (γ > 0 ? pull : 0);
      const leaving = this.firstToVanish(
        resistance > 0 ? (s * this.violation) / resistance : Infinity,
        1e-11 * largest,
      );
      if (leaving >= 0) {
        this.advance();
        y += this.stepLength;
        this.violation -= (this.stepLength * resistance) / s;
        face.drop(leaving);
      } else if (!dependent) {
        face.add(entering, scale, outside, y);
        return true;
      } else if (γ * r > this.violation && s < 1e15) {
        // With the face held, the row only says that r must fall by violation / γ. A larger c₀ shortens the step.
        curvature[curvature.length - 1] += s * (1.02 / Math.sqrt(1 - this.violation / (γ * r)) - 1);
        return true;
      } else {
        clear(this.conflict);
        this.conflict[entering] = scale;
        for (let k = 0; k < face.count; k++) {
          if (Math.abs(move[k]) > 1e-11 * largest) this.conflict[face.row[k]] = move[k] * face.scale[k];
        }
        return false;
      }
    }
  }
}
