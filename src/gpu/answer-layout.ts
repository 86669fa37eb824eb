import type { Program, Structure } from '../compile/program.js';
import type { Node } from '../model/graph.js';

/** Below this tolerance float32 rarely closes the gap, and the GPU only prepares the CPU's start. */
export const FLOAT32_TOLERANCE = 1e-6;

/** A float32 this near a bound is the bound. */
export const FLOAT32_ROUNDING = 2 ** -24;

/** Margins that need no judge cost too much of an objective near zero. It counts as at least this large. */
export const ALLOWANCE = 0.1;

/** An answer's outcome is the sum of its flags and of `PER_STEP` for each step. A settled one is worth judging. */
export const Outcome = { IS_DONE: 1, IS_INSIDE: 2, IS_SETTLED: 4, PER_STEP: 8 } as const;

export function isProposed(outcome: number, tolerance: number): boolean {
  return tolerance >= FLOAT32_TOLERANCE && (outcome & Outcome.IS_SETTLED) !== 0;
}

/** A kernel's rows. If some are the seats of pools, every row after the bounds says which member it holds. */
export interface Rows extends Structure {
  readonly hasPools?: boolean;
}

export interface KernelProgram extends Program, Rows {
  /** Present if no judge follows: what its sizes know of the data's rounding. */
  readonly dataErrors?: readonly Node[];
}

/** Where each part lies among an instance's floats. The shaders get their constants from this one description. */
export interface AnswerLayout {
  /** [n], then the multipliers of all rows but the bounds. */
  readonly x: number;
  readonly y: number;
  readonly multiplierOf: (row: number) => number;
  readonly members: number;
  readonly outcome: number;
  /** A multiple of 4. */
  readonly floats: number;
}

export function answerLayout({ n, m, boundsStart, linearStart, hasPools }: Rows): AnswerLayout {
  const multiplierOf = (row: number): number => n + (row < boundsStart ? row : row - (linearStart - boundsStart));
  const members = multiplierOf(m);
  const outcome = members + (hasPools ? m - linearStart : 0);
  return { x: 0, y: n, multiplierOf, members, outcome, floats: 4 * Math.ceil((outcome + 1) / 4) };
}

/** Copies the kth of some answers to x [n] and y [m], and returns its outcome. */
export function readAnswer(
  { n, m, boundsStart, linearStart }: Structure, layout: AnswerLayout, answers: ArrayLike<number>, k: number,
  x: Float64Array, y: Float64Array,
): number {
  const at = k * layout.floats;
  for (let j = 0; j < n; j++) x[j] = answers[at + layout.x + j];
  for (let i = 0; i < m; i++) if (i < boundsStart || i >= linearStart) y[i] = answers[at + layout.multiplierOf(i)];
  return answers[at + layout.outcome] | 0;
}

/** Where each part lies among the floats of a start. x comes first. */
export interface StartLayout {
  /** The multipliers of the curved rows. */
  readonly y: number;
  /** Which rows have a multiplier, as whole numbers with a bit for each of 16 rows. Bounds have none. */
  readonly held: number;
  /** One more than the member in each seat, or zero for any. */
  readonly members: number;
  /** The instance that is to be solved in this one's turn. */
  readonly turn: number;
  /** A multiple of 4. */
  readonly floats: number;
}

/** The 32-bit words of a set of rows. */
export const wordsFor = (rows: number): number => (rows >> 5) + 1;

export function startLayout({ n, m, linearStart, curvedStart, hasPools }: Rows): StartLayout {
  const held = n + m - curvedStart;
  const members = held + 2 * wordsFor(m);
  const turn = members + (hasPools ? m - linearStart : 0);
  return { y: n, held, members, turn, floats: 4 * Math.ceil((turn + 1) / 4) };
}
