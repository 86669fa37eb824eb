import type { Program } from '../compile/program.js';
import type { ModelPlan } from './model-plan.js';
import { canStage } from './staged-kernel.js';
import { canUnroll } from './unrolled-kernel.js';

export type KernelKind = 'unrolled' | 'staged' | 'none';

export function kernelKind(program: Program, plan: ModelPlan): KernelKind {
  return canUnroll(program, plan) ? 'unrolled' : canStage(program, plan) ? 'staged' : 'none';
}
