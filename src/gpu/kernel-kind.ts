import type { Dependence } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import type { KernelProgram } from './answer-layout.js';
import { condense, type Condensed, FASTER, SHORTER, type Thresholds } from './condense/condense.js';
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

/** For data that only the device has: which that is, and what becomes of a program that no judge follows. */
export interface Guard {
  readonly onDevice: Dependence;
  ofProgram(program: Program): KernelProgram;
  ofCondensed(condensed: Condensed): Condensed;
}

/** Nothing, if the model is too large for the GPU. */
export function chooseKernel(whole: Program, dependence: Dependence, guard?: Guard): Chosen | undefined {
  const condensed = (thresholds: Thresholds): Chosen | undefined => {
    const found = condense(whole, thresholds, guard?.onDevice);
    if (!found || hasTooManyRows(found.program)) return undefined;
    const small = guard?.ofCondensed(found) ?? found;
    const plan = planCondensed(small, dependence);
    return canUnroll(small.program, plan) ? { kind: 'unrolled', program: small.program, plan } : undefined;
  };
  const fastest = condensed(FASTER);
  if (fastest) return fastest;
  if (isFarTooLarge(whole)) return condensed(SHORTER);
  const program = guard?.ofProgram(whole) ?? whole;
  const plan = planModel(program, dependence);
  if (canUnroll(program, plan)) return { kind: 'unrolled', program, plan };
  return condensed(SHORTER) ?? (canStage(program, plan) ? { kind: 'staged', program, plan } : undefined);
}
