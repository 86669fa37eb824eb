import { type Dependence, reachable } from '../../compile/dependence.js';
import { emitStage, WGSL } from '../../compile/emit.js';
import type { Program } from '../../compile/program.js';
import { cost, type Schedule, schedule } from '../../compile/schedule.js';
import { LONGEST_SUM, PRIVATE_WORDS, UNIFORM_WORDS } from '../../gpu/shader-limits.js';
import { SHADERS } from '../../gpu/shaders.generated.js';
import { type Known, unroll } from '../../gpu/unroll.js';
import type { Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import { Outcome, type RunLayout } from './gpu-run.js';
import { FIRST_STRIDE, LOCAL_SHARE } from './integrator.js';
import { type Method, Role, type Roles } from './roles.js';
import { BLOW_UP } from './stopping.js';

export const WORKGROUP = 64;
/** Changes of face in a dispatch, and in a step. For 16 lanes in lockstep, a flow stays under llvmpipe's 65,535. */
const WORK_PER_DISPATCH = 256;
const MOST_PIVOTS = 400;
/** Compile time grows faster than this count of operations. */
const MOST_OPERATIONS = 30_000;

const STAGES = ['load', 'evaluate', 'differentiate'] as const;
/** The outputs that have an array of the same name in the shaders' `Model`. */
const ARRAYS = ['lower', 'upper', 'value', 'size', 'gradient', 'gradient_size'] as const;

export type ProcessKind = 'iteration' | 'flow';

/** The shaders of `shaders/paper/`, specialised to a model and a choice of shared parameters. */
export class PaperKernel {
  /** What the host computes in float64: for each instance, and once for the batch. */
  readonly record: readonly Node[];
  readonly common: readonly Node[];
  readonly layout: RunLayout;
  /** About how many operations a step takes. */
  readonly operations: number;
  readonly fits: boolean;
  private readonly plan: Schedule<(typeof ARRAYS)[number] | 'jacobian'>;
  private readonly slots: number;
  /** Where the shader keeps each address of the plan, and those that need a variable of their own. */
  private readonly cells = new Map<number, string>();
  private readonly own: readonly number[];
  private readonly recordAddresses: readonly number[];

  constructor(private readonly program: Program, private readonly roles: Roles, dependence: Dependence) {
    const { graph, n, m, jacobian } = program;
    const { cells } = this;
    const written = reachable(graph, program.values);
    const plan = (this.plan = schedule(graph, {
      stages: STAGES.length,
      outputs: {
        lower: { nodes: program.lower, stage: 0 },
        upper: { nodes: program.upper, stage: 0 },
        value: { nodes: program.values, stage: 1 },
        size: { nodes: program.sizes, stage: 1 },
        gradient: { nodes: program.gradient, stage: 2 },
        gradient_size: { nodes: program.gradientSizes, stage: 2 },
        jacobian: { nodes: jacobian, stage: 2, scattered: true },
      },
      reserved: n,
      home: (node) => (graph.ops[node] === Op.variable ? graph.payloads[node] : undefined),
      isGiven: (node) => graph.isFixed(node) && (written[node] === 1 || !dependence.varies(node)),
      stageOfFixed: () => 0,
    }));
    const [record, common] = [true, false].map((varies) =>
      [...plan.given].filter(([, node]) => dependence.varies(node) === varies));
    this.record = record.map(([, node]) => node);
    this.common = common.map(([, node]) => node);
    this.recordAddresses = record.map(([address]) => address);

    for (let j = 0; j < n; j++) cells.set(j, `model.point[${j}]`);
    for (const name of ARRAYS) plan.addresses[name].forEach((address, k) => cells.set(address, `model.${name}[${k}]`));
    common.forEach(([address], k) => cells.set(address, `common_values[${k >> 2}][${k & 3}]`));
    for (const [address, value] of plan.constants) cells.set(address, WGSL.literal(value));
    this.own = [...this.recordAddresses, ...plan.kept].filter((address) => !cells.has(address));
    for (const address of this.own) cells.set(address, `v${address}`);

    const slots = (this.slots = Math.max(Math.min(n + 1, m), 1));
    this.layout = runLayout(n, m);
    this.operations = cost(plan.stages.flat()) + (slots + 6) * (jacobian.length + 5 * m) + slots * n * (slots + 8);
    const stateWords = this.layout.floats + 6 * (n + m + 1) + slots * (n + slots + 6);
    this.fits = this.operations <= MOST_OPERATIONS
      && stateWords + this.own.length <= PRIVATE_WORDS
      && common.length <= UNIFORM_WORDS
      && plan.stages.flat().every(({ operands }) => operands.length <= LONGEST_SUM);
  }

  /** At least one, since WebGPU has no empty binding. */
  get commonVectors(): number {
    return Math.max(Math.ceil(this.common.length / 4), 1);
  }

  source(method: Method, kind: ProcessKind): string {
    const { n, m, boundsStart } = this.program;
    const counts = {
      N: n, M: m, EQUALITIES: boundsStart, SLOTS: this.slots, COMMON_VECTORS: this.commonVectors,
      ROLE_BOX: Role.box, ROLE_BALL: Role.ball, ROLE_G: Role.g,
      WORKGROUP, WORK_PER_DISPATCH, MOST_PIVOTS: Math.min(20 + 4 * (n + m), MOST_PIVOTS),
    };
    const floats = { ...Outcome, BLOW_UP, LOCAL_SHARE, FIRST_STRIDE };
    const files = (['state', 'subproblem', 'face', method, 'field', kind] as const)
      .map((name) => SHADERS[`paper/${name}`]);
    return [
      ...Object.entries(counts).map(([name, value]) => `const ${name} = ${value};`),
      ...Object.entries(floats).map(([name, value]) => `const ${name} = ${WGSL.literal(value)};`),
      ...this.modelSource(),
      SHADERS.operations,
      unroll(files.join('\n'), { constants: counts, tables: this.tables() }),
    ].join('\n');
  }

  private cell(address: number): string {
    return this.cells.get(address) as string;
  }

  private modelSource(): string[] {
    const loads = this.recordAddresses.map((address, k) =>
      `${this.cell(address)} = records[record * ${this.record.length} + ${k}];`);
    return [
      ...this.own.map((address) => `var<private> ${this.cell(address)}: f32;`),
      ...STAGES.flatMap((name, stage) => [
        ...(stage === 0 ? ['fn model_load(record: u32) {', ...loads] : [`fn model_${name}() {`]),
        ...emitStage(WGSL, this.plan, stage, (address) => this.cell(address)),
        '}',
      ]),
    ];
  }

  private tables(): Known['tables'] {
    const { program: { graph, jacobian, rowStart, column }, roles: { role }, plan } = this;
    const variable = (i: number): number => (role[i] === Role.box ? column[rowStart[i]] : 0);
    const isUpper = (i: number): boolean => role[i] === Role.box && graph.constantValue(jacobian[rowStart[i]]) === 1;
    return {
      jacobian: (i, j) => {
        const k = column.subarray(rowStart[i], rowStart[i + 1]).indexOf(j);
        return k < 0 ? undefined : this.cell(plan.addresses.jacobian[rowStart[i] + k]);
      },
      role: (i) => String(role[i]),
      box_variable: (i) => String(variable(i)),
      box_side: (i) => `model.${isUpper(i) ? 'upper' : 'lower'}[${variable(i)}]`,
    };
  }
}

/** Read from the declaration of `Run`, so that there is one description of it. */
function runLayout(n: number, m: number): RunLayout {
  const lengths: Record<string, number> = { 'f32': 1, 'array<f32,N>': n, 'array<f32,M+1>': m + 1 };
  const members = /struct Run\{([^}]*)\}/.exec(SHADERS['paper/state'])?.[1] ?? '';
  const offsets: Record<string, number> = {};
  let floats = 0;
  for (const [, name, type] of members.matchAll(/^\t(\w+):(.+),$/gm)) {
    offsets[name] = floats;
    floats += lengths[type];
  }
  return { floats, offsets: offsets as RunLayout['offsets'] };
}
