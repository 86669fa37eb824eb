import { addTo, fill, type int, setTo, type Vector, vector } from '../compile/vector.js';
import type { ActiveSet, Outcome } from './active-set.js';
import type { Evaluation } from './evaluation.js';
import type { System } from './system.js';

/** In units: a multiplier or a slack below this is zero. */
const WEAK = 1e-9;
/** A move of the data that reaches no row but those; and the most that a solution can then move, unless it jumps. */
const NUDGE = 1e-30;
const REACH = 1e-15;
/** The accuracy of such a move, and the share by which two of them must differ. */
const ACCURACY = 1e-10;
const DIFFERENT = 1e-6;
/** A matrix is regular if it can meet a right side of noise so far. */
const MET = 1e-4;

/** `plain`: the matrix is regular, and no row is weakly active. `free`: the user's variables are not unique. */
export type Standing = 'plain' | 'degenerate' | 'free';

/** Solves the conditions at an exact solution for an infinitely small move of the data. */
export class Nudger {
  /** The caller fills these: with noise, once; and before `nudge`, with the conditions' derivative along the move. */
  readonly irregular: Vector;
  readonly slopes: Vector;
  private readonly constant: Vector;
  private readonly forward: Vector;

  constructor(
    private readonly at: Evaluation, private readonly system: System, private readonly activeSet: ActiveSet,
    private readonly residual: Vector,
  ) {
    this.irregular = vector(at.size);
    this.slopes = vector(at.functions);
    this.constant = vector(at.size);
    this.forward = vector(at.stated);
  }

  standing(): Standing {
    const { system, system: { right, unit, ray, energy }, at: { stated, equalities, inequalities, functions } } = this;
    for (let k = 0; k < this.at.size; k++) right[k] = (this.irregular[k] * energy) / unit[k];
    if (!system.solve(MET)) {
      return system.lengthOf(ray, 0, stated) > DIFFERENT * system.lengthOf(ray, 0, functions) ? 'free' : 'degenerate';
    }
    for (let k = equalities; k < inequalities; k++) if (this.isWeak(k)) return 'degenerate';
    return 'plain';
  }

  isWeak(k: int): boolean {
    const { binds, unit, energy } = this.system;
    return (binds[k] === 1 ? this.at.state[k] / unit[k] : (-this.residual[k] * unit[k]) / energy) < WEAK;
  }

  /** Makes weak multipliers and slacks exactly zero. It comes before `slopes` are taken. */
  release(): void {
    const { constant, residual, system: { binds }, at: { equalities, inequalities, state } } = this;
    fill(constant, 0, 0, this.at.size);
    for (let k = equalities; k < inequalities; k++) {
      if (this.isWeak(k)) {
        state[k] = 0;
        residual[k] = 0;
      } else if (binds[k] === 0) constant[k] = residual[k];
    }
  }

  /** `goesBack`: it begins from the opposite of the last move, which `wentBack` then compares with its own. */
  nudge(goesBack: boolean): Outcome {
    const { constant, slopes, system: { unit, move, energy }, at: { stated, functions, size } } = this;
    let longest = 0.0;
    for (let k = 0; k < functions; k++) {
      if (constant[k] === 0) longest = Math.max(longest, Math.abs(slopes[k]) * unit[k]);
    }
    if (longest > 0) addTo(constant, 0, slopes, 0, (NUDGE * energy) / longest, functions);
    setTo(this.forward, 0, move, 0, 1, stated);
    if (goesBack) setTo(move, 0, move, 0, -1, size);
    else fill(move, 0, 0, size);
    return this.activeSet.settle(constant, ACCURACY * NUDGE, REACH);
  }

  wentBack(): boolean {
    const { forward, system, system: { move }, at: { stated } } = this;
    addTo(forward, 0, move, 0, 1, stated);
    return system.lengthOf(forward, 0, stated) <= DIFFERENT * (system.lengthOf(move, 0, stated) + NUDGE);
  }
}
