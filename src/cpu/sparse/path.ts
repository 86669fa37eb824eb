import { NO_LIMIT } from '../../batch/problem.js';
import type { Plan } from '../../compile/sparse/ldl.js';
import { addTo, fill, type int, largestProduct, setSizes, setTo, type Vector, vector } from '../../compile/vector.js';
import { Cones } from './cones.js';
import { Gauge, type Layout } from './layout.js';
import { Newton } from './newton.js';
import { Sides } from './sides.js';

/** The least share of the way to a boundary that a step goes. */
const TO_BOUNDARY = 0.99;
/** z / s of a bound that presses on its variable, in the units of the start. */
const PRESSED = 1e3;
/** Below this z / s, a row or a bound plays no part. */
const IDLE = 1e-4;
/** A restart keeps this share of the sizes first guessed: its step shows none where no row binds. */
const LEAST_LEFT = 1e-3;

/** Mehrotra's predictor and corrector, one step at a time, on the model that `newton` holds. */
export class Path {
  readonly newton: Newton;
  readonly gauge: Gauge;
  readonly sides: Sides;
  readonly cones: Cones;
  /** [n], [functions]: after `read`, the bounds' multipliers by variable and with their signs, and the functions'. */
  readonly forces: Vector;
  readonly y: Vector;
  /** The scaled sizes of a slack and of a multiplier at the start. */
  room = 1;
  pull = 1;
  /** A row may be missed, at the price of half its scaled square. */
  isSoft = false;
  /** x and y may take steps of different lengths. */
  isLinear = false;
  refinements: int = 0;
  /** See `Newton.setFloors`. */
  floor = 0;
  /** The largest scaled residuals. */
  primalError = 0;
  dualError = 0;
  /** The shares of the step that keep the slacks and the multipliers inside. */
  primalStep = 0;
  dualStep = 0;
  private readonly size: int;
  private readonly sums: Vector;
  private readonly spare: Vector;
  /** With more than this on its diagonal, a variable is so near a bound that the bound can take up its residual. */
  private readonly pressed: Vector;

  constructor(private readonly layout: Layout, plan: Plan) {
    const newton = new Newton(layout, plan);
    const gauge = new Gauge();
    this.newton = newton;
    this.gauge = gauge;
    this.sides = new Sides(layout, newton, gauge);
    this.cones = new Cones(layout, newton, gauge);
    this.size = plan.size;
    this.forces = vector(layout.n);
    this.y = vector(layout.functions);
    this.sums = vector(4);
    this.spare = vector(plan.size);
    this.pressed = vector(plan.size);
  }

  /** Guesses `room` and `pull` from the data at the base. */
  guessSizes(): void {
    const { newton, newton: { state, constant, scale, base, ldl: { matrix, diagonalStart } } } = this;
    const { n, equalities, functions, lower, upper } = this.layout;
    newton.equilibrate();
    fill(state, 0, 0, this.size);
    let room = 0.0;
    let slacks = 0.0;
    let nearest = Infinity;
    for (let i = 0; i < functions; i++) {
      const value = constant[n + i] * scale[n + i];
      room = Math.max(room, i < equalities || i >= this.layout.rows ? Math.abs(value) : value);
      if (value < 0) slacks -= value / functions;
    }
    let slope = 0.0;
    let bend = 0.0;
    for (let j = 0; j < n; j++) {
      const own = scale[j];
      if (!(lower[j] < upper[j])) continue;
      slope = Math.max(slope, Math.abs(constant[j]) * own);
      bend = Math.max(bend, matrix[diagonalStart + j] * own * own);
      nearest = Math.min(nearest, Math.max(upper[j] - base[j], base[j] - lower[j]) / own);
    }
    if (bend > 0 && slope > 0) nearest = Math.min(nearest, slope / bend);
    if (slacks > 0) nearest = Math.min(nearest, slacks);
    // A violation can be mere rounding.
    this.room = (nearest < NO_LIMIT && room < 1e-3 * nearest ? nearest : room) || 1;
    this.pull = this.isSoft ? this.room : slope + bend * this.room || 1;
  }

  /** Makes the state a point of the central path in all but its residuals. It must have entered the box. */
  centre(): void {
    const { newton, room, pull, pressed, newton: { scale }, layout: { n, lower, upper } } = this;
    for (let j = 0; j < n; j++) pressed[j] = lower[j] < upper[j] ? PRESSED * pull / (room * scale[j] * scale[j]) : -1;
    newton.setFloors(this.floor, pull / room);
    newton.measure();
    this.sides.centre(room, room * pull);
    this.cones.centre(room, room * pull);
    this.measure();
  }

  /** One whole step toward s z = 0 shows how large the answer is, and a start of that size. */
  restart(margin: number): void {
    const { sums, gauge, newton: { state, step }, layout: { n, equalities } } = this;
    this.newton.ldl.factor();
    this.solve(0, 0);
    fill(sums, 0, 0, 4);
    this.sides.survey(sums);
    this.cones.survey(sums);
    addTo(state, 0, step, 0, 1, n + equalities);
    this.room = margin * Math.max(sums[0], sums[2] > 0 ? sums[3] / sums[2] : 0, LEAST_LEFT * this.room);
    this.pull = margin * Math.max(sums[1], sums[2] / gauge.degree, LEAST_LEFT * this.pull);
    if (this.isSoft) this.pull = this.room;
    this.sides.enterBox(this.room);
    this.centre();
  }

  /** Sets the residuals, the gap and the matrix for the state. */
  measure(): void {
    const { newton, spare, newton: { state, residual, scale, ldl: { added } }, layout: { n, functions } } = this;
    newton.measure();
    fill(added, 0, 0, this.size);
    this.sides.measure();
    this.cones.measure();
    for (let i = 0; this.isSoft && i < functions; i++) {
      added[n + i] -= this.give(i);
      residual[n + i] -= this.give(i) * state[n + i];
    }
    setSizes(spare, residual, added, this.pressed, n + functions);
    this.dualError = largestProduct(spare, scale, 0, n, 0);
    this.primalError = largestProduct(spare, scale, n, n + functions, 0);
  }

  /** The residuals, in the units of the objective. */
  error(): number {
    return this.primalError * this.pull + this.dualError * this.room;
  }

  /** What the residuals can be worth in the objective. */
  worth(): number {
    const { pressed, newton: { state, residual, ldl: { added } }, layout: { n, functions } } = this;
    let worth = 0.0;
    for (let k = 0; k < n + functions; k++) if (!(added[k] > pressed[k])) worth += Math.abs(residual[k] * state[k]);
    return worth;
  }

  /** By how much function i may be missed for each unit of its multiplier. */
  give(i: int): number {
    const { n, softness } = this.layout;
    const own = this.newton.scale[n + i];
    return this.isSoft ? softness[i] / (own * own) : 0;
  }

  /** Finds the step. It aims at a gap of at least `least`, and only centres if that is the whole gap. */
  predict(least: number): void {
    const { sides, cones, gauge: { gap, degree } } = this;
    const isCentring = least >= gap;
    this.newton.ldl.factor();
    this.solve(degree > 0 && isCentring ? least / degree : 0, 0);
    if (degree === 0 || isCentring) return;
    const { primalStep, dualStep } = this;
    const left = Math.max((sides.gapAfter(primalStep, dualStep) + cones.gapAfter(primalStep, dualStep)) / gap, 0);
    const reach = Math.min(primalStep, dualStep);
    this.solve(Math.max(Math.min(left * left * left, 1) * gap, least) / degree, Math.min(2 * reach, 1));
    this.limit(Math.max(TO_BOUNDARY, Math.min(1 - 0.1 * left, 0.9999)));
  }

  private solve(target: number, second: number): void {
    const { newton, sides, cones } = this;
    setTo(newton.step, 0, newton.residual, 0, -1, this.size);
    sides.aim(target, second);
    cones.aim(target, second);
    newton.solve(this.refinements);
    sides.follow();
    cones.follow();
    this.limit(target > 0 ? TO_BOUNDARY : 1);
  }

  private limit(share: number): void {
    const { primalFall, dualFall } = this.gauge;
    const both = this.isLinear ? 0 : Math.max(primalFall, dualFall);
    this.primalStep = share / Math.max(primalFall, both, share);
    this.dualStep = share / Math.max(dualFall, both, share);
  }

  advance(): void {
    const { primalStep, dualStep, newton: { state, step }, layout: { n, functions } } = this;
    addTo(state, 0, step, 0, primalStep, n);
    addTo(state, n, step, n, dualStep, functions);
    this.sides.advance(primalStep, dualStep);
    this.cones.advance(primalStep, dualStep);
  }

  /** Puts x, with so much of the step, into the layout's point. */
  locate(share: number): void {
    const { newton: { base, state, step }, layout: { n, point, lower, upper } } = this;
    for (let j = 0; j < n; j++) {
      const move = share > 0 ? state[j] + share * step[j] : state[j];
      point[j] = Math.min(Math.max(base[j] + move, lower[j]), upper[j]);
    }
  }

  /** Sets `y` and `forces`. With `dropsIdle`, they are zero for what plays no part. */
  read(dropsIdle: boolean): void {
    const { y, forces, spare, pressed, newton: { state, residual, scale, ldl: { added } } } = this;
    const { n, equalities, rows, functions } = this.layout;
    const idle = dropsIdle ? IDLE * this.pull / this.room : 0;
    for (let i = 0; i < functions; i++) {
      const at = n + i;
      y[i] = i >= equalities && i < rows && -added[at] * scale[at] * scale[at] * idle > 1 ? 0 : state[at];
    }
    fill(spare, 0, 0, this.size);
    this.sides.addOthers(spare);
    for (let j = 0; j < n; j++) {
      if (added[j] > pressed[j]) forces[j] = spare[j] - residual[j];
      else forces[j] = added[j] * scale[j] * scale[j] < idle ? 0 : spare[j];
    }
  }

  /**
   * With the model evaluated at a share of the step: how far the Lagrangian lies above its tangent there. It is not a
   * number if a function has no value, or an edge was crossed.
   */
  riseAboveTangent(share: number, weight: number): number {
    const { layout, newton: { state, step, constant, level } } = this;
    const { n, rows, functions, isEdge, value } = layout;
    let rise = weight === 0 ? 0 : value[functions] - level;
    for (let j = 0; j < n; j++) rise -= share * constant[j] * step[j];
    for (let i = layout.equalities; i < rows; i++) {
      const at = n + i;
      if (weight > 0 && isEdge[i] && !(value[i] < 0)) return NaN;
      if (i < layout.curvedStart || value[i] <= -0.5 * NO_LIMIT || (weight === 0 && constant[at] === -1)) continue;
      const slope = this.newton.rowDot(i, step);
      rise += (state[at] + share * Math.max(step[at], 0)) * (value[i] - constant[at] - share * slope);
    }
    return rise;
  }
}
