import { type Graph, GraphTooLarge, type Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { formatCount } from '../model/wording.js';
import { behindAtoms, summation, valuesRead } from './dependence.js';
import { writtenOut } from './written-out.js';

/** memory[target] = op(memory[operands]). A dot product pairs `operands` with `others`; `Op.atom` copies. */
export interface Instruction {
  readonly op: Op;
  readonly target: number;
  readonly operands: readonly number[];
  readonly others?: readonly number[];
  readonly loop?: SampleLoop;
}

/** An instruction is done once for each sample, and each of its addresses then moves on. */
export interface SampleLoop {
  readonly count: number;
  /** For the target, the operands and the others. A target that stays gets the sum of all the results. */
  readonly steps: readonly number[];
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
  /** Addresses below this belong to the caller, and `home` places given nodes among them. Parameters come first. */
  readonly reserved: number;
  home(node: Node): number | undefined;
  /** Whether the caller supplies a node that has no home. */
  isGiven(node: Node): boolean;
  /** The stage for a node that the data alone decides. It is no later than `needed`. */
  stageOfFixed(node: Node, needed: number): number;
  /** The caller goes through the samples itself, so a schedule has the code for one. */
  readonly hasOwnLoops?: boolean;
}

/** Straight-line code over one flat memory. Instructions are made as they are read: a million of them take 100 MB. */
export interface Plan<Name extends string = string> {
  readonly size: number;
  readonly stages: readonly Iterable<Instruction>[];
  readonly constants: ReadonlyMap<number, number>;
  /** The nodes without a home that the caller must supply, by address. */
  readonly given: ReadonlyMap<number, Node>;
  /** The addresses that are read after the stage that writes them. */
  readonly kept: Iterable<number>;
  readonly addresses: Readonly<Record<Name, Int32Array>>;
}

/** A plan that is written out, sample by sample: no instruction has a loop. */
export interface Schedule<Name extends string = string> extends Plan<Name> {
  readonly stages: readonly (readonly Instruction[])[];
  readonly kept: ReadonlySet<number>;
}

const UNUSED = 255;
/** A gigabyte. */
const MOST_ADDRESSES = 1 << 27;

const isLeaf = (graph: Graph, request: Request<string>, node: Node): boolean =>
  graph.ops[node] < Op.list || request.isGiven(node);

/** The earliest stage that needs each node, and the last that reads it. */
function findStages(graph: Graph, request: Request<string>): Record<'stageOf' | 'lastUse', Uint8Array> {
  const stageOf = new Uint8Array(graph.size).fill(UNUSED);
  const lastUse = new Uint8Array(graph.size);
  const need = (nodes: readonly Node[], stage: number, until: number): void => {
    for (let k = 0; k < nodes.length; k++) {
      const node = behindAtoms(graph, nodes[k]);
      if (stage < stageOf[node]) stageOf[node] = stage;
      if (until > lastUse[node]) lastUse[node] = until;
    }
  };
  for (const { nodes, stage } of Object.values(request.outputs)) need(nodes, stage, request.stages);
  for (let node = graph.size - 1; node >= 0; node--) {
    const isList = graph.ops[node] === Op.list;
    if (stageOf[node] === UNUSED || (!isList && isLeaf(graph, request, node))) continue;
    if (!isList && graph.isFixed(node)) stageOf[node] = request.stageOfFixed(node, stageOf[node]);
    need(valuesRead(graph, node), stageOf[node], isList ? lastUse[node] : stageOf[node]);
  }
  return { stageOf, lastUse };
}

/** A stage: the nodes that it computes, and then the outputs that it copies. */
class Stage implements Iterable<Instruction> {
  readonly nodes: Node[] = [];
  readonly targets: number[] = [];
  readonly sources: number[] = [];

  /** All stages share `lists`, so that a list is one array wherever it is used. */
  constructor(
    private readonly graph: Graph, private readonly addressOf: Int32Array, private readonly lists: Map<Node, number[]>,
  ) {}

  *[Symbol.iterator](): Iterator<Instruction> {
    const { nodes, targets, sources } = this;
    for (let k = 0; k < nodes.length; k++) yield this.instruction(nodes[k]);
    for (let k = 0; k < targets.length; k++) {
      yield { op: Op.atom, target: targets[k], operands: [sources[k]], others: undefined, loop: undefined };
    }
  }

  private instruction(node: Node): Instruction {
    const { graph } = this;
    const [op, target, inputs] = [graph.ops[node], this.addressOf[node], graph.operands[node]];
    if (op === Op.sample) {
      const { first, stride, count } = graph.seriesOf(node);
      return { op: Op.atom, target, operands: [first], others: undefined, loop: { count, steps: [1, stride] } };
    }
    if (op === Op.total) {
      const { op: summing, factors } = summation(graph, node);
      const [operands, others] = factors.map((factor) => this.addressesOf([factor]));
      return { op: summing, target, operands, others, loop: this.loop(node, factors) };
    }
    const isDot = op === Op.dot || op === Op.absDot;
    const loop = graph.samplesOf(node) === 0 ? undefined
      : this.loop(node, isDot ? inputs.flatMap((list) => graph.operands[list]) : inputs);
    return isDot ? { op, target, operands: this.list(inputs[0]), others: this.list(inputs[1]), loop }
      : { op, target, operands: this.addressesOf(inputs), others: undefined, loop };
  }

  private loop(node: Node, inputs: readonly Node[]): SampleLoop {
    const { graph } = this;
    return { count: graph.samplesBeneath(node), steps: [node, ...inputs].map((at) => Math.sign(graph.samplesOf(at))) };
  }

  private list(node: Node): number[] {
    let list = this.lists.get(node);
    if (!list) this.lists.set(node, (list = this.addressesOf(this.graph.operands[node])));
    return list;
  }

  private addressesOf(nodes: readonly Node[]): number[] {
    const { graph, addressOf } = this;
    return nodes.map((node) => addressOf[behindAtoms(graph, node)]);
  }
}

/** Gives every needed node an address, and the earliest stage that needs it. */
export function makePlan<Name extends string>(graph: Graph, request: Request<Name>): Plan<Name> {
  const outputs = Object.entries<Output>(request.outputs);
  const { stageOf, lastUse } = findStages(graph, request);

  // An output is computed in its place where it can be. One that an earlier stage computes is copied instead:
  // it must keep its value while that stage runs again at a trial point.
  let size = request.reserved;
  const addressOf = new Int32Array(graph.size).fill(-1);
  const places = outputs.map(([, { nodes, stage, scattered }]) => new Int32Array(nodes.length).map((_, k) => {
    const node = behindAtoms(graph, nodes[k]);
    const isComputed = !isLeaf(graph, request, node);
    const lasts = graph.isFixed(node) || (stageOf[node] === stage && isComputed);
    if (scattered && lasts) return -1;
    if (lasts && addressOf[node] < 0 && isComputed) addressOf[node] = size;
    return size++;
  }));

  const lists = new Map<Node, number[]>();
  const stages = Array.from({ length: request.stages }, () => new Stage(graph, addressOf, lists));
  const constants = new Map<number, number>();
  const given = new Map<number, Node>();
  const kept: number[] = [];
  for (let node = 0; node < graph.size; node++) {
    if (stageOf[node] === UNUSED || graph.ops[node] === Op.list) continue;
    // Samples are copied side by side, unless they lie so already.
    const series = graph.ops[node] === Op.sample ? graph.seriesOf(node) : undefined;
    const home = series?.stride === 1 ? series.first : request.home(node);
    if (home !== undefined) {
      addressOf[node] = home;
    } else if (isLeaf(graph, request, node)) {
      addressOf[node] = size++;
      if (graph.ops[node] === Op.constant) constants.set(addressOf[node], graph.payloads[node]);
      else given.set(addressOf[node], node);
    } else {
      if (addressOf[node] < 0) {
        addressOf[node] = size;
        size += graph.samplesOf(node) || 1;
      }
      if (lastUse[node] > stageOf[node]) kept.push(addressOf[node]);
      stages[stageOf[node]].nodes.push(node);
    }
  }
  if (size > MOST_ADDRESSES) throw new GraphTooLarge(`more than ${formatCount(MOST_ADDRESSES)} numbers`);

  outputs.forEach(([, { nodes, stage }], k) => nodes.forEach((atom, index) => {
    const node = behindAtoms(graph, atom);
    const target = places[k][index];
    if (target < 0) places[k][index] = addressOf[node];
    if (target < 0 || target === addressOf[node]) return;
    kept.push(target);
    const { targets, sources } = stages[graph.isFixed(node) ? request.stageOfFixed(node, stage) : stage];
    targets.push(target);
    sources.push(addressOf[node]);
  }));
  const addresses = Object.fromEntries(outputs.map(([name], k) => [name, places[k]])) as Record<Name, Int32Array>;
  return { size, stages, constants, given, kept, addresses };
}

function withSamplesWrittenOut<Name extends string>(graph: Graph, request: Request<Name>): Request<Name> {
  const outputs = Object.fromEntries(Object.entries<Output>(request.outputs).map(([name, output]) =>
    [name, { ...output, nodes: writtenOut(graph, output.nodes) }])) as Record<string, Output> as typeof request.outputs;
  return { ...request, outputs };
}

export function schedule<Name extends string>(graph: Graph, request: Request<Name>): Schedule<Name> {
  const plan = makePlan(graph, request.hasOwnLoops ? request : withSamplesWrittenOut(graph, request));
  return { ...plan, stages: plan.stages.map((stage) => [...stage]), kept: new Set(plan.kept) };
}

/** About how many arithmetic operations the instructions make. */
export function cost(instructions: readonly Instruction[]): number {
  return instructions.reduce((total, { operands }) => total + operands.length, 0);
}
