// What a resident batch runs, and where its numbers lie. None of it depends on the count.
import { findLimits } from '../../batch/instance.js';
import { Code } from '../../batch/status.js';
import { Dependence } from '../../compile/dependence.js';
import type { Program } from '../../compile/program.js';
import { writtenOut } from '../../compile/written-out.js';
import type { Question } from '../../judge/convexity.js';
import { ModelError } from '../../model/errors.js';
import type { Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import { type AnswerLayout, startLayout } from '../answer-layout.js';
import type { Condensed } from '../condense/condense.js';
import type { Kernel } from '../kernel.js';
import { chooseKernel } from '../kernel-kind.js';
import { samplesIn, type Upload, vectorsFor } from '../model-plan.js';
import { hasPlainStart } from '../starts.js';
import { unrolledKernel } from '../unrolled-kernel.js';
import { Answers } from './answers.js';
import { Margins } from './margins.js';
import { type Address, addressOf, Pass, Region, type Step } from './pass.js';
import { resultNodes, statusOfData } from './results.js';
import { startNodes } from './starts.js';

/** Where a parameter comes from: the host, a buffer with one value for all instances, or one with a value for each. */
export type Home = 'host' | 'shared' | 'own';

/** The first floats of a result's line, and the settings with which the common region begins. */
export const [STATUS, WORTH_KEEPING, OBJECTIVE] = [0, 1, 2];
export const SETTINGS = ['tolerance', 'maxSteps', 'hostStatus'] as const;

export interface ResidentPlan {
  readonly kernel: Kernel;
  readonly condensed?: Condensed;
  readonly answers: AnswerLayout;
  readonly hasStarts: boolean;
  /** By flat index: the parameter may be infinite. */
  readonly isLimit: Uint8Array;
  /** Where each parameter from a buffer is copied to, in whole vectors. Their last float flags a bad number. */
  readonly copies: readonly Address[];
  /** The common region, with zero for what the host does not compute; and where in it the kernel's part begins. */
  readonly common: readonly Node[];
  readonly kernelCommon: number;
  /** The floats of a line in each of the other regions. */
  readonly strides: readonly number[];
  /** Where a result's line has the multipliers of the pools' rows. */
  readonly pooled: number;
  /** What runs before the kernel, and after it. */
  readonly before: readonly Step[];
  readonly after: readonly Step[];
}

/** The floats of a region, as the nodes whose values they hold. */
class Line {
  readonly nodes: Node[] = [];

  constructor(private readonly region: number, private readonly zero: Node) {}

  get end(): Address {
    return addressOf(this.region, this.nodes.length);
  }

  /** Returns their addresses. */
  add(nodes: readonly Node[]): Address[] {
    return nodes.map((node) => addressOf(this.region, this.nodes.push(node) - 1));
  }

  /** Fills up the last vector. */
  pad(): Address[] {
    return this.add(new Array<Node>(4 * vectorsFor(this.nodes.length) - this.nodes.length).fill(this.zero));
  }
}

export function planResident(
  program: Program, homes: readonly Home[], isWarm: boolean, questions: readonly Question[],
): ResidentPlan {
  const { graph, model, m } = program;
  const margins = new Margins(program, homes.map((home) => home !== 'host'));
  const dependence = new Dependence(model, homes.map((home) => home === 'own'));
  const chosen = chooseKernel(program, dependence, margins);
  if (chosen?.kind !== 'unrolled') {
    throw new ModelError(`With ${program.n} variables and ${m} rows, bounds included, this model ${chosen
      ? 'needs the staged kernel, whose progress the host must watch' : 'is too large for the GPU'}. `
      + 'So it cannot be resident: use solve, or make it smaller.');
  }
  const { plan, plan: { loops } } = chosen;
  const isOwn = (node: Node): boolean => !graph.isFixed(node) || dependence.varies(node);
  const isShared = (node: Node): boolean => !isOwn(node) && margins.onDevice.varies(node);
  const scalars = ({ nodes }: Upload): readonly Node[] => writtenOut(graph, nodes, samplesIn(graph, nodes));

  const places = new Map<Node, Address>();
  const inputs = new Map<Address, Node>();
  const read = (at: Address): Node => {
    if (!inputs.has(at)) places.set(inputs.set(at, graph.input(inputs.size)).get(at)!, at);
    return inputs.get(at)!;
  };
  const [record, result, common] = [Region.record, Region.result, Region.common].map((at) => new Line(at, graph.zero));
  const spare = (line: Line, count = 1): Address[] => line.add(new Array<Node>(count).fill(graph.zero));
  const [tolerance, maxSteps, hostStatus] = spare(common, SETTINGS.length).map(read);
  const [sharedFlag, ownFlag, dataStatus] = [...spare(common), ...spare(record, 4)];

  // The buffers are copied as they are, and the kernel reads such a copy wherever it needs no more.
  const invalid: Node[] = [];
  const copies = model.parameters.map(({ offset, size }, k) => {
    if (homes[k] === 'host') return -1;
    const addresses = spare(homes[k] === 'own' ? record : common, 4 * vectorsFor(size + 1));
    invalid.push(read(addresses.at(-1)!));
    for (let index = 0; index < size; index++) places.set(graph.parameter(offset + index), addresses[index]);
    return addresses[0];
  });
  const isLimit = findLimits(program);
  const [given, addresses] = [scalars(plan.record), record.nodes.map(() => -1)];
  const derived = plan.record.addresses.flatMap((address, k) => {
    const isCopy = graph.ops[given[k]] === Op.parameter && !isLimit[graph.payloads[given[k]]];
    addresses[isCopy ? places.get(given[k])! >> 3 : addresses.length] = address;
    return isCopy ? [] : [given[k]];
  });
  const tablesOf = (nodes: readonly Node[], upload: Upload): readonly Node[] =>
    nodes.slice(4 * vectorsFor(upload.addresses.length));
  const prepared = [...record.add(derived), ...record.pad(), ...record.add(tablesOf(given, plan.record))];
  // Whether the data is convex is cheapest to tell while it is being read anyway.
  const ofData = statusOfData(program, questions, graph.sum(invalid));
  if (prepared.length > 0) {
    record.nodes[dataStatus >> 3] = ofData;
    prepared.push(dataStatus);
  }
  const isSpoiled = graph.apply(Op.max, read(sharedFlag), read(ownFlag));
  const imposed = [hostStatus, prepared.length > 0 ? read(dataStatus) : ofData, graph.scale(Code.inaccurate, isSpoiled)];
  const kernel = unrolledKernel(chosen.program, { ...plan, record: { nodes: record.nodes, addresses } });

  const answers = new Answers(program, margins.ofProgram(program), kernel.rows, loops?.condensed, read);
  const hasStarts = isWarm || !hasPlainStart(program);
  const wasKept = isWarm ? graph.subtract(read(addressOf(Region.result, WORTH_KEEPING)), graph.one) : undefined;
  const start = new Line(Region.start, graph.zero);
  if (hasStarts) prepared.push(...start.add(startNodes(program, answers, wasKept)), ...start.pad());
  const prepare = new Pass(
    graph, prepared.map((at) => (at % 8 === Region.record ? record : start).nodes[at >> 3]), (node) => !isOwn(node));

  const blocks = [...model.variables, ...model.constraints, ...model.outputs?.blocks ?? []];
  const pooled = 4 * vectorsFor(blocks.reduce((total, { size }) => total + size, OBJECTIVE + 1));
  const circumstances = { tolerance, maxSteps, imposed, pooled: addressOf(Region.result, pooled) };
  const reported = [...result.add(resultNodes(program, answers, circumstances)), ...result.pad()];
  const finish = new Pass(graph, [...result.nodes], (node) => !isOwn(node));
  spare(result, loops?.condensed.pools.reduce((total, { lines }) => total + lines, 0) ?? 0);

  // What all instances share is computed once: on the host where that has the data.
  const share = (nodes: readonly Node[]): void => {
    for (const node of nodes) if (!places.has(node)) places.set(node, common.add([node])[0]);
  };
  share([...prepare.needs, ...finish.needs]);
  const ofKernel = scalars(plan.common);
  const computed = [...common.nodes, ...ofKernel].filter(isShared);
  const once = new Pass(graph, computed, (node) => graph.isFixed(node) && !isShared(node));
  share(once.needs);
  const onceScratch = common.end;
  spare(common, once.scratch);
  common.pad();
  const kernelCommon = common.nodes.length;
  common.add(ofKernel.length > 0 ? ofKernel : [graph.zero]);
  common.pad();
  const sharedTargets = common.nodes.flatMap((node, k) => (isShared(node) ? [addressOf(Region.common, k)] : []));

  const [scratch] = spare(result, 1 + Math.max(prepare.scratch, finish.scratch));
  result.pad();
  const placeOf = (node: Node): Address => places.get(node)!;
  return {
    kernel, condensed: loops?.condensed, answers: answers.layout, hasStarts, isLimit, copies, kernelCommon, pooled,
    common: common.nodes.map((node) => (isShared(node) ? graph.zero : node)),
    strides: [record.nodes.length, answers.layout.floats, startLayout(kernel.rows).floats, result.nodes.length],
    before: [
      ...(computed.length > 0 ? once.steps(placeOf, sharedTargets, sharedFlag, onceScratch) : []),
      ...(prepared.length > 0 ? prepare.steps(placeOf, prepared, ownFlag, scratch + 8) : []),
    ],
    after: finish.steps(placeOf, reported, scratch, scratch + 8),
  };
}
