import { parameterCount } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import { schedule } from '../compile/schedule.js';
import { encodeTape, runTape } from '../compile/tape.js';
import { type BulkCode, bulkCode } from '../compile/wasm/bulk-code.js';
import type { Part, Place } from '../compile/wasm/module.js';
import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { type Column, loadShared } from './bind.js';
import type { Layout, Region, Store } from './store.js';

/** A row of floats for every instance. */
export interface Output {
  readonly nodes: readonly Node[];
  readonly bytes: 4 | 8;
}

export interface BulkRequest {
  /** Rows for each instance, whose floats are the graph's first inputs. */
  readonly inputs?: readonly Region[];
  /** So many inputs after those are the same for all instances. */
  readonly settings?: number;
  /** The variables, as functions of the inputs and the data. */
  readonly point?: readonly Node[];
  readonly outputs: readonly Output[];
  /** One more output, which is computed for certain only where a condition is not at least zero. */
  readonly fallback?: Output & { readonly unless: Node };
  /** Where the outputs are laid out: the store's block, or its head. */
  readonly target: Layout;
  /** Nodes of the shared parameters alone. */
  readonly common?: readonly Node[];
}

const placesIn = ({ base, length, bytes }: Region): Place[] =>
  Array.from({ length }, (_, k) => ({ base: base + k * bytes, stride: length * bytes, bytes }));

/** Evaluates nodes in float64, once for each instance of a store's block. */
export class Bulk {
  readonly code: BulkCode;
  /** One for each of the outputs, and then the fallback's. */
  readonly regions: readonly Region[];
  /** Takes what is the same for all instances. False if a shared parameter is not finite. */
  readonly beginBatch: (columns: readonly Column[], settings?: readonly number[]) => boolean;
  readonly common: () => number[];

  constructor(program: Program, store: Store, request: BulkRequest, makeCode = bulkCode) {
    const { graph, n } = program;
    const { dependence, data } = store;
    const { inputs = [], settings = 0, point = [], outputs, fallback, target, common = [] } = request;
    const pointStart = parameterCount(program.model);
    const inputStart = pointStart + n;
    const given = inputs.flatMap(placesIn);
    const settingsStart = inputStart + given.length;
    const starts: Partial<Record<Op, number>> = {
      [Op.parameter]: 0,
      [Op.variable]: pointStart,
      [Op.input]: inputStart,
    };
    const plan = schedule(graph, {
      stages: 4,
      outputs: {
        common: { nodes: common, stage: 0, scattered: true },
        point: { nodes: point, stage: 1, scattered: true },
        early: { nodes: outputs.flatMap(({ nodes }) => nodes), stage: 2, scattered: true },
        unless: { nodes: fallback ? [fallback.unless] : [], stage: 2, scattered: true },
        late: { nodes: fallback?.nodes ?? [], stage: 3, scattered: true },
      },
      reserved: settingsStart + settings,
      home: (node) => (graph.ops[node] in starts ? starts[graph.ops[node]]! + graph.payloads[node] : undefined),
      isGiven: () => false,
      stageOfFixed: (node, needed) => (dependence.varies(node) ? needed : 0),
    });

    const scalars = store.head.reserve(8 * plan.size);
    this.regions = outputs.concat(fallback ?? []).map(({ nodes, bytes }) => target.region(nodes.length, bytes));
    const places = this.regions.flatMap(placesIn);
    const writes = (addresses: Int32Array, from: number): Part['writes'] =>
      Array.from(addresses, (address, k) => [address, places[from + k]]);
    const sources = dependence.varyingBlocks.map(({ offset: home }, k) => ({ home, places: placesIn(data[k]) }));
    sources.push({ home: inputStart, places: given });
    const [shared, toPoint, early, late] = plan.stages;
    const moves = Array.from(plan.addresses.point, (from, j) =>
      ({ op: Op.atom, target: pointStart + j, operands: [from] }));
    this.code = makeCode({
      early: { instructions: [...toPoint, ...moves, ...early], writes: writes(plan.addresses.early, 0) },
      late: { instructions: late, writes: writes(plan.addresses.late, plan.addresses.early.length) },
      unless: plan.addresses.unless.at(0),
      reads: new Map(sources.flatMap(({ home, places }) => places.map((place, k) => [home + k, place]))),
      constants: plan.constants,
      scalars,
      spare: target.reserve(16),
    }, store.arena);

    const tape = encodeTape(shared);
    const memory = (): Float64Array => new Float64Array(store.arena.buffer, scalars, plan.size);
    this.beginBatch = (columns, values = []) => {
      store.makeRoom(0);
      const cells = memory();
      for (const [address, value] of plan.constants) cells[address] = value;
      const finite = loadShared(columns, cells);
      cells.set(values, settingsStart);
      runTape(tape, shared.length, cells);
      return finite;
    };
    this.common = () => {
      const cells = memory();
      return Array.from(plan.addresses.common, (address) => cells[address]);
    };
  }
}
