import { packed } from '../compile/hessian.js';
import { originalRows } from '../compile/opposites.js';
import type { Program } from '../compile/program.js';
import { cost } from '../compile/schedule.js';
import { groupsOf } from './condense/loops.js';
import {
  declare, type Kernel, SOLVER_SOURCE, solverConstants, stateFields, stateWords, structureTables,
} from './kernel.js';
import { type ModelPlan, vectorsFor } from './model-plan.js';
import { canWriteOut, sparePrivateWords, writeOut } from './model-source.js';
import { SHADERS } from './shaders.generated.js';
import { flatten, unroll } from './unroll.js';

/** Compile time grows faster than this count of operations. */
const MOST_OPERATIONS = 26_000;
/**
 * llvmpipe silently ends all loops after 65,535 iterations of one invocation, and GPUs have watchdogs. So an instance
 * may visit so many groups of its tables, which must allow it a dozen passes.
 */
const MOST_VISITS = 55_000;
const FEWEST_PASSES = 12;
/** No other kernel takes so many rows, so pools may pass the private memory that WebGPU promises. Only Safari minds. */
const WORDS_FOR_POOLS = 1024;

function solverOperations({ n, m, jacobian }: Program): number {
  return n ** 3 / 3 + 14 * n * n + 7 * jacobian.length + 40 * (n + m);
}

/** That is known without a plan. */
export function hasTooManyRows(program: Program): boolean {
  return solverOperations(program) > MOST_OPERATIONS;
}

/** About how many operations the unrolled shader has. */
export function unrolledOperations(program: Program, { code, loops }: ModelPlan): number {
  const [prepare, evaluate, differentiate, bend] = code.stages.map(cost);
  return prepare + 2 * (evaluate + differentiate) + bend + solverOperations(program) + (loops?.operations.code ?? 0);
}

export function canUnroll(program: Program, plan: ModelPlan): boolean {
  const { sums = [], pools = [] } = plan.loops?.condensed ?? {};
  return unrolledOperations(program, plan) <= MOST_OPERATIONS
    && FEWEST_PASSES * [...sums, ...pools].reduce((total, table) => total + groupsOf(table), 0) <= MOST_VISITS
    && canWriteOut(plan, stateWords(program) - (pools.length > 0 ? WORDS_FOR_POOLS : 0));
}

/** `shaders/main.wgsl` with every loop unrolled, and the model's functions as straight-line code. */
export function unrolledKernel(program: Program, plan: ModelPlan): Kernel {
  const { n } = program;
  const { record, common, loops } = plan;
  const pools = loops?.condensed.pools ?? [];
  // Shared values are read once, where there is room for them: that compiles a quarter faster.
  const { source: model, cell } = writeOut(program, plan, 'state', sparePrivateWords(plan, stateWords(program)));

  const constants = {
    ...solverConstants(program, plan),
    POOLS: pools.length, MOST_VISITS, HAS_TABLES: loops !== undefined, OWN_TABLES: vectorsFor(record.addresses.length),
  };
  const { jacobian, variable, sign } = structureTables(program, plan);
  const originals = originalRows(program);
  const numbers = Object.fromEntries(Object.entries(constants).map(([name, value]) => [name, Number(value)]));
  const solver = unroll(SOLVER_SOURCE + SHADERS.tables + SHADERS.main, {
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
      first_seat: (w) => String(pools[w].first),
      last_seat: (w) => String(pools[w].first + pools[w].seats.length - 1),
      groups: (w) => String(groupsOf(pools[w])),
      parts: (w) => String(Math.min(groupsOf(pools[w]), pools[w].seats.length)),
      packed: (j, k) => String(packed(Math.max(j, k), Math.min(j, k))),
    },
  });
  const types = new Map(stateFields().map(({ name, type }) => [name, type]));
  const source = flatten(model + solver, 'state', types, numbers);
  const passOperations = loops?.operations.pass;
  return { code: declare(constants) + source, rows: program, passOperations, record, common, opening: ['solve'] };
}
