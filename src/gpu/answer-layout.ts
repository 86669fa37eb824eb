import type { Structure } from '../compile/program.js';

/** An answer's outcome is the sum of its flags and of `PER_STEP` for each step. */
export const Outcome = { IS_DONE: 1, IS_INSIDE: 2, IS_OPTIMAL: 4, IS_DEFINITE: 8, PER_STEP: 16 } as const;

/** Where each part lies among an instance's floats. The shaders get their constants from this one description. */
export interface AnswerLayout {
  /** [n], then the multipliers of all rows but the bounds. */
  readonly x: number;
  readonly y: number;
  /** [n]: how large each entry of ∇f + Σ y∇g may be. */
  readonly allowed: number;
  /** With entries up to ρ times that, a Newton step gains at most (ρ · spread)². */
  readonly spread: number;
  /** How large the duality gap may be. */
  readonly gap: number;
  readonly outcome: number;
  /** A multiple of 4. */
  readonly floats: number;
}

export function answerLayout({ n, m, boundsStart, linearStart }: Structure): AnswerLayout {
  const allowed = n + m - (linearStart - boundsStart);
  const spread = allowed + n;
  return { x: 0, y: n, allowed, spread, gap: spread + 1, outcome: spread + 2, floats: 4 * Math.ceil((spread + 3) / 4) };
}

/** Where each part lies among the floats of a start. x comes first. */
export interface StartLayout {
  /** The multipliers of the curved rows. */
  readonly y: number;
  /** Which rows have a multiplier, as whole numbers with a bit for each of 16 rows. Bounds have none. */
  readonly held: number;
  /** The instance that is to be solved in this one's turn. */
  readonly turn: number;
  /** A multiple of 4. */
  readonly floats: number;
}

/** The 32-bit words of a set of rows. */
export const wordsFor = (rows: number): number => (rows >> 5) + 1;

export function startLayout({ n, m, curvedStart }: Structure): StartLayout {
  const held = n + m - curvedStart;
  const turn = held + 2 * wordsFor(m);
  return { y: n, held, turn, floats: 4 * Math.ceil((turn + 1) / 4) };
}
