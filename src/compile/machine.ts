import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { type Dependence, parameterCount } from './dependence.js';
import { emitStage, JAVASCRIPT } from './emit.js';
import type { Program } from './program.js';
import { cost, type Instruction, type Output, type Schedule, schedule } from './schedule.js';
import { encodeTape, runTape } from './tape.js';
import { Workspace } from './wasm/workspace.js';

/** Stage 0 runs once for a batch and stage 1 once for an instance. The caller's own stages begin here. */
export const FIRST_STAGE = 2;

/** V8 never optimises a function of some 2,000 operations, and is slow to optimise one that is much above this. */
export const LONGEST_FUNCTION = 400;
/** Beyond this a tape is done with most batches before such functions are optimised. */
const LONGEST_COMPILED = 6000;

/** Evaluates nodes of a program in float64, stage by stage, in one memory that is reused for every instance. */
export class Machine<Name extends string> {
  readonly workspace: Workspace;
  readonly memory: Float64Array;
  readonly plan: Schedule<Name>;
  /** The places of the parameters, the variables [n] and the inputs [m + 2]. They come first in the memory. */
  readonly parameters: Float64Array;
  readonly point: Float64Array;
  readonly inputs: Float64Array;
  readonly stages: readonly (() => void)[];
  readonly addresses: Readonly<Record<Name, Int32Array>>;

  /** `spare` bytes of the workspace are left for code that works on the outputs in place. */
  constructor(
    program: Program, readonly dependence: Dependence, outputs: Readonly<Record<Name, Output>>, spare = 0,
  ) {
    const { graph, n, m } = program;
    const pointStart = parameterCount(program.model);
    const starts: Partial<Record<Op, number>> =
      { [Op.parameter]: 0, [Op.variable]: pointStart, [Op.input]: pointStart + n };
    const plan = (this.plan = schedule(graph, {
      outputs,
      stages: Math.max(FIRST_STAGE, ...Object.values<Output>(outputs).map(({ stage }) => stage + 1)),
      reserved: pointStart + n + m + 2,
      home(node: Node) {
        const start = starts[graph.ops[node]];
        return start === undefined ? undefined : start + graph.payloads[node];
      },
      isGiven: () => false,
      stageOfFixed: (node) => Number(dependence.varies(node)),
    }));
    this.workspace = new Workspace(8 * plan.size + spare);
    this.memory = this.workspace.floats(plan.size);
    for (const [address, value] of plan.constants) this.memory[address] = value;
    this.parameters = this.memory.subarray(0, pointStart);
    this.point = this.memory.subarray(pointStart, pointStart + n);
    this.inputs = this.memory.subarray(pointStart + n, pointStart + n + m + 2);
    this.addresses = plan.addresses;
    this.stages = plan.stages.map((_, stage) => routine(plan, stage, this.memory));
  }

  /** The values of an output that is not scattered, in this memory or in one that is laid out alike. */
  view(name: Name, memory = this.memory): Float64Array {
    const addresses = this.addresses[name];
    return memory.subarray(addresses[0], addresses[0] + addresses.length);
  }
}

/** The function that `source` spells, with `scope` in reach; or nothing, if a Content Security Policy forbids it. */
export function generate<F>(source: string, scope: Readonly<Record<string, unknown>>): F | undefined {
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- The text holds only generated names and numbers.
    const make = new Function(...Object.keys(scope), `return ${source}`) as (...values: unknown[]) => F;
    return make(...Object.values(scope));
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}

/** A stage as a schedule of short stages, which hand their values on through the memory. */
function inPieces(plan: Schedule, stage: number): Schedule {
  const pieces: Instruction[][] = [[]];
  const pieceOf = new Map<number, number>();
  const kept = new Set(plan.kept);
  let length = 0;
  for (const instruction of plan.stages[stage]) {
    const { target, operands, others = [] } = instruction;
    if (length > 0 && length + operands.length > LONGEST_FUNCTION) {
      pieces.push([]);
      length = 0;
    }
    length += operands.length;
    const piece = pieces.length - 1;
    for (const operand of [...operands, ...others]) if ((pieceOf.get(operand) ?? piece) < piece) kept.add(operand);
    pieceOf.set(target, piece);
    pieces[piece].push(instruction);
  }
  return { ...plan, stages: pieces, kept };
}

function sourceOf(plan: Schedule, stage: number): string {
  const pieces = inPieces(plan, stage);
  const functions = pieces.stages.map((_, k) =>
    `function piece${k}() {\n${emitStage(JAVASCRIPT, pieces, k, (address) => `m[${address}]`).join('\n')}\n}`);
  if (functions.length === 1) return functions[0];
  return `function stage${stage}() { ${functions.map((_, k) => `piece${k}();`).join(' ')} };\n${functions.join('\n')}`;
}

function routine(plan: Schedule, stage: number, memory: Float64Array): () => void {
  const instructions = plan.stages[stage];
  const splits = instructions.every(({ operands }) => operands.length <= 2 * LONGEST_FUNCTION);
  if (stage > 0 && splits && cost(instructions) <= LONGEST_COMPILED) {
    const compiled = generate<() => void>(sourceOf(plan, stage), { m: memory });
    if (compiled) return compiled;
  }
  // The tape gives the same numbers, more slowly.
  const tape = encodeTape(instructions);
  const count = instructions.length;
  return () => runTape(tape, count, memory);
}
