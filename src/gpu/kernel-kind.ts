import type { Dependence } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import { type ModelPlan, planModel } from './model-plan.js';
import { canStage } from './staged-kernel.js';
import { canUnroll } from './unrolled-kernel.js';

export type KernelKind = 'unrolled' | 'staged' | 'none';

/** No kernel takes more variables, and a plan for many more would fill the memory. */
const MOST_VARIABLES = 64;

/** Nothing, if the model is too large for the GPU. */
export function chooseKernel(program: Program, dependence: Dependence): { kind: KernelKind; plan: ModelPlan } | undefined {
  if (program.n > MOST_VARIABLES) return undefined;
  const plan = planModel(program, dependence);
  if (canUnroll(program, plan)) return { kind: 'unrolled', plan };
  return canStage(program, plan) ? { kind: 'staged', plan } : undefined;
}
