import type { Dependence } from '../../compile/dependence.js';
import { WGSL } from '../../compile/emit.js';
import type { Program } from '../../compile/program.js';
import { cost } from '../../compile/schedule.js';
import { declare, recordConstants, structureTables, WORKGROUP } from '../../gpu/kernel.js';
import { type ModelPlan, planModel } from '../../gpu/model-plan.js';
import { canWriteOut, type ModelSource, writeOut } from '../../gpu/model-source.js';
import { SHADERS } from '../../gpu/shaders.generated.js';
import { type Known, unroll } from '../../gpu/unroll.js';
import { Outcome, type RunLayout } from './gpu-run.js';
import { FIRST_STRIDE, LOCAL_SHARE } from './integrator.js';
import { type Method, Role, type Roles } from './roles.js';
import { BLOW_UP } from './stopping.js';

/** Changes of face in a dispatch, and in a step. For 16 lanes in lockstep, a flow stays under llvmpipe's 65,535. */
const WORK_PER_DISPATCH = 256;
const MOST_PIVOTS = 400;
/** Compile time grows faster than this count of operations. */
const MOST_OPERATIONS = 30_000;

export type ProcessKind = 'iteration' | 'flow';

/** The shaders of `shaders/paper/`, specialised to a model and a choice of shared parameters. */
export class PaperKernel {
  readonly plan: ModelPlan;
  readonly layout: RunLayout;
  /** About how many operations a step takes. */
  readonly operations: number;
  readonly fits: boolean;
  private readonly slots: number;

  constructor(private readonly program: Program, private readonly roles: Roles, dependence: Dependence) {
    const { n, m, jacobian } = program;
    const plan = (this.plan = planModel(program, dependence, []));
    const slots = (this.slots = Math.max(Math.min(n + 1, m), 1));
    this.layout = runLayout(n, m);
    const step = (slots + 6) * (jacobian.length + 5 * m) + slots * n * (slots + 8);
    this.operations = cost(plan.code.stages.flat()) + step;
    const stateWords = this.layout.floats + 6 * (n + m + 1) + slots * (n + slots + 6);
    this.fits = this.operations <= MOST_OPERATIONS && canWriteOut(plan, stateWords);
  }

  source(method: Method, kind: ProcessKind): string {
    const { program, program: { n, m, boundsStart }, plan } = this;
    const counts = {
      N: n, M: m, EQUALITIES: boundsStart, SLOTS: this.slots, ...recordConstants(plan),
      ROLE_BOX: Role.box, ROLE_BALL: Role.ball, ROLE_G: Role.g,
      WORKGROUP, WORK_PER_DISPATCH, MOST_PIVOTS: Math.min(20 + 4 * (n + m), MOST_PIVOTS),
    };
    const floats = { ...Outcome, BLOW_UP, LOCAL_SHARE, FIRST_STRIDE };
    const files = (['state', 'subproblem', 'face', method, 'field', kind] as const)
      .map((name) => SHADERS[`paper/${name}`]);
    const model = writeOut(program, plan, 'model');
    return [
      declare(counts),
      ...Object.entries(floats).map(([name, value]) => `const ${name} = ${WGSL.literal(value)};`),
      model.source,
      SHADERS.records,
      SHADERS.operations,
      unroll(files.join('\n'), { constants: counts, tables: this.tables(model) }),
    ].join('\n');
  }

  private tables({ cell }: ModelSource): Known['tables'] {
    const { program, program: { n }, roles: { role } } = this;
    const { jacobian, variable, sign } = structureTables(program, this.plan);
    const boxVariable = (i: number): number => (role[i] === Role.box ? variable[i] : 0);
    return {
      jacobian: (i, j) => (jacobian[i * n + j] < 0 ? undefined : cell(jacobian[i * n + j])),
      role: (i) => String(role[i]),
      box_variable: (i) => String(boxVariable(i)),
      box_side: (i) => `model.${sign[i] > 0 ? 'upper' : 'lower'}[${boxVariable(i)}]`,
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
