import { WGSL } from '../compile/emit.js';
import { reachable } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import { cost } from '../compile/schedule.js';
import { encodeTape, INSTRUCTION_WORDS } from '../compile/tape.js';
import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import {
  declare, type Kernel, SOLVER_SOURCE, solverConstants, stateWords, structureTables,
} from './kernel.js';
import { type ModelPlan, STAGES, STATE_ARRAYS } from './model-plan.js';
import { SHADERS } from './shaders.generated.js';

/** llvmpipe silently ends all loops after 65,535 iterations of one invocation, and GPUs have watchdogs. */
const MOST_LOOP_ITERATIONS = 58_000;
/** The nodes that a model could have had in the first place. */
const MOST_WRITTEN = 1_000_000;
export const TAPE_WORK = 24_000;
/** The loop iterations of an instruction besides its operands. */
export const INSTRUCTION_WORK = 6;
const ITERATIONS_PER_ROUND = 8;

/** What `shaders/tape.wgsl` and its users ask for. */
export const TAPE_CONSTANTS = {
  ...Object.fromEntries(Object.entries(Op).map(([name, op]) => [`OP_${name.toUpperCase()}`, op])),
  TINY: WGSL.tiny, TAPE_WORK, INSTRUCTION_WORK, INSTRUCTION_WORDS,
};

/** Whether the samples alone rule a kernel out. That is known without writing them out. */
export function hasTooManySamples({ graph, values }: Program): boolean {
  if (!graph.hasSamples) return false;
  const used = reachable(graph, values);
  const nodes = [...used.keys()].filter((node) => used[node]);
  const itemsOf = (node: Node): readonly Node[] => (graph.ops[node] === Op.list ? graph.operands[node] : [node]);
  const given = nodes.filter((node) => !graph.isFixed(node))
    .flatMap((node) => graph.operands[node].flatMap(itemsOf)).filter((node) => used[node] && graph.isFixed(node));
  const samples = (all: readonly Node[]): number => all.reduce((total, node) => total + graph.samplesOf(node), 0);
  return samples([...new Set(given)]) > MOST_LOOP_ITERATIONS || samples(nodes) > MOST_WRITTEN;
}

/** The loop iterations of the solver's own longest stage. */
function solverIterations({ n, m }: Program): number {
  const iterate = 14 * n * n + 3 * m * n + 60 * n + 14 * m;
  const linearize = n ** 3 / 3 + 5 * n * n + m * n + 10 * (n + m);
  return Math.max(iterate, linearize);
}

/** Whether the sizes alone rule out both kernels. The plan of such a model would take seconds, and a dense Hessian. */
export function isFarTooLarge(program: Program): boolean {
  return solverIterations(program) > MOST_LOOP_ITERATIONS || hasTooManySamples(program);
}

/** Whether the longest stage still fits one dispatch. */
export function canStage(program: Program, { code, record, common }: ModelPlan): boolean {
  const { n, m } = program;
  const load = record.nodes.length + common.nodes.length + code.constants.size + n + m;
  return (
    Math.max(solverIterations(program), load) <= MOST_LOOP_ITERATIONS &&
    code.stages.every(
      (stage) => cost(stage) <= 100 * TAPE_WORK && stage.every(({ operands }) => operands.length <= TAPE_WORK),
    )
  );
}

/** A driver unrolls short loops by itself, and nested ones then take it minutes. It cannot count these. */
function keepLoops(source: string): string {
  return source.replaceAll(/^(\s*for\(.*);(\w+\+\+\)\{)$/gm, '$1+settings.zero;$2');
}

/** `shaders/staged.wgsl` with its loops as written, and the model's functions as tapes. */
export function stagedKernel(program: Program, plan: ModelPlan): Kernel {
  const { code, record } = plan;
  const common = {
    addresses: [...plan.common.addresses, ...code.constants.keys()],
    nodes: [...plan.common.nodes, ...[...code.constants.values()].map((value) => program.graph.constant(value))],
  };
  const constants = {
    ...solverConstants(program, plan),
    ...TAPE_CONSTANTS,
    MEMORY: code.size, RECORD_VALUES: record.nodes.length, COMMON_VALUES: common.nodes.length,
  } as Record<string, number | boolean>;

  // The first word is spare, so that no tape ends at zero, which means that none is queued.
  const words = [0];
  const append = (name: string, table: Iterable<number>): void => {
    constants[`${name.toUpperCase()}_AT`] = words.length;
    for (const word of table) words.push(word);
  };
  const [prepare, evaluate, differentiate, bend] = STAGES.map((name, stage) => {
    const instructions = code.stages[stage];
    constants[`${name.toUpperCase()}_END`] = words.length + INSTRUCTION_WORDS * instructions.length;
    append(name, encodeTape(instructions, words.length));
    const dispatches = Math.ceil((cost(instructions) + INSTRUCTION_WORK * instructions.length + 1) / TAPE_WORK);
    return new Array<string>(dispatches).fill('run_tape');
  });
  const { jacobian, variable, sign } = structureTables(program, plan);
  for (const name of STATE_ARRAYS) append(name, code.addresses[name]);
  append('jacobian', jacobian.map((address) => (address < 0 ? code.addresses.zero[0] : address)));
  append('is_edge', program.isEdge);
  append('cone_edge', program.coneEdge);
  append('near_edge', program.nearEdge);
  append('bound_variable', variable);
  append('bound_sign', sign);
  append('record', record.addresses);
  append('common', common.addresses);

  const stages = [SOLVER_SOURCE, SHADERS.staged, SHADERS.tape, SHADERS['model-tape']].join('\n');
  const iterations = new Array<string>(ITERATIONS_PER_ROUND).fill('iterate');
  return {
    code: declare(constants) + keepLoops(stages).replaceAll(/\bstate\./g, 'workspaces[instance].solver.'),
    rows: program,
    record,
    common,
    opening: ['load', ...prepare, 'start', ...evaluate],
    staged: {
      round: [
        'differentiate', ...differentiate, 'test', ...bend, 'linearize', ...iterations,
        'attempt', ...evaluate, 'judge', 'store',
      ],
      tables: Int32Array.from(words),
      workspaceBytes: 4 * (stateWords(program) + 2 + code.size),
    },
  };
}
