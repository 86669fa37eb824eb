declare const process: any;
import type { Program } from '../program.js';
import { conicForm } from './conic-form.js';

/** Beyond so many variables, no dense matrix of them is ever made. */
export const MOST_DENSE = 3_000;

export function isSparse(program: Program): boolean {
  if (process.env.SP) return process.env.SP === '1';
  return program.n > 40 && conicForm(program).elimination.work < Infinity;
}
