import { Dependence } from '../compile/dependence.js';
import { isQuadraticProgram, type Program } from '../compile/program.js';
import { cost } from '../compile/schedule.js';
import type { AdapterSummary } from '../gpu/device-source.js';
import { type ModelPlan, planModel } from '../gpu/model-plan.js';
import { canStage } from '../gpu/staged-kernel.js';
import { canUnroll, unrolledOperations } from '../gpu/unrolled-kernel.js';

export type KernelKind = 'unrolled' | 'staged' | 'none';
type AdapterKind = 'hardware' | 'llvmpipe' | 'other software';

/** The GPU's time for an instance over the CPU backend's. Those of hardware are guesses, on the careful side. */
const TIME_SHARE: Record<KernelKind, Record<AdapterKind, number>> = {
  unrolled: { 'hardware': 0.1, 'llvmpipe': 0.15, 'other software': Infinity },
  staged: { 'hardware': 0.3, 'llvmpipe': Infinity, 'other software': Infinity },
  none: { 'hardware': Infinity, 'llvmpipe': Infinity, 'other software': Infinity },
};
/** The share of its work that the CPU still has when the GPU only prepares its start. */
const POLISHING_SHARE = 0.6;

/** Seconds, as measured with llvmpipe. Only their ratios matter, and those change little between machines. */
const CPU_INSTANCE = 2e-6;
const CPU_OPERATION = 1.2e-9;
const GPU_CALL = 1e-3;
/**
 * Compiling, between a first time and one that the driver has cached. It grows faster than the kernel beyond a size.
 * Opening a device is not counted: the CPU solver takes as long to warm up.
 */
const COMPILE_OPERATION = 1.1e-4;
const LINEAR_OPERATIONS = 4000;
const COMPILE_STAGED = 2;

export function kernelKind(program: Program, plan: ModelPlan): KernelKind {
  return canUnroll(program, plan) ? 'unrolled' : canStage(program, plan) ? 'staged' : 'none';
}

export function adapterKind(adapter: AdapterSummary | undefined): AdapterKind {
  return !adapter?.software ? 'hardware' : /llvmpipe/i.test(adapter.name) ? 'llvmpipe' : 'other software';
}

/** The least sizes at which the GPU pays: of one call, and of all the calls that share its compilation. */
export interface BreakEven {
  readonly call: number;
  readonly total: number;
}

/** How a model suits the GPU. It is reckoned and never timed, so the same calls always get the same answers. */
export class Fit {
  readonly kernel: KernelKind;
  private readonly cpuSeconds: number;
  private readonly startSeconds: number;

  /** `varying` has a flag for each parameter: per instance, or shared. */
  constructor(program: Program, varying: readonly boolean[]) {
    const { n, m, jacobian } = program;
    const plan = planModel(program, new Dependence(program.model, varying));
    this.kernel = kernelKind(program, plan);
    const [, evaluate, differentiate, bend] = plan.code.stages.map(cost);
    const pivots = 1 + Math.min(n, m / 2);
    const step = 2 * evaluate + differentiate + bend + n ** 3 / 3 + 80 * n + 30 * m
      + pivots * (4 * n * n + jacobian.length + 10 * m);
    this.cpuSeconds = CPU_INSTANCE + CPU_OPERATION * step * (isQuadraticProgram(program) ? 1.5 : 5);
    const operations = unrolledOperations(program, plan);
    const unrolling = COMPILE_OPERATION * operations * Math.max(operations / LINEAR_OPERATIONS, 1);
    this.startSeconds = this.kernel === 'unrolled' ? unrolling : COMPILE_STAGED;
  }

  breakEven(adapter: AdapterKind, threads: number, polishes: boolean): BreakEven {
    const share = TIME_SHARE[this.kernel][adapter] + (polishes ? POLISHING_SHARE : 0);
    const saving = (this.cpuSeconds / threads) * Math.max(1 - share, 0);
    return { call: Math.ceil(GPU_CALL / saving), total: Math.ceil(this.startSeconds / saving) };
  }
}

/** Which kernel a model gets, and the batch sizes from which `auto` takes llvmpipe and a hardware adapter. */
export function describeFit(
  program: Program, threads = 1, varying: readonly boolean[] = program.model.parameters.map(() => true),
): { kernel: KernelKind; software: number; hardware: number } {
  const fit = new Fit(program, varying);
  const from = (adapter: AdapterKind): number => fit.breakEven(adapter, threads, false).total;
  return { kernel: fit.kernel, software: from('llvmpipe'), hardware: from('hardware') };
}
