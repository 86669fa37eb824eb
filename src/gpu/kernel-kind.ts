import type { Dependence } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import { condense, FASTER, SHORTER, type Thresholds } from './condense/condense.js';
import { type ModelPlan, planCondensed, planModel } from './model-plan.js';
import { canStage, isFarTooLarge } from './staged-kernel.js';
import { canUnroll, hasTooManyRows } from './unrolled-kernel.js';

export type KernelKind = 'unrolled' | 'staged' | 'none';

/** A kind of kernel, with the program that it solves: the whole one, or a condensed one. */
export interface Chosen {
  readonly kind: KernelKind;
  readonly program: Program;
  readonly plan: ModelPlan;
}

/** Nothing, if the model is too large for the GPU. */
export function chooseKernel(program: Program, dependence: Dependence): Chosen | undefined {
  const condensed = (thresholds: Thresholds): Chosen | undefined => {
    const found = condense(program, thresholds);
    if (!found || hasTooManyRows(found.program)) return undefined;
    const plan = planCondensed(found, dependence);
    return canUnroll(found.program, plan) ? { kind: 'unrolled', program: found.program, plan } : undefined;
  };
  const fastest = condensed(FASTER);
  if (fastest) return fastest;
  const plan = isFarTooLarge(program) ? undefined : planModel(program, dependence);
  if (plan && canUnroll(program, plan)) return { kind: 'unrolled', program, plan };
  return condensed(SHORTER) ?? (plan && canStage(program, plan) ? { kind: 'staged', program, plan } : undefined);
}
