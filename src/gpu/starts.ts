import { Bulk } from '../batch/bulk.js';
import type { Instance } from '../batch/instance.js';
import type { Starts } from '../batch/starts.js';
import { type Region, Store } from '../batch/store.js';
import { Dependence } from '../compile/dependence.js';
import { Formulas } from '../compile/formulas.js';
import type { Program } from '../compile/program.js';
import { type StartLayout, startLayout } from './answer-layout.js';
import type { Feed } from './runner.js';
import type { Graph, Node } from '../model/graph.js';

type Writer = NonNullable<Feed['writeStarts']>;

/** Instances are sorted in groups of this size, so that each core of a software adapter gets a like share of work. */
const SORTED = 512;

/** A kernel can find the plainest start itself. Hints, auxiliaries and cones need one that it is given. */
export function hasPlainStart({ model: { auxiliaries, starts }, graph, rows }: Program): boolean {
  return auxiliaries.length === 0 && starts.every((hint) => hint === undefined)
    && rows.every(({ cone }) => !cone || graph.isFixed(cone.bound));
}

/** The floats that say which rows have a multiplier. `bits` are 1 or 0. */
export function heldWords(graph: Graph, { held, members }: StartLayout, bits: readonly Node[]): Node[] {
  const weights = bits.map((_, i) => graph.constant(1 << (i & 15)));
  return Array.from({ length: members - held }, (_, h) =>
    graph.dot(bits.slice(16 * h, 16 * h + 16), weights.slice(16 * h, 16 * h + 16)));
}

/** Writes a chunk's starts. Until they are sorted, each has in place of its turn how many rows bind at it. */
export class GpuStarts {
  private readonly layout: StartLayout;
  private converter?: { readonly store: Store; readonly inputs: readonly Region[]; readonly bulk: Bulk };

  constructor(private readonly program: Program, private readonly instance: Instance) {
    this.layout = startLayout(program);
  }

  writer(starts: Starts | undefined): Writer | undefined {
    const { rows, rowsOfEntry, linearStart } = this.program;
    const isPlain = hasPlainStart(this.program);
    if (isPlain && !starts) return undefined;
    // Only the data tells which piece a dual belongs to, but a bound needs none.
    const needsNoData = isPlain && rows.slice(linearStart).every((row) => row.dualFactor === undefined)
      && rowsOfEntry.every((pieces) => pieces.length === 1 || pieces.every((i) => i < linearStart));
    const write = starts && needsNoData ? this.byColumn(starts) : this.byInstance(starts);
    return (first, count, target) => {
      write(first, count, target);
      this.sort(count, target);
    };
  }

  /** Invocations that run side by side then have about as many rows to seed, and seldom wait for each other. */
  private sort(count: number, starts: Float32Array): void {
    const { layout: { floats, turn }, program: { n } } = this;
    const [binding, places] = [new Uint32Array(SORTED), new Uint32Array(n + 2)];
    for (let from = 0; from < count; from += SORTED) {
      const taken = Math.min(SORTED, count - from);
      places.fill(0)[0] = from;
      for (let k = 0; k < taken; k++) places[(binding[k] = Math.min(starts[(from + k) * floats + turn] | 0, n)) + 1]++;
      for (let rows = 1; rows <= n; rows++) places[rows] += places[rows - 1];
      for (let k = 0; k < taken; k++) starts[places[binding[k]]++ * floats + turn] = from + k;
    }
  }

  private byInstance(starts: Starts | undefined): Writer {
    const { instance, layout, program: { n, m, boundsStart, linearStart, curvedStart } } = this;
    const [x, y] = [new Float64Array(n), new Float64Array(m)];
    return (first, count, target) => {
      target.fill(0, 0, count * layout.floats);
      for (let k = 0, at = 0; k < count; k++, at += layout.floats) {
        instance.load(first + k);
        instance.readStart(starts, first + k, x, y);
        for (let j = 0; j < n; j++) target[at + j] = x[j];
        for (let i = 0; i < m; i++) {
          if (y[i] === 0) continue;
          target[at + layout.turn]++;
          if (i < boundsStart || i >= linearStart) target[at + layout.held + (i >> 4)] += 1 << (i & 15);
          if (i >= curvedStart) target[at + layout.y + i - curvedStart] = y[i];
        }
      }
    };
  }

  private byColumn({ variables, duals }: Starts): Writer {
    const { store, inputs, bulk } = (this.converter ??= this.makeConverter());
    const address = store.addressOf(0);
    const columns = [...variables, ...duals];
    columns.forEach((column, c) => {
      const rows = store.rows(address, inputs[c], store.instances);
      if (!column) rows.fill(0);
      else if (!column.varies) for (let at = 0; at < rows.length; at += column.size) rows.set(column.values, at);
    });
    return (first, count, target) => store.forEachBlock({ first, count, firstBlock: 0 }, (_, before, taken) => {
      for (const [c, column] of columns.entries()) {
        if (column?.varies) store.write(address, inputs[c], column.values, first + before, taken);
      }
      bulk.code.run(address, address, taken);
      store.read(address, bulk.regions[0], target, before, taken);
    });
  }

  /** Its inputs are the variables and the named constraints' multipliers. Those that are not finite become zero. */
  private makeConverter(): NonNullable<GpuStarts['converter']> {
    const { layout, program } = this;
    const { graph, model, n, m, boundsStart, linearStart, curvedStart, rowsOfEntry, lower, upper } = program;
    const { abs, isFinite, unlessZero, where } = new Formulas(graph);
    const finite = (a: Node): Node => where(isFinite(a), a, graph.zero);

    const multipliers = new Map(rowsOfEntry.map(([i], k) => [i, finite(graph.input(n + k))]));
    const x = lower.map((_, j) => finite(graph.input(j)));
    const y = Array.from({ length: m }, (_, i) =>
      (i < boundsStart || i >= linearStart ? multipliers.get(i) : undefined) ?? graph.zero);
    const bits = y.map((multiplier, i) =>
      (i < boundsStart ? unlessZero(multiplier, graph.one) : where(graph.negate(multiplier), graph.zero, graph.one)));
    const limits = x.flatMap((value, j) => [lower[j], upper[j]]
      .filter((limit) => Number.isFinite(graph.constantValue(limit)))
      .map((limit) => where(graph.negate(abs(graph.subtract(value, limit))), graph.one, graph.zero)));
    const nodes = [...x, ...y.slice(curvedStart), ...heldWords(graph, layout, bits), graph.sum([...limits, ...bits])];
    while (nodes.length < layout.floats) nodes.push(graph.zero);

    const store = new Store(new Dependence(model, model.parameters.map(() => false)), 12 * (n + m), false);
    const inputs = [...model.variables, ...model.constraints].map(({ size }) => store.block.region(size, 8));
    const bulk = new Bulk(program, store, { inputs, outputs: [{ nodes, bytes: 4 }], target: store.block });
    store.makeRoom(1);
    bulk.beginBatch([]);
    return { store, inputs, bulk };
  }
}
