import { Bulk } from '../batch/bulk.js';
import type { Starts } from '../batch/starts.js';
import { type Region, Store } from '../batch/store.js';
import { Dependence } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import type { Engine } from '../cpu/engine.js';
import { type AnswerLayout, answerLayout } from '../gpu/answer-layout.js';
import type { Feed } from '../gpu/runner.js';
import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';

type Writer = NonNullable<Feed['writeStarts']>;

/** Instances are sorted in groups of this size, so that each core of a software adapter gets a like share of work. */
const SORTED = 512;

/** Writes a chunk's starts in the layout of answers. In place of an outcome, each has how many rows bind at it. */
export class GpuStarts {
  private readonly layout: AnswerLayout;
  /** The rows that have a multiplier in an answer, in its order. */
  private readonly rows: readonly number[];
  private converter?: { readonly store: Store; readonly inputs: readonly Region[]; readonly bulk: Bulk };

  constructor(private readonly program: Program, private readonly engine: Engine) {
    const { m, boundsStart, linearStart } = program;
    this.layout = answerLayout(program);
    this.rows = Array.from({ length: m }, (_, i) => i).filter((i) => i < boundsStart || i >= linearStart);
  }

  /** The GPU can find the plainest start itself. Hints, auxiliaries and warm starts come from the host. */
  writer(starts: Starts | undefined): Writer | undefined {
    const { auxiliaries, starts: hints, rows } = this.program.model;
    const isPlain = auxiliaries.length === 0 && hints.every((hint) => hint === undefined);
    if (isPlain && !starts) return undefined;
    const needsNoData = isPlain && rows.every((row) => row.dualFactor === undefined);
    const write = starts && needsNoData ? this.byColumn(starts) : this.byInstance(starts);
    return (first, count, target) => {
      write(first, count, target);
      this.appendOrder(count, target);
    };
  }

  /** Invocations that run side by side then have about as many rows to seed, and seldom wait for each other. */
  private appendOrder(count: number, starts: Float32Array): void {
    const { layout: { floats, outcome }, program: { n } } = this;
    const places = new Uint32Array(n + 2);
    const binding = (k: number): number => Math.min(starts[k * floats + outcome] | 0, n);
    for (let from = 0; from < count; from += SORTED) {
      const end = Math.min(from + SORTED, count);
      places.fill(0)[0] = count * floats + from;
      for (let k = from; k < end; k++) places[binding(k) + 1]++;
      for (let rows = 1; rows <= n; rows++) places[rows] += places[rows - 1];
      for (let k = from; k < end; k++) starts[places[binding(k)]++] = k;
    }
  }

  private byInstance(starts: Starts | undefined): Writer {
    const { engine, layout, rows, program: { n, m } } = this;
    const [x, y] = [new Float64Array(n), new Float64Array(m)];
    return (first, count, target) => {
      for (let k = 0, at = 0; k < count; k++, at += layout.floats) {
        engine.instance.load(first + k);
        engine.readStart(starts, first + k, x, y);
        let binding = 0;
        for (let i = 0; i < m; i++) binding += Number(y[i] !== 0);
        for (let j = 0; j < n; j++) target[at + layout.x + j] = x[j];
        for (let r = 0; r < rows.length; r++) target[at + layout.y + r] = y[rows[r]];
        target[at + layout.outcome] = binding;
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
    const { layout, rows, program } = this;
    const { graph, model, n, placeOfRow, lower, upper } = program;
    const abs = (a: Node): Node => graph.apply(Op.abs, a);
    const finite = (a: Node): Node =>
      graph.apply(Op.select, graph.subtract(graph.constant(Number.MAX_VALUE), abs(a)), a, graph.zero);
    const ifZero = (a: Node, then: Node, otherwise: Node): Node =>
      graph.apply(Op.select, graph.negate(abs(a)), then, otherwise);

    const named = model.constraints.reduce((total, { size }) => total + size, 0);
    const multipliers = new Map(Array.from({ length: named }, (_, k) => [placeOfRow[k], finite(graph.input(n + k))]));
    const x = lower.map((_, j) => finite(graph.input(j)));
    const y = rows.map((i) => multipliers.get(i) ?? graph.zero);
    const limits = x.flatMap((value, j) => [lower[j], upper[j]]
      .filter((limit) => Number.isFinite(graph.constantValue(limit)))
      .map((limit) => ifZero(graph.subtract(value, limit), graph.one, graph.zero)));
    const nodes = [...x, ...y, ...new Array<Node>(layout.floats - layout.allowed).fill(graph.zero)];
    nodes[layout.outcome] = graph.sum([...limits, ...y.map((multiplier) => ifZero(multiplier, graph.zero, graph.one))]);

    const store = new Store(new Dependence(model, model.parameters.map(() => false)), 12 * layout.floats, false);
    const inputs = [...model.variables, ...model.constraints].map(({ size }) => store.block.region(size, 8));
    const bulk = new Bulk(program, store, { inputs, outputs: [{ nodes, bytes: 4 }], target: store.block });
    store.makeRoom(1);
    bulk.beginBatch([]);
    return { store, inputs, bulk };
  }
}
