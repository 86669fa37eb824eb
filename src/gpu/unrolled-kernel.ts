import { emitStage, WGSL } from '../compile/emit.js';
import { packed } from '../compile/hessian.js';
import { originalRows } from '../compile/opposites.js';
import type { Program } from '../compile/program.js';
import { cost } from '../compile/schedule.js';
import {
  declare, type Kernel, SOLVER_SOURCE, solverConstants, stateFields, stateWords, structureTables, vectorsFor,
} from './kernel.js';
import { type ModelPlan, STAGES, STATE_ARRAYS } from './model-plan.js';
import { LONGEST_SUM, PRIVATE_WORDS, UNIFORM_WORDS } from './shader-limits.js';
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

/** The lasting values that are neither the solver's own state nor shared. */
function privateAddresses({ code, record }: ModelPlan): number[] {
  const inState = new Set(STATE_ARRAYS.flatMap((name) => [...code.addresses[name]]));
  return [...record.addresses, ...[...code.kept].filter((address) => !inState.has(address))];
}

function sparePrivateWords(program: Program, plan: ModelPlan): number {
  return PRIVATE_WORDS - stateWords(program) - privateAddresses(plan).length;
}

export function canUnroll(program: Program, plan: ModelPlan): boolean {
  return unrolledOperations(program, plan) <= MOST_OPERATIONS
    && sparePrivateWords(program, plan) >= 0
    && plan.common.nodes.length <= UNIFORM_WORDS
    && plan.code.stages.flat().every(({ operands }) => operands.length <= LONGEST_SUM);
}

/** `shaders/main.wgsl` with every loop unrolled, and the model's functions as straight-line code. */
export function unrolledKernel(program: Program, plan: ModelPlan): Kernel {
  const { n, m } = program;
  const { code, record, common } = plan;
  const cells = new Map<number, string>();
  for (let j = 0; j < n; j++) cells.set(j, `state.point[${j}]`);
  for (let i = 0; i < m; i++) cells.set(n + i, `state.y[${i}]`);
  for (const name of STATE_ARRAYS) {
    code.addresses[name].forEach((address, k) => cells.set(address, `state.${name}[${k}]`));
  }
  // Shared values are read once, where there is room for them: that compiles a quarter faster.
  const held = common.addresses.slice(0, sparePrivateWords(program, plan));
  for (let k = held.length; k < common.addresses.length; k++) {
    cells.set(common.addresses[k], `common_values[${k >> 2}][${k % 4}]`);
  }
  for (const [address, value] of code.constants) cells.set(address, WGSL.literal(value));
  const cell = (address: number): string => cells.get(address) ?? `v${address}`;

  const unpack = (addresses: readonly number[], name: string, read: (vector: number) => string): string[] =>
    addresses.flatMap((address, k) => [
      ...(k % 4 === 0 ? [`let ${name}${k >> 2} = ${read(k >> 2)};`] : []),
      `${cell(address)} = ${name}${k >> 2}[${k % 4}];`,
    ]);
  const load = [
    ...unpack(record.addresses, 'r', (vector) => `record_vector(${vector})`),
    ...unpack(held, 'c', (vector) => `common_values[${vector}]`),
  ];
  const fn = (name: string, body: readonly string[]): string =>
    `fn model_${name}() {\n${body.map((line) => `  ${line}\n`).join('')}}\n`;
  const model = [
    ...[...privateAddresses(plan), ...held].map((address) => `var<private> ${cell(address)}: f32;\n`),
    fn('load', load),
    ...STAGES.map((name, stage) => fn(name, emitStage(WGSL, code, stage, cell))),
  ];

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
      near_edge: (j) => String(program.nearEdge[j] === 1),
      bound_variable: (i) => String(variable[i]),
      bound_sign: (i) => String(sign[i]),
      packed: (j, k) => String(packed(Math.max(j, k), Math.min(j, k))),
    },
  });
  const types = new Map(stateFields().map(({ name, type }) => [name, type]));
  const source = flatten(model.join('') + solver, 'state', types, numbers);
  return { code: declare(constants) + source, record, common, opening: ['solve'] };
}
