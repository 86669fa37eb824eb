// What a resident batch runs, and where its numbers lie. None of it depends on the count.
import { findLimits } from '../../batch/instance.js';
import { Code } from '../../batch/status.js';
import { Dependence } from '../../compile/dependence.js';
import type { Program } from '../../compile/program.js';
import { writtenOut } from '../../compile/written-out.js';
import type { Question } from '../../judge/convexity.js';
import { ModelError } from '../../model/errors.js';
import type { Graph, Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import { type AnswerLayout, startLayout } from '../answer-layout.js';
import type { Condensed } from '../condense/condense.js';
import type { Kernel } from '../kernel.js';
import { chooseKernel, type Chosen } from '../kernel-kind.js';
import { samplesIn, type Upload, vectorsFor } from '../model-plan.js';
import { hasPlainStart } from '../starts.js';
import { unrolledKernel } from '../unrolled-kernel.js';
import { Answers } from './answers.js';
import { Margins } from './margins.js';
import { type Address, after, indexOf, Memory, Region } from './memory.js';
import { Pass, type Step } from './pass.js';
import { resultNodes, statusOfData, WORTH_KEEPING } from './results.js';
import { startNodes } from './starts.js';

/** Where a parameter comes from: the host, a buffer with one value for all instances, or one with a value for each. */
export type Home = 'host' | 'shared' | 'own';

export interface ResidentPlan {
  readonly kernel: Kernel;
  readonly condensed?: Condensed;
  readonly answers: AnswerLayout;
  readonly hasStarts: boolean;
  /** By flat index: the parameter may be infinite. */
  readonly isLimit: Uint8Array;
  /** Where each parameter from a buffer is copied to, in whole vectors. Their last float flags a bad number. */
  readonly copies: readonly Address[];
  /**
   * The common region, with zero for what the host does not compute. It begins with the tolerance, the most steps, and
   * the status that the host's data imposes.
   */
  readonly common: readonly Node[];
  /** From here on it has the kernel's uniforms, and then its shared tables. */
  readonly ofKernel: number;
  /** The floats of a line in each of the other regions. */
  readonly strides: readonly number[];
  /** The multipliers of the pools' rows, and the floats of `resultNodes`. */
  readonly pooled: Address;
  readonly results: Address;
  /** What runs before the kernel, and after it. */
  readonly before: readonly Step[];
  readonly after: readonly Step[];
}

export function planResident(
  program: Program, homes: readonly Home[], isWarm: boolean, questions: readonly Question[],
): ResidentPlan {
  const { graph, model } = program;
  const margins = new Margins(program, homes.map((home) => home !== 'host'));
  const dependence = new Dependence(model, homes.map((home) => home === 'own'));
  const chosen = requireUnrolled(program, chooseKernel(program, dependence, margins));
  const condensed = chosen.plan.loops?.condensed;
  const isOwn = (node: Node): boolean => !graph.isFixed(node) || dependence.varies(node);
  const isShared = (node: Node): boolean => !isOwn(node) && margins.onDevice.varies(node);
  const memory = new Memory(graph);
  const { read, lines } = memory;

  const settings = memory.reserve(Region.common, 4);
  const [tolerance, maxSteps, hostStatus] = [0, 1, 2].map((k) => read(after(settings, k)));
  const [sharedFlag, ownFlag] = [after(settings, 3), memory.reserve(Region.record, 1)];
  const invalid: Node[] = [];
  const copies = model.parameters.map(({ offset, size }, k) => {
    if (homes[k] === 'host') return -1;
    const copy = memory.reserve(homes[k] === 'own' ? Region.record : Region.common, size + 1);
    for (let index = 0; index < size; index++) memory.places.set(graph.parameter(offset + index), after(copy, index));
    invalid.push(read(after(copy, 4 * vectorsFor(size + 1) - 1)));
    return copy;
  });

  const isLimit = findLimits(program);
  const { record, derived } = layRecord(program, memory, chosen.plan.record, isLimit);
  // Whether the data is convex is cheapest to tell while it is being read anyway.
  const ofData = statusOfData(program, questions, graph.sum(invalid));
  const verdict = memory.add(Region.record, derived.length > 0 ? [ofData] : []);
  const isSpoiled = graph.apply(Op.max, read(sharedFlag), read(ownFlag));
  const imposed = [hostStatus, verdict.length > 0 ? read(verdict[0]) : ofData, graph.scale(Code.inaccurate, isSpoiled)];
  const kernel = unrolledKernel(chosen.program, { ...chosen.plan, record });

  const answers = new Answers(program, margins.ofProgram(program), kernel.rows, condensed, read);
  const hasStarts = isWarm || !hasPlainStart(program);
  const pooled = memory.reserve(Region.result, condensed?.pools.reduce((total, pool) => total + pool.lines, 0) ?? 0);
  const results = memory.add(Region.result, resultNodes(program, answers, { tolerance, maxSteps, imposed, pooled }));
  const wasKept = isWarm ? graph.subtract(read(results[WORTH_KEEPING]), graph.one) : undefined;
  const start = memory.add(Region.start, hasStarts ? startNodes(program, answers, wasKept) : []);
  const nodesAt = (addresses: readonly Address[]): Node[] => addresses.map((at) => memory.nodeAt(at));
  const [prepare, finish] = [[derived, [...verdict, ...start]], [[], results]].map(([checked, others]) =>
    new Pass(graph, memory, nodesAt(checked), nodesAt(others), (node) => !isOwn(node)));
  const scratch = memory.reserve(Region.result, Math.max(prepare.scratch, finish.scratch));

  // What all instances share is computed once: on the host, where that has the data.
  const onDevice = (addresses: Address[]): Address[] => addresses.filter((at) => isShared(memory.nodeAt(at)));
  const ofPasses = onDevice(memory.share([...prepare.needs, ...finish.needs]));
  const uploaded = scalarsOf(graph, chosen.plan.common, 1);
  const once = new Pass(graph, memory, uploaded.filter(isShared), nodesAt(ofPasses),
    (node) => graph.isFixed(node) && !isShared(node));
  memory.share(once.needs);
  const sharedScratch = memory.reserve(Region.common, once.scratch);
  // These come last, since the texture is a copy of the shared tables and of the records behind them.
  const ofKernel = memory.add(Region.common, uploaded);

  return {
    kernel, condensed, answers: answers.layout, hasStarts, isLimit, copies, pooled, results: results[0],
    common: lines[Region.common].map((node) => (isShared(node) ? graph.zero : node)),
    ofKernel: indexOf(ofKernel[0]),
    strides: [record.nodes.length, answers.layout.floats, startLayout(kernel.rows).floats, lines[Region.result].length],
    before: [
      ...once.steps([sharedFlag, ...onDevice(ofKernel), ...ofPasses], sharedScratch),
      ...prepare.steps([ownFlag, ...derived, ...verdict, ...start], scratch),
    ],
    after: finish.steps([after(ownFlag, 1), ...results], scratch),
  };
}

function requireUnrolled({ n, m }: Program, chosen: Chosen | undefined): Chosen {
  if (chosen?.kind === 'unrolled') return chosen;
  const reason = chosen ? 'needs the staged kernel, whose progress the host must watch' : 'is too large for the GPU';
  throw new ModelError(`With ${n} variables and ${m} rows, bounds included, this model ${reason}. `
    + 'So it cannot be resident: use solve, or make it smaller.');
}

/** An upload's floats, of which there are to be at least so many. */
function scalarsOf(graph: Graph, { nodes }: Upload, least = 0): readonly Node[] {
  return nodes.length < least ? [graph.zero] : writtenOut(graph, nodes, samplesIn(graph, nodes));
}

/**
 * The kernel's record is the whole line, which so far has the copies of the buffers. It reads those where they lie,
 * unless they may be infinite. What else it is given follows, and is `derived`.
 */
function layRecord(
  { graph }: Program, memory: Memory, given: Upload, isLimit: Uint8Array,
): { record: Upload; derived: Address[] } {
  const [nodes, line] = [scalarsOf(graph, given), memory.lines[Region.record]];
  const addresses = line.map(() => -1);
  const computed = given.addresses.flatMap((address, k) => {
    const isCopy = graph.ops[nodes[k]] === Op.parameter && !isLimit[graph.payloads[nodes[k]]];
    addresses[isCopy ? indexOf(memory.places.get(nodes[k])!) : addresses.length] = address;
    return isCopy ? [] : [nodes[k]];
  });
  const tables = nodes.slice(4 * vectorsFor(given.addresses.length));
  const derived = [...memory.add(Region.record, computed), ...memory.add(Region.record, tables)];
  return { record: { nodes: line, addresses }, derived };
}
