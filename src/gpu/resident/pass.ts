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

/** A chunk's memory. The first four have a line for each instance. */
export const Region = { record: 0, answer: 1, start: 2, result: 3, common: 4 } as const;

/** A float of that memory, as `shaders/resident.wgsl` spells it. */
export type Address = number;
export const addressOf = (region: number, index: number): Address => 8 * index + region;

/** Straight-line code may have so many operations. A number that it loads or stores counts as several. */
const MOST_OPERATIONS = 24_000;
const PER_NUMBER = 8;

const CONSTANTS = declare({ ...TAPE_CONSTANTS, WORKGROUP, HUGE: `${FLOAT32_HUGE}f` }) + SHADERS.operations + SHADERS.tame;
/** The entry points that are the same for every model. */
export const MOVES = CONSTANTS + SHADERS.tape + SHADERS.resident;

/** One dispatch. `order` has the fields of an `Order` from `source` on. */
export interface Step {
  readonly code: string;
  readonly entry: string;
  readonly order?: readonly number[];
  readonly tape?: Int32Array<ArrayBuffer>;
  /** It runs for all instances together. */
  readonly isShared?: boolean;
}

export class Pass {
  /** What it reads, which must have addresses. */
  readonly needs: readonly Node[];
  /** How many floats it needs for itself. */
  readonly scratch: number;
  private readonly code: Schedule<'values'>;
  private readonly isTape: boolean;
  /** A value is negated as it is stored, which spares a tape an instruction for each entry of many tables. */
  private readonly isNegated: readonly boolean[];

  constructor(private readonly graph: Graph, nodes: readonly Node[], isGiven: (node: Node) => boolean) {
    const roots = [graph.zero, ...nodes];
    this.isNegated = roots.map((node) => graph.ops[node] === Op.negate);
    const values = roots.map((node, k) => (this.isNegated[k] ? graph.negate(node) : node));
    const code = (this.code = schedule(graph, {
      stages: 1,
      outputs: { values: { nodes: values, stage: 0, scattered: true } },
      reserved: 0,
      home: () => undefined,
      isGiven,
      stageOfFixed: () => 0,
    }));
    const [stage] = code.stages;
    const longest = stage.reduce((most, { operands }) => Math.max(most, operands.length), 0);
    if (longest > 2 * TAPE_WORK) throw new GraphTooLarge(`a sum of ${longest} terms for one invocation`);
    this.isTape = longest > LONGEST_SUM || cost(stage) + PER_NUMBER * (code.given.size + nodes.length) > MOST_OPERATIONS;
    const constants = this.isTape ? Array.from(code.constants.values(), (value) => graph.constant(value)) : [];
    this.needs = [...code.given.values(), ...constants];
    this.scratch = this.isTape ? stage.length : 0;
  }

  /** Each of its nodes goes to its target. `flag` gets 1 if one of them was a NaN, and otherwise 0. */
  steps(placeOf: (node: Node) => Address, targets: readonly Address[], flag: Address, scratch: Address): Step[] {
    const isShared = flag % 8 === Region.common;
    return this.isTape ? this.onTape(placeOf, [flag, ...targets], scratch).map((step) => ({ ...step, isShared }))
      : [{ code: this.inLine(placeOf, targets, flag, isShared), entry: 'main', isShared }];
  }

  private inLine(placeOf: (node: Node) => Address, targets: readonly Address[], flag: Address, isShared: boolean) {
    const { given, constants, stages: [stage], addresses: { values } } = this.code;
    const lines: string[] = [];
    const [vectorOf, laneOf] = [(at: Address): number => (at & ~24), (at: Address): number => (at >> 3) & 3];
    const cell = (at: Address): string => `memory[${at & 4 ? '' : `lines[${at & 3}] + `}${at >> 5}]`;
    const loaded = new Set<number>();
    const read = (address: number): string => {
      const [constant, node] = [constants.get(address), given.get(address)];
      if (node === undefined) return constant === undefined ? `t${address}` : WGSL.literal(constant);
      const at = placeOf(node);
      if (!loaded.has(vectorOf(at))) lines.push(`let m${vectorOf(at)} = ${cell(at)};`);
      loaded.add(vectorOf(at));
      return `m${vectorOf(at)}[${laneOf(at)}]`;
    };
    const signed = (k: number): string => (this.isNegated[k] ? '-' : '') + read(values[k]);
    for (const instruction of stage) lines.push(`let t${instruction.target} = ${expression(instruction, read)};`);
    for (let k = 0; k < targets.length; k++) {
      const isWhole = laneOf(targets[k]) === 0 && targets[k + 3] === targets[k] + 24;
      const value = `tamed(vec4f(${(isWhole ? [1, 2, 3, 4] : [1]).map((lane) => signed(k + lane)).join()}))`;
      lines.push(isWhole ? `${cell(targets[k])} = ${value};` : `${cell(targets[k])}[${laneOf(targets[k])}] = ${value}.x;`);
      if (isWhole) k += 3;
    }
    // Lines are padded to whole workgroups. Within a branch, llvmpipe would read shared values once for each lane.
    return `${CONSTANTS}
@group(0) @binding(0) var<uniform> order: array<vec4u, 2>;
@group(0) @binding(1) var<storage, read_write> memory: array<vec4f>;
@compute @workgroup_size(${isShared ? 1 : WORKGROUP})
fn main(@builtin(global_invocation_id) id: vec3u) {
let lines = (order[0] + id.x * order[1]) / 4;
${lines.join('\n')}
${cell(flag)}[${laneOf(flag)}] = f32(spoiled);
}`;
  }

  private onTape(placeOf: (node: Node) => Address, targets: readonly Address[], scratch: Address): Step[] {
    const { graph, code: { given, constants, stages: [stage], addresses: { values } } } = this;
    const places = new Map(stage.map(({ target }, k) => [target, scratch + 8 * k]));
    for (const [address, node] of given) places.set(address, placeOf(node));
    for (const [address, value] of constants) places.set(address, placeOf(graph.constant(value)));
    const lists = new Map<readonly number[], Address[]>();
    const moved = (list: readonly number[]): Address[] =>
      lists.get(list) ?? lists.set(list, list.map((address) => places.get(address)!)).get(list)!;
    const instructions = encodeTape(stage.map(({ op, target, operands, others = operands }) =>
      ({ op, target: places.get(target)!, operands: moved(operands), others: moved(others) })));
    const pairs = instructions.length;
    const tape = new Int32Array(pairs + 2 * targets.length);
    tape.set(instructions);
    targets.forEach((target, k) => tape.set([places.get(values[k])! | (+this.isNegated[k] << 31), target], pairs + 2 * k));

    const steps: Step[] = [];
    for (let from = 0, to = 0; from < stage.length; from = to) {
      for (let work = 0; to < stage.length && (to === from || work + stage[to].operands.length < TAPE_WORK); to++) {
        work += stage[to].operands.length + INSTRUCTION_WORK;
      }
      steps.push({ code: MOVES, entry: 'compute', tape, order: [INSTRUCTION_WORDS * from, 0, INSTRUCTION_WORDS * to] });
    }
    for (let from = pairs; from < tape.length; from += 2 * TAPE_WORK) {
      const order = [from, 0, Math.min(from + 2 * TAPE_WORK, tape.length), 0, 0, pairs + 1];
      steps.push({ code: MOVES, entry: 'deliver', tape, order });
    }
    return steps;
  }
}
