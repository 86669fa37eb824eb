import { packed } from '../compile/hessian.js';
import { originalRows } from '../compile/opposites.js';
import type { Program } from '../compile/program.js';
import { cost } from '../compile/schedule.js';
import {
  declare, type Kernel, SOLVER_SOURCE, solverConstants, stateFields, stateWords, structureTables, vectorsFor,
} from './kernel.js';
import type { ModelPlan } from './model-plan.js';
import { canWriteOut, sparePrivateWords, writeOut } from './model-source.js';
import { SHADERS } from './shaders.generated.js';
import { flatten, unroll } from './unroll.js';

/** Compile time grows faster than this count of operations. */
const MOST_OPERATIONS = 20_000;

/** About how many operations the unrolled shader has. */
export function unrolledOperations(program: Program, { code }: ModelPlan): number {
  const { n, m, jacobian } = program;
  const [prepare, evaluate, differentiate, bend] = code.stages.map(cost);
  return prepare + 2 * (evaluate + differentiate) + bend + n ** 3 / 3 + 14 * n * n + 7 * jacobian.length + 40 * (n + m);
}

export function canUnroll(program: Program, plan: ModelPlan): boolean {
  return unrolledOperations(program, plan) <= MOST_OPERATIONS
    && canWriteOut(plan, stateWords(program));
}

/** `shaders/main.wgsl` with every loop unrolled, and the model's functions as straight-line code. */
export function unrolledKernel(program: Program, plan: ModelPlan): Kernel {
  const { n } = program;
  const { record, common } = plan;
  // Shared values are read once, where there is room for them: that compiles a quarter faster.
  const { source: model, cell } = writeOut(program, plan, 'state', sparePrivateWords(plan, stateWords(program)));

  const constants = { ...solverConstants(program, plan), COMMON_VECTORS: vectorsFor(common.nodes.length) };
  const { jacobian, variable, sign } = structureTables(program, plan);
  const originals = originalRows(program);
  const numbers = Object.fromEntries(Object.entries(constants).map(([name, value]) => [name, Number(value)]));
  const solver = unroll(SOLVER_SOURCE + SHADERS.main, {
    constants: numbers,
    tables: {
      jacobian(i, j) {
        const address = jacobian[originals[i] * n + j];
        return address < 0 ? undefined : originals[i] === i ? cell(address) : `(-${cell(address)})`;
      },
      has_entry: (i, j) => String(jacobian[i * n + j] >= 0),
      original: (i) => String(originals[i]),
      word: (i) => String(i >> 5),
      is_edge: (i) => String(program.isEdge[i] === 1),
      cone_edge: (i) => String(program.coneEdge[i]),
      near_edge: (j) => String(program.nearEdge[j] === 1),
      bound_variable: (i) => String(variable[i]),
      bound_sign: (i) => String(sign[i]),
      packed: (j, k) => String(packed(Math.max(j, k), Math.min(j, k))),
    },
  });
  const types = new Map(stateFields().map(({ name, type }) => [name, type]));
  const source = flatten(model + solver, 'state', types, numbers);
  return { code: declare(constants) + source, record, common, opening: ['solve'] };
}
