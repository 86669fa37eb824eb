import { Dependence } from '../compile/dependence.js';
import { isQuadraticProgram, type Program } from '../compile/program.js';
import { cost } from '../compile/schedule.js';
import { isLlvmpipe } from '../gpu/adapter-names.js';
import type { AdapterSummary } from '../gpu/device-source.js';
import { chooseKernel, type KernelKind } from '../gpu/kernel-kind.js';
import { unrolledOperations } from '../gpu/unrolled-kernel.js';

type AdapterKind = 'hardware' | 'llvmpipe' | 'other software';

/**
 * The unrolled kernel's time for an instance over the CPU backend's. That of hardware is a guess, which `Experience`
 * corrects. The staged kernel is not known to pay anywhere, and one trial of it could take minutes.
 */
const TIME_SHARE: Record<AdapterKind, number> = { 'hardware': 0.2, 'llvmpipe': 0.2, 'other software': Infinity };
/** What a condensed model adds to that, mostly on the host: for reading tables, and for recovering variables. */
const CONDENSED_SHARE = { tables: 0.4, elimination: 0.8 };
/** The share of its work that the CPU still has when the GPU only prepares its start. */
const POLISHING_SHARE = 0.6;

/**
 * Seconds, fitted to the eight small workloads. Only their ratios matter, and those change little between machines. The
 * CPU's are for a number of the data, and in each step for a variable, an operation of the model and one of a pivot.
 */
const CPU = { number: 2.5e-8, variable: 2.5e-7, model: 5e-10, pivot: 6.5e-10 };
const GPU_CALL = 1e-3;
/** For an operation of the kernel: between the times with and without a cached shader, which Mesa does not tell. */
const COMPILE_OPERATION = 1.6e-4;

export function adapterKind(adapter: AdapterSummary): AdapterKind {
  return !adapter.software ? 'hardware' : isLlvmpipe(adapter) ? 'llvmpipe' : 'other software';
}

/** The least sizes at which the GPU pays: of one call, and of all the calls that share its compilation. */
export interface BreakEven {
  readonly call: number;
  readonly total: number;
}

/** How a model suits the GPU. It is reckoned and never timed. */
export class Fit {
  readonly kernel: KernelKind;
  /** For an instance, on one thread. */
  readonly cpuSeconds: number = 0;
  private readonly operations: number = 0;
  private readonly hostShare: number = 0;

  /** `varying` has a flag for each parameter: per instance, or shared. */
  constructor(program: Program, varying: readonly boolean[]) {
    const { m, jacobian, model, objectiveDegree } = program;
    const dependence = new Dependence(model, varying);
    const chosen = chooseKernel(program, dependence);
    this.kernel = chosen?.kind ?? 'none';
    if (chosen?.kind !== 'unrolled') return;
    const { plan, program: { n } } = chosen;
    this.operations = unrolledOperations(chosen.program, plan);
    if (plan.loops) this.hostShare = n < program.n ? CONDENSED_SHARE.elimination : CONDENSED_SHARE.tables;
    const [, evaluate, differentiate, bend] = plan.code.stages.map(cost);
    const pivoting = (1 + Math.min(n, m / 2)) * (4 * n * n + jacobian.length + 10 * m);
    const functions = 2 * evaluate + differentiate + bend + (plan.loops?.operations.pass ?? 0);
    const step = CPU.variable * n + CPU.model * functions + CPU.pivot * pivoting;
    const steps = isQuadraticProgram(program) ? 1 : objectiveDegree === 'quadratic' ? 3 : 5;
    const numbers = dependence.varyingBlocks.reduce((total, { size }) => total + size, 0);
    this.cpuSeconds = CPU.number * numbers + steps * step;
  }

  breakEven(adapter: AdapterKind, threads: number, polishes: boolean): BreakEven {
    if (this.kernel !== 'unrolled') return { call: Infinity, total: Infinity };
    const share = TIME_SHARE[adapter] + this.hostShare + (polishes ? POLISHING_SHARE : 0);
    const saving = (this.cpuSeconds / threads) * Math.max(1 - share, 0);
    const compiling = COMPILE_OPERATION * this.operations;
    return { call: Math.ceil(GPU_CALL / saving), total: Math.ceil(compiling / saving) };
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
