import type { Dependence } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import { condense } from './condense/condense.js';
import { type ModelPlan, planCondensed, planModel } from './model-plan.js';
import { canStage, isFarTooLarge } from './staged-kernel.js';
import { canUnroll, hasTooManyRows } from './unrolled-kernel.js';

export type KernelKind = 'unrolled' | 'staged' | 'none';

/** No more variables than these can be unrolled, however little else there is. */
const MOST_UNROLLED = 24;

/** A kind of kernel, with the program that it solves: the whole one, or a condensed one. */
export interface Chosen {
  readonly kind: KernelKind;
  readonly program: Program;
  readonly plan: ModelPlan;
}

/** Nothing, if the model is too large for the GPU. */
export function chooseKernel(program: Program, dependence: Dependence): Chosen | undefined {
  const condensed = condense(program, MOST_UNROLLED);
  if (condensed && !hasTooManyRows(condensed.program)) {
    const plan = planCondensed(condensed, dependence);
    if (canUnroll(condensed.program, plan)) return { kind: 'unrolled', program: condensed.program, plan };
  }
  if (isFarTooLarge(program)) return undefined;
  const plan = planModel(program, dependence);
  if (canUnroll(program, plan)) return { kind: 'unrolled', program, plan };
  return canStage(program, plan) ? { kind: 'staged', program, plan } : undefined;
}
