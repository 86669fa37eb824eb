import type { Structure } from '../compile/program.js';

/** Below this tolerance float32 rarely closes the gap, and the GPU only prepares the CPU's start. */
export const FLOAT32_TOLERANCE = 1e-6;

/** An answer's outcome is the sum of its flags and of `PER_STEP` for each step. A settled one is worth judging. */
export const Outcome = { IS_DONE: 1, IS_INSIDE: 2, IS_SETTLED: 4, PER_STEP: 8 } as const;

/** Where each part lies among an instance's floats. The shaders get their constants from this one description. */
export interface AnswerLayout {
  /** [n], then the multipliers of all rows but the bounds. */
  readonly x: number;
  readonly y: number;
  readonly multiplierOf: (row: number) => number;
  readonly outcome: number;
  /** A multiple of 4. */
  readonly floats: number;
}

export function answerLayout({ n, m, boundsStart, linearStart }: Structure): AnswerLayout {
  const multiplierOf = (row: number): number => n + (row < boundsStart ? row : row - (linearStart - boundsStart));
  const outcome = multiplierOf(m);
  return { x: 0, y: n, multiplierOf, outcome, floats: 4 * Math.ceil((outcome + 1) / 4) };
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
