import { packed } from '../compile/hessian.js';
import { isQuadratic, isQuadraticProgram, type Program } from '../compile/program.js';
import {
  ALLOWANCE, answerLayout, type KernelProgram, Outcome, type Rows, startLayout, wordsFor,
} from './answer-layout.js';
import { type ModelPlan, type Upload, vectorsFor } from './model-plan.js';
import { SHADERS } from './shaders.generated.js';

export const WORKGROUP = 64;

/** A shader for one model, and how to drive it. */
export interface Kernel {
  readonly code: string;
  readonly rows: Rows;
  /** The operations of one pass through its tables, if it has any. */
  readonly passOperations?: number;
  readonly record: Upload;
  readonly common: Upload;
  /** The entry points to dispatch once. */
  readonly opening: readonly string[];
  /** Present if the state lives in a buffer between dispatches. */
  readonly staged?: {
    /** The entry points to dispatch again and again, until every instance is done. */
    readonly round: readonly string[];
    readonly tables: Int32Array<ArrayBuffer>;
    readonly workspaceBytes: number;
  };
}

/** The stages that both kinds of kernel share. */
export const SOLVER_SOURCE = [
  SHADERS.state, SHADERS.records, SHADERS.operations, SHADERS.metric, SHADERS.face, SHADERS.projection,
  SHADERS.subproblem, SHADERS.step, SHADERS.proof, SHADERS.settling, SHADERS.instance,
].join('\n');

/** The largest side of a texture in compatibility mode. */
export const TEXTURE_SIDE = 4096;

export type Uploads = Pick<Kernel, 'record' | 'common'>;

type RecordConstant = 'RECORD_VECTORS' | 'COMMON_VECTORS' | 'SHARED_VECTORS';

/** What an instance has in the texture, and what all share: in the uniforms, and in the texture. */
export function recordConstants({ record, common }: Uploads): Record<RecordConstant, number> {
  const uniform = vectorsFor(common.addresses.length);
  return {
    RECORD_VECTORS: vectorsFor(record.nodes.length),
    COMMON_VECTORS: uniform,
    SHARED_VECTORS: vectorsFor(common.nodes.length) - uniform,
  };
}

/** The rows of a texture that so many records fill, with what they share. */
export function textureRows(uploads: Uploads, count: number): number {
  const { RECORD_VECTORS, SHARED_VECTORS } = recordConstants(uploads);
  return Math.ceil((SHARED_VECTORS + count * RECORD_VECTORS) / TEXTURE_SIDE);
}

/** How many records a texture can hold. */
export function mostRecords(uploads: Uploads): number {
  const { RECORD_VECTORS, SHARED_VECTORS } = recordConstants(uploads);
  return Math.floor((TEXTURE_SIDE ** 2 - SHARED_VECTORS) / RECORD_VECTORS);
}

/** The constants that `shaders/state.wgsl` asks of a model. */
export function solverConstants(program: KernelProgram, plan: ModelPlan): Record<string, number | boolean> {
  const [answer, start] = [answerLayout(program), startLayout(program)];
  return {
    N: program.n, M: program.m, BOUNDS: program.boundsStart, LINEAR: program.linearStart, CURVED: program.curvedStart,
    TRIANGLE: packed(program.n, 0), WORDS: wordsFor(program.m),
    QUADRATIC: isQuadraticProgram(program),
    ALL_QUADRATIC: program.values.slice(program.curvedStart).every((fn) => isQuadratic(program, fn)),
    QUADRATIC_OBJECTIVE: program.objectiveDegree !== 'other',
    LINEAR_OBJECTIVE: program.objectiveDegree === 'linear',
    HAS_BALLS: program.curvedStart < program.m,
    HAS_EDGES: program.isEdge.includes(1),
    PROVES: program.dataErrors !== undefined, ALLOWANCE, WORKGROUP,
    ...recordConstants(plan),
    HAS_POOLS: program.hasPools ?? false, MEMBERS: program.hasPools ? program.m : 1,
    START_MEMBERS: start.members, ANSWER_MEMBERS: answer.members,
    START_VECTORS: start.floats / 4, START_Y: start.y, START_HELD: start.held, START_TURN: start.turn,
    ANSWER_VECTORS: answer.floats / 4,
    ANSWER_X: answer.x, ANSWER_Y: answer.y, ANSWER_OUTCOME: answer.outcome,
    ...Outcome,
  };
}

export function declare(constants: Readonly<Record<string, number | boolean | string>>): string {
  return Object.entries(constants).map(([name, value]) => `const ${name} = ${value};\n`).join('');
}

/** The fields of the shaders' `State`, read from its declaration: each one's scalar type and its arrays' lengths. */
export function stateFields(): { name: string; type: string; lengths: string[] }[] {
  const declaration = /struct State\{([^}]*)\}/.exec(SHADERS.state)?.[1] ?? '';
  return Array.from(declaration.matchAll(/(\w+):(?:array<)*(\w+)(.*),/g), ([, name, type, rest]) =>
    ({ name, type, lengths: Array.from(rest.matchAll(/,([^,>]+)>/g), ([, length]) => length) }));
}

export function stateWords({ n, m, curvedStart, hasPools }: Rows): number {
  const values: Record<string, number> = {
    'N': n, 'N+1': n + 1, 'M+1': m + 1, 'TRIANGLE': packed(n, 0), 'WORDS': wordsFor(m),
    'M-CURVED+1': m - curvedStart + 1, 'MEMBERS': hasPools ? m : 1,
  };
  return stateFields().reduce((total, { lengths }) => total + lengths.reduce((words, l) => words * values[l], 1), 0);
}

/** Dense tables of the structure, which either kind of kernel offers to the stages. −1 is a structural zero. */
export function structureTables(
  program: Program, { code }: ModelPlan,
): Record<'jacobian' | 'variable' | 'sign', number[]> {
  const { n, m, graph, rowStart, column } = program;
  const jacobian = new Array<number>(m * n).fill(-1);
  for (let i = 0; i < m; i++) {
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++) jacobian[i * n + column[k]] = code.addresses.jacobian[k];
  }
  const firstEntries = [...rowStart.subarray(0, program.linearStart)];
  return {
    jacobian,
    variable: firstEntries.map((k) => column[k] ?? 0),
    sign: firstEntries.map((k) => Math.sign(graph.constantValue(program.jacobian[k]) ?? 0)),
  };
}
