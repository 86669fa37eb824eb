import { packed } from '../compile/hessian.js';
import { isQuadraticProgram, type Program } from '../compile/program.js';
import { answerLayout, Outcome, startLayout, wordsFor } from './answer-layout.js';
import type { ModelPlan, Upload } from './model-plan.js';
import { SHADERS } from './shaders.generated.js';

export const WORKGROUP = 64;

/** A shader for one model, and how to drive it. */
export interface Kernel {
  readonly code: string;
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
  SHADERS.state, SHADERS.operations, SHADERS.metric, SHADERS.face, SHADERS.projection,
  SHADERS.subproblem, SHADERS.step, SHADERS.settling, SHADERS.instance,
].join('\n');

/** At least one, since WebGPU has no empty binding. */
export function vectorsFor(floats: number): number {
  return Math.max(Math.ceil(floats / 4), 1);
}

/** The largest side of a texture in compatibility mode. */
export const TEXTURE_SIDE = 4096;

/** How many records lie side by side in their texture: a power of two, or a fraction if not even one fits. */
export function recordsPerRow({ nodes }: Upload): number {
  return Math.min(2 ** Math.floor(Math.log2(TEXTURE_SIDE / vectorsFor(nodes.length))), 256);
}

/** The constants that `shaders/state.wgsl` asks of a model. */
export function solverConstants(program: Program, { record }: ModelPlan): Record<string, number | boolean> {
  const [answer, start] = [answerLayout(program), startLayout(program)];
  return {
    N: program.n, M: program.m, BOUNDS: program.boundsStart, LINEAR: program.linearStart, CURVED: program.curvedStart,
    TRIANGLE: packed(program.n, 0), WORDS: wordsFor(program.m),
    QUADRATIC: isQuadraticProgram(program),
    QUADRATIC_OBJECTIVE: program.objectiveDegree !== 'other',
    LINEAR_OBJECTIVE: program.objectiveDegree === 'linear',
    HAS_BALLS: program.curvedStart < program.m,
    HAS_EDGES: program.isEdge.includes(1),
    WORKGROUP,
    RECORD_VECTORS: vectorsFor(record.nodes.length),
    RECORDS_PER_ROW: recordsPerRow(record),
    START_VECTORS: start.floats / 4, START_Y: start.y, START_HELD: start.held, START_TURN: start.turn,
    ANSWER_VECTORS: answer.floats / 4,
    ANSWER_X: answer.x, ANSWER_Y: answer.y, ANSWER_OUTCOME: answer.outcome,
    ...Outcome,
  };
}

export function declare(constants: Readonly<Record<string, number | boolean>>): string {
  return Object.entries(constants).map(([name, value]) => `const ${name} = ${value};\n`).join('');
}

/** The fields of the shaders' `State`, read from its declaration: each one's scalar type and its arrays' lengths. */
export function stateFields(): { name: string; type: string; lengths: string[] }[] {
  const declaration = /struct State\{([^}]*)\}/.exec(SHADERS.state)?.[1] ?? '';
  return Array.from(declaration.matchAll(/(\w+):(?:array<)*(\w+)(.*),/g), ([, name, type, rest]) =>
    ({ name, type, lengths: Array.from(rest.matchAll(/,([^,>]+)>/g), ([, length]) => length) }));
}

export function stateWords({ n, m }: Program): number {
  const values: Record<string, number> = {
    'N': n, 'N+1': n + 1, 'M+1': m + 1, 'TRIANGLE': packed(n, 0), 'WORDS': wordsFor(m),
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
