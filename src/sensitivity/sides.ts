import { addTo } from '../compile/vector.js';
import { type Outcome, settle } from './active-set.js';
import { noise } from './chain-rule.js';
import type { Optimum } from './optimum.js';
import { EXACT } from './system.js';

/** In units: a multiplier or a slack below this is zero. */
const WEAK = 1e-9;
/** A move of the data that reaches no row but those; and the most that a solution can then move, unless it jumps. */
const NUDGE = 1e-30;
const REACH = 1e-15;
/** Two derivatives that differ by this share are not the same; a matrix that leaves it over is singular. */
const DIFFERENT = 1e-6;

/** Gives the conditions' derivative along a move of the data, at the present state. */
export type Shift = () => Float64Array;

/**
 * Where rows are weakly active or dependent, those that bind depend on the way in which the data moves. This finds them,
 * by solving the conditions for an infinitely small move.
 */
export class Sides {
  private readonly noise: Float64Array;
  private readonly constant: Float64Array;
  private readonly forward: Float64Array;
  private readonly savedState: Float64Array;
  private readonly savedBinds: Uint8Array;
  private hasJumped = false;

  constructor(private readonly optimum: Optimum) {
    const { residual, state, system: { binds } } = optimum;
    this.noise = residual.map((_, k) => noise(k) - 1.5);
    [this.constant, this.forward, this.savedState] = [residual.slice(), residual.slice(), state.slice()];
    this.savedBinds = binds.slice();
  }

  /** Whether the user's variables are unique, and move in opposite ways when all the data does. */
  isSmooth(forward: Shift, backward: Shift): boolean {
    const { optimum, optimum: { state, system, system: { unit, energy, right, move, binds }, views: { kinks } } } = this;
    const { equalities, inequalities, functions, program: { model: { starts: { length: stated } } } } = optimum.conditions;
    this.savedState.set(state);
    this.savedBinds.set(binds);
    this.hasJumped = false;
    if (kinks[1] > 0) return false;
    for (let k = 0; k < right.length; k++) right[k] = (this.noise[k] * energy) / unit[k];
    const ray = system.solve(100 * DIFFERENT)?.[0];
    if (ray && system.lengthOf(ray, stated) > DIFFERENT * system.lengthOf(ray, functions)) return false;
    let isPlain = !ray;
    for (let k = equalities; k < inequalities && isPlain; k++) isPlain = !this.isWeak(k);
    if (isPlain && kinks[0] === 0) return true;

    if (this.nudge(forward, 0) !== 'solved') return false;
    this.forward.set(move);
    if (this.nudge(backward, -1) !== 'solved') return false;
    addTo(this.forward, 0, move, 0, 1, stated);
    return system.lengthOf(this.forward, stated) <= DIFFERENT * (system.lengthOf(move, stated) + NUDGE);
  }

  /**
   * After `isSmooth`: goes to the solution and the rows of one side. A solution or multipliers that are not unique may
   * jump on the way. If that side has no solution it stays where it was, and returns false.
   */
  enter(shift: Shift): boolean {
    this.restore();
    for (let jumps = 0; jumps < this.optimum.conditions.inequalities; jumps++) {
      const outcome = this.nudge(shift, 0);
      if (outcome === 'solved') return true;
      if (outcome !== 'jumped') break;
      this.hasJumped = true;
      if (!this.optimum.advance() || !this.optimum.polish()) break;
    }
    this.restore();
    return false;
  }

  private restore(): void {
    const { optimum, savedBinds, optimum: { system, system: { binds } } } = this;
    system.isStale ||= savedBinds.some((saved, k) => saved !== binds[k]);
    binds.set(savedBinds);
    if (!this.hasJumped) return;
    optimum.state.set(this.savedState);
    system.move.fill(0);
    optimum.advance();
    this.hasJumped = false;
  }

  private isWeak(k: number): boolean {
    const { state, residual, system: { binds, unit, energy } } = this.optimum;
    return (binds[k] ? state[k] / unit[k] : (-residual[k] * unit[k]) / energy) < WEAK;
  }

  /** It begins from that multiple of the last move. */
  private nudge(shift: Shift, multiple: number): Outcome {
    const { constant, optimum, optimum: { conditions, state, residual, system, system: { move } } } = this;
    constant.fill(0);
    for (let k = conditions.equalities; k < conditions.inequalities; k++) {
      if (this.isWeak(k)) state[k] = residual[k] = 0;
      else if (!system.binds[k]) constant[k] = residual[k];
    }
    const slopes = shift();
    let longest = 0;
    for (let k = 0; k < conditions.functions; k++) {
      if (constant[k] === 0) longest = Math.max(longest, Math.abs(slopes[k]) * system.unit[k]);
    }
    if (longest > 0) addTo(constant, 0, slopes, 0, (NUDGE * system.energy) / longest, conditions.functions);
    for (let k = 0; k < move.length; k++) move[k] = multiple && multiple * move[k];
    return settle(optimum, constant, 10 * EXACT * NUDGE, REACH);
  }
}
