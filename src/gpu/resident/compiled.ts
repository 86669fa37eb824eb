import { loadShared } from '../../batch/bind.js';
import { Code } from '../../batch/status.js';
import { toFloat32Range } from '../../compile/emit.js';
import { Machine } from '../../compile/machine.js';
import type { Program } from '../../compile/program.js';
import { Judge } from '../../judge/judge.js';
import { checked, createPipelines, type Pipelines } from '../pipelines.js';
import { MOVES } from './pass.js';
import { type Home, planResident, type ResidentPlan } from './plan.js';
import type { Sources } from './sources.js';

/** A plan with its pipelines on one device, and the host's part of it. It serves any number of batches. */
export class Compiled {
  readonly plan: ResidentPlan;
  /** Set by `load`. */
  kernel!: Pipelines;
  private readonly pipelines = new Map<string, GPUComputePipeline>();
  private readonly judge: Judge;
  private readonly machine: Machine<'common'>;

  constructor(readonly program: Program, homes: readonly Home[], isWarm: boolean) {
    const judge = (this.judge = new Judge(program, homes.map((home) => home !== 'host')));
    const questions = judge.convexity.open().filter(({ hangsOn }) => hangsOn === 'instance');
    this.plan = planResident(program, homes, isWarm, questions);
    const common = { nodes: this.plan.common, stage: 0, scattered: true };
    this.machine = new Machine(program, judge.instance.dependence, { common });
  }

  async load(device: GPUDevice): Promise<this> {
    const { kernel, condensed, before, after } = this.plan;
    const moves = ['gather', 'scatter', ...(condensed ? ['spread'] : [])].map((entry) => ({ code: MOVES, entry }));
    const steps = new Map([...moves, ...before, ...after].map((step) => [step.entry + step.code, step]));
    [this.kernel] = await Promise.all([
      createPipelines(device, kernel.code, kernel.opening, ['uniform']),
      ...Array.from(steps, async ([key, { code, entry: entryPoint }]) => {
        const module = await checked(device, () => device.createShaderModule({ code }));
        const compute = { module, entryPoint };
        this.pipelines.set(key, await device.createComputePipelineAsync({ layout: 'auto', compute }));
      }),
    ]);
    return this;
  }

  pipelineOf(entry: string, code: string): GPUComputePipeline {
    return this.pipelines.get(entry + code)!;
  }

  /** The common region, as far as the host's data decides it. */
  common({ columns }: Sources, tolerance: number, maxSteps: number): Float32Array<ArrayBuffer> {
    const { judge, judge: { convexity }, machine: { memory, parameters, stages, addresses } } = this;
    const { isLimit, ofKernel } = this.plan;
    loadShared(columns, parameters);
    stages[0]();
    const values = Float32Array.from(addresses.common, (address) => toFloat32Range(memory[address]));
    const isValid = parameters.every((value, k) => Number.isFinite(value) || (isLimit[k] && !Number.isNaN(value)));
    judge.beginBatch({ count: 1, columns });
    judge.load(0);
    const verdicts = convexity.open().flatMap((one) => (one.hangsOn === 'instance' ? [] : convexity.answer(one)));
    judge.endBatch();
    const isDoubtful = verdicts.includes('suspect') || values.subarray(ofKernel).some(Number.isNaN);
    const status = !isValid ? 'invalid_data' : verdicts.includes('nonconvex') ? 'nonconvex'
      : isDoubtful ? 'inaccurate' : 'optimal';
    values.set([tolerance, maxSteps, Code[status]]);
    return values.map((value) => value || 0);
  }

  /** Pipelines need no more than to be forgotten. */
  destroy(): void {
    this.pipelines.clear();
  }
}
