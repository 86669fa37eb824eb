// Formulas of the graph as work for the device: straight-line WGSL where that compiles quickly, and otherwise a tape.
import { expression, FLOAT32_HUGE, WGSL } from '../../compile/emit.js';
import { cost, type Schedule, schedule } from '../../compile/schedule.js';
import { encodeTape, INSTRUCTION_WORDS } from '../../compile/tape.js';
import { type Graph, GraphTooLarge, type Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import { declare, WORKGROUP } from '../kernel.js';
import { LONGEST_SUM } from '../shader-limits.js';
import { SHADERS } from '../shaders.generated.js';
import { INSTRUCTION_WORK, TAPE_CONSTANTS, TAPE_WORK } from '../staged-kernel.js';
import { type Address, after, indexOf, type Memory, Region, regionOf } from './memory.js';

/** Straight-line code may have so many operations. A number that it loads or stores counts as several. */
const MOST_OPERATIONS = 16_000;
const PER_NUMBER = 8;

const PRELUDE = declare({ ...TAPE_CONSTANTS, WORKGROUP, HUGE: `${FLOAT32_HUGE}f` }) + SHADERS.operations + SHADERS.tame;
/** The entry points that are the same for every model. */
export const MOVES = PRELUDE + SHADERS.tape + SHADERS.resident;

/** One dispatch. `order` has the fields of an `Order` from `source` on. */
export interface Step {
  readonly code: string;
  readonly entry: string;
  readonly order?: readonly number[];
  readonly tape?: Int32Array<ArrayBuffer>;
  /** One invocation does it for all instances. */
  readonly isShared?: boolean;
}

export class Pass {
  /** What it reads. Each must have a place before `steps` is called. */
  readonly needs: readonly Node[];
  /** How many floats it needs for itself. */
  readonly scratch: number;
  /** The values are the flag's first zero, the checked nodes, and from here on the others. */
  private readonly checked: number;
  /** A value is negated as it is stored, which spares a tape an instruction for each entry of many tables. */
  private readonly isNegated: readonly boolean[];
  private readonly code: Schedule<'values'>;
  private readonly isTape: boolean;

  /** A NaN among the `checked` nodes raises a flag. */
  constructor(
    private readonly graph: Graph, private readonly memory: Memory, checked: readonly Node[], others: readonly Node[],
    isGiven: (node: Node) => boolean,
  ) {
    this.checked = 1 + checked.length;
    const roots = [graph.zero].concat(checked, others);
    this.isNegated = roots.map((node) => graph.ops[node] === Op.negate);
    const nodes = roots.map((node, k) => (this.isNegated[k] ? graph.negate(node) : node));
    const { given, constants, stages: [stage] } = (this.code = schedule(graph, {
      stages: 1,
      outputs: { values: { nodes, stage: 0, scattered: true } },
      reserved: 0,
      home: () => undefined,
      isGiven,
      stageOfFixed: () => 0,
    }));
    const longest = stage.reduce((most, { operands }) => Math.max(most, operands.length), 0);
    if (longest > 2 * TAPE_WORK) throw new GraphTooLarge(`a sum of ${longest} terms for one invocation of the GPU`);
    this.isTape = longest > LONGEST_SUM || cost(stage) + PER_NUMBER * (given.size + nodes.length) > MOST_OPERATIONS;
    this.needs = [...given.values(), ...Array.from(this.isTape ? constants.values() : [], (c) => graph.constant(c))];
    this.scratch = this.isTape ? stage.length : 0;
  }

  /** `targets` are where the flag and the nodes go. */
  steps(targets: readonly Address[], scratch: Address): Step[] {
    if (targets.length === 1) return [];
    const isShared = regionOf(scratch) === Region.common;
    const steps = this.isTape ? this.onTape(targets, scratch)
      : [{ code: this.inLine(targets, isShared), entry: 'main' }];
    return steps.map((step) => ({ ...step, isShared }));
  }

  private inLine(targets: readonly Address[], isShared: boolean): string {
    const { memory, code: { given, constants, stages: [stage], addresses: { values } } } = this;
    const laneOf = (at: Address): number => indexOf(at) % 4;
    const vector = (at: Address): string =>
      `memory[${regionOf(at) === Region.common ? '' : `lines[${regionOf(at)}] + `}${indexOf(at) >> 2}]`;
    const [lines, loaded] = [Array.of<string>(), new Set<Address>()];
    const read = (address: number): string => {
      const [constant, node] = [constants.get(address), given.get(address)];
      if (node === undefined) return constant === undefined ? `t${address}` : WGSL.literal(constant);
      const at = memory.places.get(node)!;
      const first = after(at, -laneOf(at));
      if (!loaded.has(first)) lines.push(`let m${first} = ${vector(at)};`);
      loaded.add(first);
      return `m${first}[${laneOf(at)}]`;
    };
    const signed = (k: number): string => (this.isNegated[k] ? '-' : '') + read(values[k]);
    const store = (from: number, to: number): void => {
      for (let k = from; k < to;) {
        const at = targets[k];
        const isWhole = laneOf(at) === 0 && k + 3 < to && targets[k + 3] === after(at, 3);
        const lanes = Array.from({ length: isWhole ? 4 : 1 }, () => signed(k++));
        const part = isWhole ? '' : `[${laneOf(at)}]`;
        lines.push(`${vector(at)}${part} = tamed(vec4f(${lanes.join()}))${part};`);
      }
    };
    for (const instruction of stage) lines.push(`let t${instruction.target} = ${expression(instruction, read)};`);
    store(1, this.checked);
    lines.push(`${vector(targets[0])}[${laneOf(targets[0])}] = f32(spoiled);`);
    store(this.checked, targets.length);
    // The regions have room for whole workgroups. Within a branch, llvmpipe would read shared values for each lane.
    return `${PRELUDE}
@group(0) @binding(0) var<uniform> order: array<vec4u, 2>;
@group(0) @binding(1) var<storage, read_write> memory: array<vec4f>;
@compute @workgroup_size(${isShared ? 1 : WORKGROUP})
fn main(@builtin(global_invocation_id) id: vec3u) {
let lines = (order[0] + id.x * order[1]) / 4;
${lines.join('\n')}
}`;
  }

  private onTape(targets: readonly Address[], scratch: Address): Step[] {
    const { graph, memory, code: { given, constants, stages: [stage], addresses: { values } } } = this;
    const places = new Map(stage.map(({ target }, k) => [target, after(scratch, k)]));
    for (const [address, node] of given) places.set(address, memory.places.get(node)!);
    for (const [address, value] of constants) places.set(address, memory.places.get(graph.constant(value))!);
    const lists = new Map<readonly number[], Address[]>();
    const moved = (list: readonly number[]): Address[] =>
      lists.get(list) ?? lists.set(list, list.map((address) => places.get(address)!)).get(list)!;
    const instructions = encodeTape(stage.map(({ op, target, operands, others = operands }) =>
      ({ op, target: places.get(target)!, operands: moved(operands), others: moved(others) })));
    const pair = (k: number): number => instructions.length + 2 * k;
    const tape = new Int32Array(pair(targets.length));
    tape.set(instructions);
    targets.forEach((target, k) => tape.set([places.get(values[k])! | (+this.isNegated[k] << 31), target], pair(k)));

    // llvmpipe ends all loops after 65,535 turns, and GPUs have watchdogs. So the work comes in pieces.
    const steps: Step[] = [];
    const add = (entry: string, from: number, to: number, flag = 0): number =>
      steps.push({ code: MOVES, entry, tape, order: [from, 0, to, 0, 0, flag] });
    for (let from = 0, to = 0; from < stage.length; from = to) {
      for (let work = 0; to < stage.length && (to === from || work + stage[to].operands.length < TAPE_WORK); to++) {
        work += stage[to].operands.length + INSTRUCTION_WORK;
      }
      add('compute', INSTRUCTION_WORDS * from, INSTRUCTION_WORDS * to);
    }
    for (const [from, to, flag] of [[0, this.checked, pair(0) + 1], [this.checked, targets.length, 0]]) {
      for (let k = from; k < to; k += TAPE_WORK) add('deliver', pair(k), pair(Math.min(k + TAPE_WORK, to)), flag);
    }
    return steps;
  }
}
