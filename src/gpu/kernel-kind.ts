import type { Dependence } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import { type ModelPlan, planModel } from './model-plan.js';
import { canStage, isFarTooLarge } from './staged-kernel.js';
import { canUnroll } from './unrolled-kernel.js';

export type KernelKind = 'unrolled' | 'staged' | 'none';

/** Nothing, if the model is too large for the GPU. */
export function chooseKernel(
  program: Program, dependence: Dependence,
): { kind: KernelKind; plan: ModelPlan } | undefined {
  if (isFarTooLarge(program)) return undefined;
  const plan = planModel(program, dependence);
  if (canUnroll(program, plan)) return { kind: 'unrolled', plan };
  return canStage(program, plan) ? { kind: 'staged', plan } : undefined;
}
