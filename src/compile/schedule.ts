import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { behindAtoms } from './dependence.js';

/** memory[target] = op(memory[operands]). A dot product pairs `operands` with `others`; `Op.atom` copies. */
export interface Instruction {
  readonly op: Op;
  readonly target: number;
  readonly operands: readonly number[];
  readonly others?: readonly number[];
}

/** Values that a stage must deliver. */
export interface Output {
  readonly nodes: readonly Node[];
  readonly stage: number;
  /** Leave each value wherever it is computed, instead of side by side. */
  readonly scattered?: boolean;
}

export interface Request<Name extends string> {
  /** Stages run in order, and each may use what the earlier ones computed. */
  readonly stages: number;
  readonly outputs: Readonly<Record<Name, Output>>;
  /** Addresses below this belong to the caller, and `home` places given nodes among them. */
  readonly reserved: number;
  home(node: Node): number | undefined;
  /** Whether the caller supplies a node that has no home. */
  isGiven(node: Node): boolean;
  /** The stage for a node that the data alone decides. It is no later than `needed`. */
  stageOfFixed(node: Node, needed: number): number;
}

/** Straight-line code over one flat memory. */
export interface Schedule<Name extends string = string> {
  readonly size: number;
  readonly stages: readonly (readonly Instruction[])[];
  readonly constants: ReadonlyMap<number, number>;
  /** The nodes without a home that the caller must supply, by address. */
  readonly given: ReadonlyMap<number, Node>;
  /** The addresses that are read after the stage that writes them. */
  readonly kept: ReadonlySet<number>;
  readonly addresses: Readonly<Record<Name, Int32Array>>;
}

const UNUSED = 255;

/** Gives every needed node an address, and the earliest stage that needs it. */
export function schedule<Name extends string>(graph: Graph, request: Request<Name>): Schedule<Name> {
  const outputs = Object.entries<Output>(request.outputs);
  const isLeaf = (node: Node): boolean => graph.ops[node] < Op.list || request.isGiven(node);
  const stageOf = new Uint8Array(graph.size).fill(UNUSED);
  const lastUse = new Uint8Array(graph.size);
  const need = (atom: Node, stage: number, until: number): void => {
    const node = behindAtoms(graph, atom);
    stageOf[node] = Math.min(stageOf[node], stage);
    lastUse[node] = Math.max(lastUse[node], until);
  };
  for (const [, { nodes, stage }] of outputs) for (const node of nodes) need(node, stage, request.stages);
  for (let node = graph.size - 1; node >= 0; node--) {
    const isList = graph.ops[node] === Op.list;
    if (stageOf[node] === UNUSED || (!isList && isLeaf(node))) continue;
    if (!isList && graph.isFixed(node)) stageOf[node] = request.stageOfFixed(node, stageOf[node]);
    for (const operand of graph.operands[node]) need(operand, stageOf[node], isList ? lastUse[node] : stageOf[node]);
  }

  // An output is computed in its place where it can be. One that an earlier stage computes is copied instead:
  // it must keep its value while that stage runs again at a trial point.
  let size = request.reserved;
  const addressOf = new Int32Array(graph.size).fill(-1);
  const places = outputs.map(([, { nodes, stage, scattered }]) => Int32Array.from(nodes, (atom) => {
    const node = behindAtoms(graph, atom);
    const lasts = graph.isFixed(node) || (stageOf[node] === stage && !isLeaf(node));
    if (scattered && lasts) return -1;
    if (lasts && addressOf[node] < 0 && !isLeaf(node)) addressOf[node] = size;
    return size++;
  }));

  const stages = Array.from({ length: request.stages }, (): Instruction[] => []);
  const constants = new Map<number, number>();
  const given = new Map<number, Node>();
  const kept = new Set<number>();
  const lists = new Map<Node, number[]>();
  for (let node = 0; node < graph.size; node++) {
    if (stageOf[node] === UNUSED) continue;
    const op = graph.ops[node];
    const home = request.home(node);
    const operands = graph.operands[node].map((operand) => addressOf[behindAtoms(graph, operand)]);
    if (op === Op.list) {
      lists.set(node, operands);
    } else if (home !== undefined) {
      addressOf[node] = home;
    } else if (isLeaf(node)) {
      addressOf[node] = size++;
      if (op === Op.constant) constants.set(addressOf[node], graph.payloads[node]);
      else given.set(addressOf[node], node);
    } else {
      const target = addressOf[node] < 0 ? (addressOf[node] = size++) : addressOf[node];
      if (lastUse[node] > stageOf[node]) kept.add(target);
      const [left, right] = graph.operands[node].map((operand) => lists.get(operand));
      stages[stageOf[node]].push({ op, target, operands: left ?? operands, others: right });
    }
  }

  outputs.forEach(([, { nodes, stage }], k) => nodes.forEach((atom, index) => {
    const node = behindAtoms(graph, atom);
    const target = places[k][index];
    if (target < 0) places[k][index] = addressOf[node];
    if (target < 0 || target === addressOf[node]) return;
    kept.add(target);
    const when = graph.isFixed(node) ? request.stageOfFixed(node, stage) : stage;
    stages[when].push({ op: Op.atom, target, operands: [addressOf[node]] });
  }));
  const addresses = Object.fromEntries(outputs.map(([name], k) => [name, places[k]])) as Record<Name, Int32Array>;
  return { size, stages, constants, given, kept, addresses };
}

/** About how many arithmetic operations the instructions make. */
export function cost(instructions: readonly Instruction[]): number {
  return instructions.reduce((total, { operands }) => total + operands.length, 0);
}
