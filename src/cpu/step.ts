import { EPS, isDefined, NO_LIMIT, type Functions, rowDot } from '../batch/problem.js';
import { dot, type int, roughLog, setTo, type Vector, vector } from '../compile/vector.js';
import type { Face } from './face.js';
import type { Iterate } from './iterate.js';
import type { Metric } from './metric.js';
import type { Projection } from './projection.js';
import { LEAST_SHARE, MARGIN, type Posed, type Subproblem, TO_EDGE } from './subproblem.js';

/** A trial point must be this far inside each row, relative to its margin. */
const CLEARANCE = 0.25;
/** After so many tries with narrower balls, the step is only shortened. */
const NARROWINGS = 5;
/** The further a trial point lies outside, the more the step will turn, and meet other curvatures. */
const TURNING = 0.1;
/** A ball is never narrowed for more bend than this many times what its row could have moved. */
const CAP = 10;
/** Two curvatures that differ by less than this share are the same. */
const ALIKE = 1e-9;

/** How much each new try overstates the curvatures that it saw. */
function wideningAt(tries: int): number {
  return tries === 0 ? 1.01 : tries === 1 ? 1.1 : tries === 2 ? 1.6 : tries === 3 ? 2.5 : 4;
}

/** Finds the next iterate: projects, tries the point, and narrows the balls until the point is feasible and better. */
export class Step {
  /** The share of the projected step that was taken. */
  fraction = 1;
  /** From outside: the violation after the step over that before it. */
  progress = 0;
  /** The objective bent no more than the metric foretold. */
  trusted = true;
  /** [m]: the multipliers before any ball was narrowed. */
  readonly firstMultipliers: Vector;
  /** Solve twice, for the last digits. */
  careful = false;
  /** The first step found the curved rows to be balls in its metric. The second can then be exact. */
  isRound = false;

  /** What the last trial showed. */
  private linearRowsMet = false;
  private curvedRowsMet = false;
  private inDomain = false;
  /** How much the balls overstate the curvatures that were seen. */
  private widening = 1;
  private readonly best: Vector;

  constructor(
    private readonly problem: Functions,
    private readonly at: Iterate,
    private readonly metric: Metric,
    private readonly face: Face,
    private readonly projection: Projection,
    private readonly subproblem: Subproblem,
  ) {
    this.firstMultipliers = vector(problem.structure.m);
    this.best = vector(problem.structure.n);
  }

  /** On success the problem is left evaluated at the new iterate. `taken` steps of the descent came before. */
  take(taken: int): Posed {
    const { at, subproblem, projection } = this;
    subproblem.begin();
    if (taken === 1 && this.isRound) subproblem.keepBalls((1 + ALIKE) / this.widening);
    else if (taken > 0 && at.inside && !this.careful) subproblem.keepLoneBall();
    else subproblem.dropBalls();
    let posed = subproblem.solve();
    if (posed !== 'solved' && projection.hasBalls) posed = subproblem.solveWithoutBalls();
    if (posed === 'solved' && this.careful) {
      subproblem.refine();
      posed = subproblem.solve();
    }
    if (posed !== 'solved') return posed;
    projection.multipliers(this.firstMultipliers);
    this.fraction = 1;
    this.trusted = true;

    let shortening = false;
    let isGuessed = false;
    for (let tries = 0; tries < 60; tries++) {
      if (tries < 2 && !shortening) subproblem.backOff();
      this.tryPoint();
      const feasible = this.isFeasible();
      this.progress = feasible || at.inside ? 0 : this.violation(this.problem.value) / this.violation(at.value);
      const settles = shortening || tries >= 2 || (this.curvedRowsMet && tries >= 1);
      const nearer = this.inDomain && settles && this.progress <= 1 - (shortening ? 0.1 * this.fraction : 0.5);
      if (at.inside ? feasible && this.objectiveFalls() : feasible || nearer) {
        if (at.inside && !shortening && !isGuessed && (at.steps >= 2 || !this.trusted)) this.extend();
        this.isRound = taken === 0 && projection.hasBalls && this.bendsAlike();
        projection.multipliers(at.y);
        at.moveTo(this.problem);
        at.inside = feasible;
        return 'solved';
      }
      if (feasible) this.trusted = false;
      if (shortening || tries >= NARROWINGS) {
        shortening = true;
        this.fraction *= 0.4;
        continue;
      }
      this.widenMargins(tries);
      if (this.inDomain && this.curvedRowsMet && !this.linearRowsMet) {
        subproblem.refine();
      } else {
        this.widening = wideningAt(tries) + TURNING * Math.sqrt(this.outsideShare());
        this.measureCurvatures();
        isGuessed = feasible && this.expectExponential();
      }
      if (subproblem.solve() !== 'solved') {
        // From outside, the balls need not meet. The plain linearization still leads nearer.
        posed = subproblem.solveWithoutBalls();
        if (posed !== 'solved') return posed;
        shortening = true;
      }
    }
    return 'failed';
  }

  /** How far rounding may have turned the step, in the metric. */
  private rounding(): number {
    return 16 * EPS * Math.sqrt(2 * this.projection.r);
  }

  /** ∇f · d */
  private slope(): number {
    return dot(this.problem.gradient, 0, this.projection.d, 0, this.problem.structure.n);
  }

  private isFeasible(): boolean {
    return this.inDomain && this.linearRowsMet && this.curvedRowsMet;
  }

  private tryPoint(): void {
    const { problem, at, face, fraction } = this;
    const { point, lower, upper, value, size, jacobian } = problem;
    const { n, m, boundsStart, linearStart, curvedStart, rowStart, column, nearEdge } = problem.structure;
    const { isEdge } = at;
    const { d } = this.projection;
    const stepRounding = this.rounding() * fraction;
    // Most rows are plainly met, and are spared a call.
    const clearance = CLEARANCE * this.subproblem.share;
    for (let j = 0; j < n; j++) {
      const moved = at.x[j] + fraction * d[j];
      // What is left of a cancellation is zero: a row of such leftovers could never be met relative to its terms.
      const vanishes = !nearEdge[j] && moved * moved < stepRounding * stepRounding * this.metric.inverseDiagonal[j];
      point[j] = Math.min(Math.max(vanishes ? 0 : moved, lower[j]), upper[j]);
    }
    for (let k = 0; fraction === 1 && this.subproblem.aim === 1 && k < face.count; k++) {
      const i = face.row[k];
      if (i < boundsStart || i >= linearStart || isEdge[i]) continue;
      const j = column[rowStart[i]];
      point[j] = jacobian[rowStart[i]] > 0 ? upper[j] : lower[j];
    }
    problem.evaluate();

    this.inDomain = isDefined(problem);
    this.linearRowsMet = this.curvedRowsMet = true;
    for (let i = 0; i < m; i++) {
      if (isEdge[i] && at.value[i] < 0 && !(value[i] < (fraction > 1 ? (1 - TO_EDGE) * at.value[i] : 0))) {
        this.inDomain = false;
      }
      if (i < boundsStart) {
        const room = 1e-12 * size[i] + stepRounding * this.metric.length[i] + at.slack[i];
        if (!(Math.abs(value[i]) <= room + (at.inside && fraction < 1 ? Math.abs(at.value[i]) : 0))) {
          this.linearRowsMet = false;
        }
      } else if (i >= linearStart && !(value[i] <= -clearance * size[i]) && !this.isMet(i)) {
        if (i < curvedStart) this.linearRowsMet = false;
        else this.curvedRowsMet = false;
      }
    }
  }

  private isMet(i: int): boolean {
    const { at, problem: { value, size } } = this;
    if (at.slack[i] > 0) return value[i] <= Math.max(at.slack[i], 8 * MARGIN * size[i]);
    if (value[i] <= -CLEARANCE * this.subproblem.share * size[i] || value[i] === -Infinity) return true;
    return this.fraction < 1 && value[i] <= Math.min(at.value[i], 0);
  }

  /** The sum of the distances, in the metric, to the rows that are violated. */
  private violation(value: Vector): number {
    const { m, boundsStart } = this.problem.structure;
    let sum = 0.0;
    for (let i = 0; i < m; i++) {
      sum += Math.max(i < boundsStart ? Math.abs(value[i]) : value[i], 0) / this.metric.length[i];
    }
    return sum;
  }

  /** How far the trial point lies outside, as a share of the step's length. */
  private outsideShare(): number {
    const share = this.violation(this.problem.value) / Math.sqrt(2 * this.projection.r);
    return share < 1 ? share : 1;
  }

  /** Armijo's test. Restoring a margin or an equality has a price, which the multipliers give. */
  private objectiveFalls(): boolean {
    const { problem, at, face, projection } = this;
    const { m, boundsStart } = problem.structure;
    let price = 0.0;
    for (let k = 0; k < face.count; k++) {
      const i = face.row[k];
      const level = i < boundsStart ? Math.abs(projection.level[i]) : Math.max(projection.level[i], 0);
      price += Math.abs(face.y[k] * face.scale[k]) * (level + EPS * at.size[i]);
    }
    const slope = Math.min(this.slope(), 0);
    return problem.value[m] - at.value[m] <= this.fraction * 0.05 * slope + 2 * price + 8 * EPS * at.size[m];
  }

  /** Where curvature fades, as on x⁴ or −log x, Newton's step falls short: double it while that pays. */
  private extend(): void {
    const { problem, at, best } = this;
    const { n, m, objectiveDegree } = problem.structure;
    const slope = this.slope();
    const fell = at.value[m] - problem.value[m];
    if (objectiveDegree !== 'other' || !(fell > -0.58 * slope && fell > 1e3 * EPS * at.size[m])) return;
    // A step that a ball narrowed, or that went to meet a row, has no room to double.
    const { r, s, hasBalls } = this.projection;
    if ((hasBalls && s > this.projection.curvature[m]) || -slope > 2.5 * s * r) return;
    for (let better = true; better;) {
      const reached = problem.value[m];
      setTo(best, 0, problem.point, 0, 1, n);
      this.fraction *= 2;
      this.tryPoint();
      better = this.isFeasible() && problem.value[m] < reached && this.fraction < 1e3;
    }
    this.fraction /= 2;
    setTo(problem.point, 0, best, 0, 1, n);
    problem.evaluate();
  }

  /**
   * Margins follow the terms at the trial point, and grow where rounding keeps spoiling a linear row. They must also
   * outweigh the step's own rounding: at a degenerate point a row has no terms to measure that by.
   */
  private widenMargins(tries: int): void {
    const { margin, share } = this.subproblem;
    const { value, size, structure: { m, linearStart, curvedStart } } = this.problem;
    const isNear = this.inDomain && this.curvedRowsMet;
    const turn = isNear && tries > 0 && !this.linearRowsMet ? 2 * this.rounding() : 0;
    for (let i = 0; i < m; i++) {
      const blur = i >= linearStart ? turn * this.metric.length[i] : 0;
      const needed = share * Math.max(this.at.size[i], isNear ? size[i] : 0) + blur;
      if (needed < share * NO_LIMIT) margin[i] = tries === 0 ? needed : Math.max(margin[i], needed);
      if (tries === 0 || i < linearStart || !this.inDomain || this.isMet(i)) continue;
      const roundingAlone = i < curvedStart ? this.curvedRowsMet : value[i] < 4 * margin[i];
      if (roundingAlone) margin[i] = 2 * (margin[i] + Math.abs(value[i]));
    }
  }

  /** Sets each ball's curvature to what its function showed along the step: (g(x + d) − g − ∇g d) / r. */
  private measureCurvatures(): void {
    const { problem, at, projection, widening } = this;
    const { curvature, d, r } = projection;
    const { m, curvedStart } = problem.structure;
    let share = 1.0;
    for (let i = curvedStart; i < m; i++) {
      if (at.value[i] <= -NO_LIMIT) continue;
      const slope = rowDot(problem, i, d);
      const seen = this.curvatureSeen(i, slope, Math.abs(at.value[i]) + this.metric.length[i] * Math.sqrt(2 * r));
      share -= seen * problem.weight[i];
      curvature[i] = this.isMet(i) ? widening * seen : widening * Math.max(seen, curvature[i]);
      projection.hasBalls ||= curvature[i] > 0;
    }
    // The metric holds the rows' curvature already, and the balls now add it again through c·y.
    const slope = this.slope();
    const own = this.curvatureSeen(m, slope, Math.abs(slope) + r);
    curvature[m] = Math.max(share, own, LEAST_SHARE, this.trusted ? 0 : 2 * curvature[m]);
  }

  /** Whether each curved row bent along this step just as along the one that its ball was measured on. */
  private bendsAlike(): boolean {
    const { problem, widening, projection: { curvature, d } } = this;
    const { m, curvedStart, objectiveDegree } = problem.structure;
    for (let i = curvedStart; i < m; i++) {
      const seen = this.curvatureSeen(i, rowDot(problem, i, d), Infinity);
      if (!(Math.abs(widening * seen - curvature[i]) <= ALIKE * seen)) return false;
    }
    return objectiveDegree !== 'other' && !this.metric.floored;
  }

  /**
   * An objective that bent q times as much as foretold has mostly run into an exponential, whose argument rose by a δ
   * of about log q. Its least value then lies log(1 + δ) / δ of the way, and not 1 / q. True if it shortened the next
   * trial so.
   */
  private expectExponential(): boolean {
    const { at, problem, projection: { curvature, r, s, hasBalls } } = this;
    const { m, objectiveDegree } = problem.structure;
    const q = (problem.value[m] - at.value[m] - this.slope()) / (r * s);
    if (objectiveDegree !== 'other' || hasBalls || !(q > 2)) return false;
    const δ = 1 + 0.6 * roughLog(q);
    curvature[m] = (s * δ) / (0.7 * roughLog(1 + δ));
    return true;
  }

  /** A function that overflows, or has no value, counts as rising by ten times `reach`. */
  private curvatureSeen(i: int, slope: number, reach: number): number {
    const { at, problem } = this;
    const bend = problem.value[i] - at.value[i] - slope - 2 * EPS * at.size[i];
    const capped = problem.structure.objectiveDegree === 'other' || i < problem.structure.m ? CAP * reach : Infinity;
    return bend <= 0 || this.projection.r === 0 ? 0 : (bend < capped ? bend : CAP * reach) / this.projection.r;
  }
}
