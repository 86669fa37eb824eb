import { copy } from '../batch/problem.js';
import type { Outcome } from './active-set.js';
import type { Conditions } from './conditions.js';
import { reframe } from './cones.js';
import type { Optimum } from './optimum.js';

/** Newton's steps for the direction in which a cone's tip is left. */
const TURNS = 8;

/** Gives the conditions' derivative along a move of the data, at the present state. */
export type Shift = () => Float64Array;

/**
 * Where rows are weakly active or dependent, those that bind depend on the way in which the data moves. This finds
 * them, by solving the conditions for an infinitely small move.
 */
export function sidesOf({ inequalities, functions, cones }: Conditions, optimum: Optimum) {
  const { state, kinks, polisher, polisher: { nudger, residual }, system, system: { binds, right, move } } = optimum;
  const [savedState, savedBinds] = [state.slice(), binds.slice()];
  let hasJumped = false;

  function nudge(shift: Shift, goesBack = false): Outcome {
    nudger.release();
    const slopes = shift();
    for (let k = 0; k < functions; k++) nudger.slopes[k] = slopes[k];
    return nudger.nudge(goesBack);
  }

  /** A cone at its tip with no multiplier has no direction but the move's. Turns such cones, if there are any. */
  function turnLooseCones(): boolean {
    const { matrix, diagonalStart } = system.ldl;
    const loose = cones.filter(({ row }) => nudger.isWeak(row) && nudger.isWeak(row + 1));
    for (const cone of loose) {
      const { length, row, springs, size } = cone;
      for (const k of [length, row, row + 1, ...Array.from({ length: size }, (_, i) => springs + i)]) {
        state[k] = move[k];
        residual[k] = -right[k] - matrix[diagonalStart + k] * move[k];
      }
      reframe(system, state, residual, cone);
    }
    return loose.length > 0 && polisher.linearize();
  }

  function restore(): void {
    for (let k = 0; k < binds.length; k++) {
      if (binds[k] !== savedBinds[k]) system.isStale = true;
      binds[k] = savedBinds[k];
    }
    if (!hasJumped) return;
    state.set(savedState);
    move.fill(0);
    polisher.advance();
    hasJumped = false;
  }

  return {
    /** Whether the user's variables are unique, and move in opposite ways when all the data does. */
    isSmooth(rising: Shift, falling: Shift): boolean {
      const standing = kinks[1] > 0 ? 'free' : nudger.standing();
      if (standing === 'plain' && kinks[0] === 0) return true;
      copy(state, savedState);
      savedBinds.set(binds);
      hasJumped = false;
      if (standing === 'free') return false;
      return nudge(rising) === 'solved' && nudge(falling, true) === 'solved' && nudger.wentBack();
    },

    /**
     * After `isSmooth` has said no: goes to the solution and the rows of one side. A solution or multipliers that are
     * not unique may jump on the way. If that side has no solution it stays where it was, and returns false.
     */
    enter(shift: Shift): boolean {
      restore();
      for (let round = 0, turns = 0; round < inequalities + TURNS; round++) {
        const outcome = nudge(shift);
        if (outcome === 'solved' && !(turns++ < TURNS && turnLooseCones())) return true;
        if (outcome === 'failed') break;
        hasJumped = true;
        if (outcome === 'jumped' && !(polisher.advance() && polisher.polish())) break;
      }
      restore();
      return false;
    },
  };
}
