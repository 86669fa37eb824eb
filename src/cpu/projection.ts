import { addRow, EPS, type Functions } from '../batch/problem.js';
import { addRows, addTo, dot, fill, type int, multiply, setTo, type Vector, vector } from '../compile/vector.js';
import type { Face } from './face.js';
import type { Metric } from './metric.js';
import { Rows } from './rows.js';

/** A row of length 1 depends on the face if the square of its part outside the face is below this. */
const DEPENDENT = 1e-22;
/** A ball acts as a mere cap on the step's length if that square is below this share of its curvature's pull. */
const CAP = 1e-9;

/** `blocked`: the balls do not meet, and `conflict` says which. `cycling`: rounding kept the face from settling. */
export type Projected = 'solved' | 'blocked' | 'cycling';
/** `updated`: y and d are already those of the new face's maximum. */
type Entered = 'updated' | 'changed' | 'blocked';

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
  readonly level: Vector;
  readonly noise: Vector;
  /** [m + 1]: the balls' curvatures c, then c₀. */
  readonly curvature: Vector;
  /** Whether any c is positive. */
  hasBalls = false;

  /** [n]: the step. */
  readonly d: Vector;
  /** [m]: ∇g d */
  private readonly slope: Vector;
  /** ½ dᵀHd, and s = c₀ + c·y. */
  r = 0;
  s = 1;
  /** [m]: weights under which the gradients cancel but the levels add up to `violation`. */
  readonly conflict: Vector;
  violation = 0;
  /** The row that was entering last. */
  entering: int = -1;

  /** The factor that gives the entering row length 1 and makes its violation positive. */
  private enteringScale = 1;
  /** [n], by slot: scaled levels and curvatures, G⁻¹ times each, and the way that y is to move. */
  private readonly g: Vector;
  private readonly c: Vector;
  private readonly ug: Vector;
  private readonly uc: Vector;
  private readonly move: Vector;
  private stepLength = 0;
  private readonly rows: Rows;
  /** [m]: what a violation of one counts for, in the choice of the entering row. */
  private readonly urgency: Vector;
  /** [n] */
  private readonly residual: Vector;
  private readonly residualSize: Vector;

  /** Rows that are nonzero in `preferred` [m] are tried first. */
  constructor(
    private readonly problem: Functions,
    private readonly metric: Metric,
    private readonly face: Face,
    private readonly preferred: Vector,
  ) {
    const { n, m } = problem.structure;
    this.level = vector(m);
    this.noise = vector(m);
    this.curvature = vector(m + 1);
    this.d = vector(n);
    this.slope = vector(m);
    this.conflict = vector(m);
    this.rows = new Rows(problem);
    this.urgency = vector(m);
    this.g = vector(n);
    this.c = vector(n);
    this.ug = vector(n);
    this.uc = vector(n);
    this.move = vector(n);
    this.residual = vector(n);
    this.residualSize = vector(n);
  }

  /** Goes on from the current face. */
  solve(): Projected {
    const { face, urgency, preferred, metric: { length } } = this;
    const { n, m, boundsStart } = this.problem.structure;
    for (let i = 0; i < m; i++) urgency[i] = (i < boundsStart ? 1e12 : preferred[i] !== 0 ? 1e6 : 1.0) / length[i];
    let meetsAll = false;
    for (let pivots = 0; pivots < 50 + 10 * (n + m); pivots++) {
      const bounded = this.aimAtFaceMaximum();
      const leaving = this.firstToVanish(bounded ? 1 : Infinity, 0);
      if (leaving < 0 && !bounded) return 'blocked';
      this.advance();
      if (leaving >= 0) {
        face.drop(leaving);
        meetsAll = false;
        continue;
      }
      this.recoverStep();
      if (meetsAll || !this.findMostViolated()) return 'solved';
      let entered = this.enter();
      if (entered === 'blocked') return 'blocked';
      // Updates gather rounding, so the closed form has the last word on whatever they lead to.
      while (entered === 'updated' && !meetsAll) {
        meetsAll = !this.findMostViolated();
        if (!meetsAll) entered = this.enter();
      }
    }
    return 'cycling';
  }

  /** Renews the objective's slopes on a face that is kept, for a new gradient or for more digits. */
  refresh(): void {
    const { face, problem, residual } = this;
    setTo(residual, 0, problem.gradient, 0, 1, problem.structure.n);
    for (let k = 0; k < face.count; k++) {
      addRow(problem, face.row[k], face.y[k] * face.scale[k], residual, this.residualSize);
    }
    face.refresh(residual);
  }

  /** Writes the multipliers of all rows. */
  multipliers(y: Vector): void {
    const { face } = this;
    fill(y, 0, 0, this.problem.structure.m);
    for (let k = 0; k < face.count; k++) y[face.row[k]] = face.y[k] * face.scale[k];
  }

  /** The closed form of Ψ's maximum on a face. False if there is none; `move` is then a ray on which Ψ rises. */
  private aimAtFaceMaximum(): boolean {
    const { face, g, c, ug, uc, move, hasBalls } = this;
    const { count, inverseGram, fall } = face;
    const { n, m } = this.problem.structure;
    for (let k = 0; k < count; k++) {
      g[k] = this.level[face.row[k]] * face.scale[k];
      c[k] = this.curvature[face.row[k]] * face.scale[k];
    }
    const c0 = this.curvature[m];
    multiply(ug, 0, inverseGram, 0, n, count, g, 0, count);
    if (hasBalls) multiply(uc, 0, inverseGram, 0, n, count, c, 0, count);
    else fill(uc, 0, 0, count);
    const P = dot(fall, count, fall, count, n - count);
    const K = hasBalls ? c0 - dot(c, 0, fall, 0, count) : c0;
    const B = hasBalls ? 1 - dot(c, 0, ug, 0, count) : 1;
    const C = hasBalls ? dot(c, 0, uc, 0, count) : 0;
    const Γ = dot(g, 0, ug, 0, count);
    const D = B * B - C * Γ;
    if (!(D > 0 && B > 0)) {
      for (let k = 0; k < count; k++) move[k] = ug[k] + (B / C) * uc[k];
      return false;
    }
    const s = Math.max(Math.sqrt((K * K + C * P) / D), 1e-6 * c0);
    const r = Math.max(K > 0 ? (P / (s * s) + Γ) / (B + K / s) : (B - K / s) / C, 0);
    for (let k = 0; k < count; k++) move[k] = s * (ug[k] + r * uc[k]) - fall[k] - face.y[k];
    this.s = s;
    this.r = r;
    return true;
  }

  /** The slot whose multiplier first reaches zero along `move`, within `limit`. Moves within `noise` do not count. */
  private firstToVanish(limit: number, noise: number): int {
    const { face, move } = this;
    const { boundsStart } = this.problem.structure;
    let leaving = -1;
    let length = limit;
    for (let k = 0; k < face.count; k++) {
      if (face.y[k] < -move[k] * length && move[k] < -noise && face.row[k] >= boundsStart) {
        length = Math.max(face.y[k] / -move[k], 0);
        leaving = k;
      }
    }
    this.stepLength = length;
    return leaving;
  }

  private advance(): void {
    const { face, move, stepLength } = this;
    addTo(face.y, 0, move, 0, stepLength, face.count);
  }

  /** (3.4) in the face's directions: each row is met, and the free directions go downhill. */
  private recoverStep(): void {
    const { d, g, c, r, s, move, face, face: { count } } = this;
    const { n } = this.problem.structure;
    for (let k = 0; k < count; k++) move[k] = -(g[k] + c[k] * r);
    for (let k = count; k < n; k++) move[k] = -face.realFall(k) / s;
    fill(d, 0, 0, n);
    addRows(d, 0, face.basis, 0, n, n, move, 0, n);
  }

  private findMostViolated(): boolean {
    const { problem, level, curvature, slope, noise, urgency, d, r } = this;
    const { m, boundsStart } = problem.structure;
    const { length } = this.metric;
    const { holds } = this.face;
    const stepRounding = 4 * EPS * Math.sqrt(2 * r);
    let best = 0.0;
    let entering = -1;
    this.rows.multiply(d, slope);
    for (let i = 0; i < m; i++) {
      const value = level[i] + slope[i] + curvature[i] * r;
      const excess = (i < boundsStart ? Math.abs(value) : value) - noise[i];
      // The test that seldom holds comes first, so that the processor foresees the branch.
      if (excess * urgency[i] > best && !holds[i] && excess > stepRounding * length[i]) {
        best = excess * urgency[i];
        entering = i;
      }
    }
    if (entering < 0) return false;
    const value = level[entering] + slope[entering] + curvature[entering] * r;
    this.entering = entering;
    this.enteringScale = (value < 0 ? -1.0 : 1.0) / length[entering];
    this.violation = Math.abs(value) / length[entering];
    return true;
  }

  /** Raises the entering row's multiplier, at the cost of the rows it leans on, until the row can join the face. */
  private enter(): Entered {
    const { face, move, curvature, entering, enteringScale: scale, r, s } = this;
    const { n, m } = this.problem.structure;
    for (let y = 0.0; ;) {
      const outside = face.weigh(entering, scale);
      let γ = curvature[entering] * scale;
      let largest = 1.0;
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
        if (this.hasBalls || y > 0) {
          face.add(entering, scale, outside, y);
          return 'changed';
        }
        this.advance();
        face.add(entering, scale, outside, this.stepLength);
        addTo(this.d, 0, face.basis, (face.count - 1) * n, -this.violation, n);
        return 'updated';
      } else if (γ * r > this.violation && s < 1e15) {
        // With the face held, the row only says that r must fall by violation / γ. A larger c₀ shortens the step.
        curvature[m] += s * (1.02 / Math.sqrt(1 - this.violation / (γ * r)) - 1);
        return 'changed';
      } else {
        fill(this.conflict, 0, 0, m);
        this.conflict[entering] = scale;
        for (let k = 0; k < face.count; k++) {
          if (Math.abs(move[k]) > 1e-11 * largest) this.conflict[face.row[k]] = move[k] * face.scale[k];
        }
        return 'blocked';
      }
    }
  }
}
