import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { MANY_SAMPLES } from '../model/samples.js';
import { type DataOfGraph, type Dependence, parameterCount } from './dependence.js';
import type { Program } from './program.js';
import { makePlan, type Output, type Plan } from './schedule.js';
import { interpreter } from './tape.js';
import { findRuns } from './wasm/runs.js';
import { StageCode } from './wasm/stage-code.js';
import { Workspace } from './wasm/workspace.js';

/** Stage 0 runs once for a batch and stage 1 once for an instance. The caller's own stages begin here. */
export const FIRST_STAGE = 2;

/** Evaluates nodes of a program in float64, stage by stage, in one memory that is reused for every instance. */
export class Machine<Name extends string> {
  readonly workspace: Workspace;
  readonly memory: Float64Array;
  readonly plan: Plan<Name | 'dataTotal'>;
  /** The places of the parameters, the variables [n] and the inputs [m + 2]. They come first in the memory. */
  readonly parameters: Float64Array;
  readonly point: Float64Array;
  readonly inputs: Float64Array;
  readonly stages: readonly (() => void)[];
  readonly addresses: Readonly<Record<Name, Int32Array>>;

  /** `spare` bytes of the workspace are left for code that works on the outputs in place. */
  constructor(
    program: Pick<Program, 'graph' | 'n' | 'm'> & { readonly model: DataOfGraph },
    readonly dependence: Dependence, outputs: Readonly<Record<Name, Output>>, spare = 0,
  ) {
    const { graph, n, m } = program;
    const pointStart = parameterCount(program.model);
    const starts: Partial<Record<Op, number>> =
      { [Op.parameter]: 0, [Op.variable]: pointStart, [Op.input]: pointStart + n };
    const total = graph.sum(dependence.varyingBlocks.map(({ offset, size }) =>
      (size >= MANY_SAMPLES ? graph.total(graph.sample({ first: offset, stride: 1, count: size }), size)
        : graph.sum(Array.from({ length: size }, (_, k) => graph.parameter(offset + k))))));
    const plan = (this.plan = makePlan<Name | 'dataTotal'>(graph, {
      outputs: { ...outputs, dataTotal: { nodes: [total], stage: 1, scattered: true } },
      stages: Math.max(FIRST_STAGE, ...Object.values<Output>(outputs).map(({ stage }) => stage + 1)),
      reserved: pointStart + n + m + 2,
      home(node: Node) {
        const start = starts[graph.ops[node]];
        return start === undefined ? undefined : start + graph.payloads[node];
      },
      isGiven: () => false,
      stageOfFixed: (node) => Number(dependence.varies(node)),
    }));
    const givenBy = new Uint8Array(plan.size).fill(FIRST_STAGE, pointStart, pointStart + n + m + 2);
    for (const { offset, size } of dependence.varyingBlocks) givenBy.fill(1, offset, offset + size);
    const code = new StageCode(findRuns(plan, FIRST_STAGE, givenBy), FIRST_STAGE);
    this.workspace = new Workspace(code.bytes + spare);
    this.memory = new Float64Array(this.workspace.buffer, this.workspace.allocate(code.bytes), plan.size);
    for (const [address, value] of plan.constants) this.memory[address] = value;
    this.parameters = this.memory.subarray(0, pointStart);
    this.point = this.memory.subarray(pointStart, pointStart + n);
    this.inputs = this.memory.subarray(pointStart + n, pointStart + n + m + 2);
    this.addresses = plan.addresses;
    this.stages = code.load(this.workspace) ?? plan.stages.map((stage) => interpreter(stage, this.memory));
  }

  /** After stage 1: the sum of the instance's own parameters is finite, and so each of them is. */
  get hasFiniteData(): boolean {
    return Number.isFinite(this.memory[this.plan.addresses.dataTotal[0]]);
  }

  /** The values of an output that is not scattered, in this memory or in one that is laid out alike. */
  view(name: Name, memory = this.memory): Float64Array {
    const addresses = this.addresses[name];
    return memory.subarray(addresses[0], addresses[0] + addresses.length);
  }
}
