import { addTo } from '../compile/vector.js';
import type { Outcome } from './active-set.js';
import { noise } from './chain-rule.js';
import type { Conditions } from './conditions.js';
import { reframe } from './cones.js';
import type { Optimum } from './optimum.js';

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
/** Newton's steps for the direction in which a cone's tip is left. */
const TURNS = 8;

/** Gives the conditions' derivative along a move of the data, at the present state. */
export type Shift = () => Float64Array;

/**
 * Where rows are weakly active or dependent, those that bind depend on the way in which the data moves. This finds
 * them, by solving the conditions for an infinitely small move.
 */
export function sidesOf({ stated, equalities, inequalities, functions, cones }: Conditions, optimum: Optimum) {
  const { state, residual, kinks, system, system: { binds, unit, right, move } } = optimum;
  const irregular = residual.map((_, k) => noise(k) - 1.5);
  const [constant, forward, savedState] = [residual, residual, state].map((like) => like.slice());
  const savedBinds = binds.slice();
  let hasJumped = false;

  const isWeak = (k: number): boolean =>
    (binds[k] ? state[k] / unit[k] : (-residual[k] * unit[k]) / system.energy) < WEAK;

  /** It begins from that multiple of the last move. */
  function nudge(shift: Shift, multiple = 0): Outcome {
    constant.fill(0);
    for (let k = equalities; k < inequalities; k++) {
      if (isWeak(k)) state[k] = residual[k] = 0;
      else if (!binds[k]) constant[k] = residual[k];
    }
    const slopes = shift();
    let longest = 0;
    for (let k = 0; k < functions; k++) if (!constant[k]) longest = Math.max(longest, Math.abs(slopes[k]) * unit[k]);
    if (longest > 0) addTo(constant, 0, slopes, 0, (NUDGE * system.energy) / longest, functions);
    for (let k = 0; k < move.length; k++) move[k] = multiple && multiple * move[k];
    return optimum.settle(constant, ACCURACY * NUDGE, REACH);
  }

  /** A cone at its tip with no multiplier has no direction but the move's. Turns such cones, if there are any. */
  function turnLooseCones(): boolean {
    const { matrix, diagonalStart } = system.ldl;
    const loose = cones.filter(({ row }) => isWeak(row) && isWeak(row + 1));
    for (const cone of loose) {
      const { length, row, springs, size } = cone;
      for (const k of [length, row, row + 1, ...Array.from({ length: size }, (_, i) => springs + i)]) {
        state[k] = move[k];
        residual[k] = -right[k] - matrix[diagonalStart + k] * move[k];
      }
      reframe(system, state, residual, cone);
    }
    return loose.length > 0 && optimum.linearize();
  }

  function restore(): void {
    system.isStale ||= savedBinds.some((saved, k) => saved !== binds[k]);
    binds.set(savedBinds);
    if (!hasJumped) return;
    state.set(savedState);
    move.fill(0);
    optimum.advance();
    hasJumped = false;
  }

  return {
    /** Whether the user's variables are unique, and move in opposite ways when all the data does. */
    isSmooth(rising: Shift, falling: Shift): boolean {
      savedState.set(state);
      savedBinds.set(binds);
      hasJumped = false;
      if (kinks[1] > 0) return false;
      for (let k = 0; k < right.length; k++) right[k] = (irregular[k] * system.energy) / unit[k];
      const ray = system.solve(MET)?.[0];
      if (ray && system.lengthOf(ray, 0, stated) > DIFFERENT * system.lengthOf(ray, 0, functions)) return false;
      let isPlain = !ray && kinks[0] === 0;
      for (let k = equalities; k < inequalities && isPlain; k++) isPlain = !isWeak(k);
      if (isPlain) return true;

      if (nudge(rising) !== 'solved') return false;
      forward.set(move);
      if (nudge(falling, -1) !== 'solved') return false;
      addTo(forward, 0, move, 0, 1, stated);
      return system.lengthOf(forward, 0, stated) <= DIFFERENT * (system.lengthOf(move, 0, stated) + NUDGE);
    },

    /**
     * After `isSmooth`: goes to the solution and the rows of one side. A solution or multipliers that are not unique
     * may jump on the way. If that side has no solution it stays where it was, and returns false.
     */
    enter(shift: Shift): boolean {
      restore();
      for (let round = 0, turns = 0; round < inequalities + TURNS; round++) {
        const outcome = nudge(shift);
        if (outcome === 'solved' && !(turns++ < TURNS && turnLooseCones())) return true;
        if (outcome === 'failed') break;
        hasJumped = true;
        if (outcome === 'jumped' && !(optimum.advance() && optimum.polish())) break;
      }
      restore();
      return false;
    },
  };
}
