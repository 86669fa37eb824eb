// A kernel's answer as formulas of the whole program: what `Seating` and `recover` do on the host.
import { Formulas } from '../../compile/formulas.js';
import type { Program } from '../../compile/program.js';
import { substituted } from '../../compile/written-out.js';
import { Lagrangian } from '../../judge/rule.js';
import type { Node } from '../../model/graph.js';
import { type AnswerLayout, answerLayout, FLOAT32_ROUNDING, Outcome, type Rows } from '../answer-layout.js';
import type { Condensed } from '../condense/condense.js';
import { type Address, addressOf, after, Region } from './memory.js';

export class Answers {
  readonly layout: AnswerLayout;
  /** The whole program's variables that the kernel has, and their values [n] with the defined ones. */
  readonly free: readonly number[];
  readonly x: readonly Node[];
  readonly steps: Node;
  /** A condition. */
  readonly isSettled: Node;

  /** `guarded` is the whole program with its margins. `read` gives the node for a float of the memory. */
  constructor(
    private readonly whole: Program, private readonly guarded: Program, readonly rows: Rows,
    private readonly condensed: Condensed | undefined, private readonly read: (at: Address) => Node,
  ) {
    const { graph } = whole;
    const { where } = new Formulas(graph);
    this.layout = answerLayout(rows);
    this.free = condensed?.elimination.free ?? [...whole.lower.keys()];
    this.x = this.completed(this.free.map((_, j) => this.float(j)));
    // No kernel takes 256 steps. Their bits are taken off the outcome one by one.
    const outcome = this.float(this.layout.outcome);
    let flags = outcome;
    for (let bit = 128 * Outcome.PER_STEP; bit >= Outcome.PER_STEP; bit /= 2) {
      const less = graph.subtract(flags, graph.constant(bit));
      flags = where(less, less, flags);
    }
    this.steps = graph.scale(1 / Outcome.PER_STEP, graph.subtract(outcome, flags));
    this.isSettled = graph.subtract(flags, graph.constant(Outcome.IS_SETTLED));
  }

  float(index: number): Node {
    return this.read(addressOf(Region.answer, index));
  }

  /** The objective as it was written, and its size. */
  objective(): Node[] {
    const { graph, model, m } = this.whole;
    const [value, size] = [0, 1].map((k) => this.read(addressOf(Region.start, k)));
    // Beside a triangle, what is left of a good fit has cancelled.
    return model.auxiliaries.length > 0 || this.condensed?.hasTriangle
      ? [model.statedObjective, this.guarded.sizes[m]]
      : [model.maximize ? graph.negate(value) : value, size];
  }

  /** The multiplier of one of the kernel's rows. Bounds have none. */
  multiplier(i: number): Node {
    const { rows: { boundsStart, linearStart }, layout, whole: { graph } } = this;
    return i < boundsStart || i >= linearStart ? this.float(layout.multiplierOf(i)) : graph.zero;
  }

  /** Functions of the variables, at a point. */
  at(nodes: readonly Node[], x = this.x): Node[] {
    return substituted(this.whole.graph, nodes, (j) => x[j]);
  }

  /** [n], from the free variables. A bound must hold exactly, and an equality only to the tolerance. */
  completed(free: readonly Node[]): Node[] {
    const { graph, values, column, jacobian } = this.whole;
    const { max, min } = new Formulas(graph);
    const { lower, upper } = this.guarded;
    const x = lower.map(() => graph.zero);
    this.free.forEach((j, k) => (x[j] = free[k]));
    for (const [row, pivot] of this.condensed?.elimination.definitions ?? []) {
      const j = column[pivot];
      x[j] = min(max(graph.multiply(graph.negate(jacobian[pivot]), this.at([values[row]], x)[0]), lower[j]), upper[j]);
    }
    return x;
  }

  /** With all the multipliers. Those of the pools' rows lie side by side from `pooled` on. */
  lagrangian(pooled: Address): Lagrangian {
    const { whole, condensed, whole: { graph, rows, rowStart, column, jacobian } } = this;
    const y = rows.map((_, i) => (condensed ? graph.zero : this.multiplier(i)));
    const soFar = (): Lagrangian => new Lagrangian(whole, (i) => y[i], graph.one);
    if (!condensed) return soFar();
    for (const [i, row] of condensed.places) y[row] = this.multiplier(i);
    condensed.pools.flatMap(({ members }) => members).forEach((row, k) => (y[row] = this.read(after(pooled, k))));
    const slopes = soFar().residual;
    for (const [row, pivot] of condensed.elimination.definitions.toReversed()) {
      y[row] = graph.multiply(graph.negate(jacobian[pivot]), slopes[column[pivot]]);
      for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
        slopes[column[k]] = graph.add(slopes[column[k]], graph.multiply(y[row], jacobian[k]));
      }
    }
    return soFar();
  }

  /** The conditions that the kernel could not test, since it never saw the defined variables. */
  untested(tolerance: Node): Node[] {
    const { graph, m, boundsStart, linearStart, rowStart, column, values, sizes } = this.guarded;
    const { abs, atMost } = new Formulas(graph);
    const free = new Set(this.free);
    if (free.size === this.whole.n) return [];
    const isTested = (i: number): boolean =>
      rowStart[i] < rowStart[i + 1] && column.subarray(rowStart[i], rowStart[i + 1]).every((j) => free.has(j));
    return values.slice(0, m).flatMap((value, i) => (isTested(i) ? []
      : i < boundsStart ? [atMost(abs(value), graph.multiply(tolerance, this.whole.sizes[i]))]
        : [atMost(value, i < linearStart ? graph.zero : graph.scale(-2 * FLOAT32_ROUNDING, sizes[i]))]));
  }
}
