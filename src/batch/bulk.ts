import { type Dependence, parameterCount } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import { schedule } from '../compile/schedule.js';
import { encodeTape, runTape } from '../compile/tape.js';
import { type BulkCode, bulkCode } from '../compile/wasm/bulk-code.js';
import type { Place } from '../compile/wasm/module.js';
import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { type Column, loadShared } from './bind.js';

/** A block of instances, with all that goes in and out, should stay in the processor's cache. */
const BLOCK_BYTES = 1 << 17;

export interface BulkRequest {
  /** Each instance comes with a row of so many float32s, which are the graph's first inputs. */
  readonly rowLength?: number;
  /** So many inputs after those are the same for all instances. */
  readonly settings?: number;
  /** The variables, as functions of the inputs and the data. */
  readonly point?: readonly Node[];
  /** Each is a row of floats for every instance. */
  readonly outputs: readonly { readonly nodes: readonly Node[]; readonly bytes: 4 | 8 }[];
  /** Nodes of the shared parameters alone. */
  readonly common?: readonly Node[];
}

type Floats = Float32Array | Float64Array;

/** Rows of floats in the code's memory, one for each instance of a block. */
interface Region {
  readonly base: number;
  readonly length: number;
  readonly bytes: 4 | 8;
}

const placeIn = ({ base, length, bytes }: Region, k: number): Place =>
  ({ base: base + k * bytes, stride: length * bytes, bytes });

/** Evaluates nodes in float64, once for each of many instances. */
export class Bulk {
  private readonly code: BulkCode;
  private readonly memory: Float64Array;
  private readonly prepare: () => void;
  private readonly block: number;
  private readonly parameters: Float64Array;
  private readonly settings: Float64Array;
  private readonly commonAddresses: Int32Array;
  /** A block's rows: of inputs, of each per-instance parameter, and of each output. */
  private readonly inputs: Floats;
  private readonly varying: readonly { readonly column: number; readonly rows: Floats }[];
  private readonly outputs: readonly Floats[];

  constructor(program: Program, dependence: Dependence, request: BulkRequest, makeCode = bulkCode) {
    const { graph, n } = program;
    const { rowLength = 0, settings = 0, point = [], outputs, common = [] } = request;
    const pointStart = parameterCount(program.model);
    const inputStart = pointStart + n;
    const starts: Partial<Record<Op, number>> = {
      [Op.parameter]: 0,
      [Op.variable]: pointStart,
      [Op.input]: inputStart,
    };
    const plan = schedule(graph, {
      stages: 4,
      outputs: {
        common: { nodes: common, stage: 0, scattered: true },
        point: { nodes: point, stage: 2, scattered: true },
        all: { nodes: outputs.flatMap(({ nodes }) => nodes), stage: 3, scattered: true },
      },
      reserved: inputStart + rowLength + settings,
      home: (node) => (graph.ops[node] in starts ? starts[graph.ops[node]]! + graph.payloads[node] : undefined),
      isGiven: () => false,
      stageOfFixed: (node) => Number(dependence.varies(node)),
    });

    const shapes = [
      { length: rowLength, bytes: 4 as const },
      ...dependence.varyingBlocks.map(({ size }) => ({ length: size, bytes: 8 as const })),
      ...outputs.map(({ nodes, bytes }) => ({ length: nodes.length, bytes })),
    ];
    const width = shapes.reduce((total, { length, bytes }) => total + length * bytes, 0);
    const block = (this.block = 2 * Math.ceil(BLOCK_BYTES / width / 2));
    const spare = 16 * Math.ceil(plan.size / 2);
    let end = spare + 16;
    const regions = shapes.map((shape): Region => {
      const base = end;
      end += block * shape.length * shape.bytes;
      return { ...shape, base };
    });
    const firstOutput = regions.length - outputs.length;
    const homes = [inputStart, ...dependence.varyingBlocks.map(({ offset }) => offset)];
    const placesIn = (region: Region): Place[] => Array.from({ length: region.length }, (_, k) => placeIn(region, k));
    const [shared, own, toPoint, rest] = plan.stages;
    const moves = Array.from(plan.addresses.point, (from, j) => ({
      op: Op.atom,
      target: pointStart + j,
      operands: [from],
    }));
    this.code = makeCode({
      instructions: [...own, ...toPoint, ...moves, ...rest],
      constants: plan.constants,
      spare,
      reads: new Map(homes.flatMap((home, r) => placesIn(regions[r]).map((place, k) => [home + k, place]))),
      writes: regions.slice(firstOutput).flatMap(placesIn).map((place, k) => [plan.addresses.all[k], place]),
    }, end);

    const { buffer } = this.code;
    const views = regions.map(({ base, length, bytes }) =>
      new (bytes === 4 ? Float32Array : Float64Array)(buffer, base, block * length));
    this.inputs = views[0];
    this.varying = dependence.varyingBlocks.map(({ column }, b) => ({ column, rows: views[1 + b] }));
    this.outputs = views.slice(firstOutput);
    this.memory = new Float64Array(buffer, 0, plan.size);
    for (const [address, value] of plan.constants) this.memory[address] = value;
    this.parameters = this.memory.subarray(0, pointStart);
    this.settings = this.memory.subarray(inputStart + rowLength, inputStart + rowLength + settings);
    this.commonAddresses = plan.addresses.common;
    const tape = encodeTape(shared);
    this.prepare = () => runTape(tape, shared.length, this.memory);
  }

  /** False if a shared parameter is not finite. */
  beginBatch(columns: readonly Column[], settings: readonly number[] = []): boolean {
    const finite = loadShared(columns, this.parameters);
    this.settings.set(settings);
    this.prepare();
    return finite;
  }

  common(): number[] {
    return Array.from(this.commonAddresses, (address) => this.memory[address]);
  }

  /** Takes `count` instances from `first` on. `inputs` and each of `targets` begin with the row of that instance. */
  run(columns: readonly Column[], first: number, count: number, targets: readonly Floats[], inputs?: Floats): void {
    const { block } = this;
    for (let done = 0; done < count; done += block) {
      const taken = Math.min(block, count - done);
      const part = (source: Floats, from: number, { length }: Floats): Floats =>
        source.subarray(from * (length / block), (from + taken) * (length / block));
      if (inputs) this.inputs.set(part(inputs, done, this.inputs));
      for (const { column, rows } of this.varying) rows.set(part(columns[column].values, first + done, rows));
      this.code.run(taken);
      this.outputs.forEach((rows, k) => targets[k].set(part(rows, 0, rows), done * (rows.length / block)));
    }
  }
}
