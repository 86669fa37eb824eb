import { NO_LIMIT } from '../../batch/problem.js';
import {
  addTo, dot, dotAfter, fill, type Indices, indices, type int, largestProduct, setProducts, setReciprocals, setSums,
  setTo, type Vector, vector,
} from '../../compile/vector.js';
import type { Gauge, Layout } from './layout.js';
import { type Newton } from './newton.js';

/**
 * The inequalities g + s = 0 with s > 0 and the multipliers z > 0: first the rows, then the finite bounds. A bound has
 * no node. It holds at every iterate, and goes onto its variable's diagonal. So Newton's equations give the step of a
 * row's z and of a bound's s. That is called the side's own number, and the step of the other follows from it.
 */
export class Sides {
  private readonly own: Vector;
  private readonly other: Vector;
  private readonly rows: int;
  private count: int = 0;
  /** Runs of sides on consecutive nodes. The first is the rows. For each: its first side, and its first node. */
  private runs: int = 0;
  private readonly start: Indices;
  private readonly node: Indices;
  /** For each run, 1 if a node's step lessens the own number, as for an upper bound; otherwise −1. */
  private readonly way: Vector;
  /** What the step takes off each. */
  private readonly ownDrop: Vector;
  private readonly otherDrop: Vector;
  private readonly overOwn: Vector;
  private readonly overOther: Vector;
  /** other / own */
  private readonly ratio: Vector;
  /** otherDrop = shift − ratio · ownDrop */
  private readonly shift: Vector;

  constructor(private readonly layout: Layout, private readonly newton: Newton, private readonly gauge: Gauge) {
    const rows = layout.rows - layout.equalities;
    const most = rows + 2 * layout.n;
    this.rows = rows;
    this.start = indices(2 * layout.n + 2);
    this.node = indices(2 * layout.n + 1);
    this.way = vector(2 * layout.n + 1);
    this.own = vector(most);
    this.other = vector(most);
    this.ownDrop = vector(most);
    this.otherDrop = vector(most);
    this.overOwn = vector(most);
    this.overOther = vector(most);
    this.ratio = vector(most);
    this.shift = vector(most);
  }

  /** Moves the state `room` inside the box, in scaled units, or to its middle. */
  enterBox(room: number): void {
    const { own, start, node, way, shift: depth, layout: { n, lower, upper }, newton: { base, state, scale } } = this;
    node[0] = n + this.layout.equalities;
    way[0] = -1;
    let runs = 1;
    let count = this.rows;
    for (let j = 0; j < n; j++) {
      depth[j] = Math.min(room * scale[j], 0.5 * (upper[j] - lower[j]));
      if (state[j] < lower[j] - base[j] + depth[j]) state[j] = lower[j] - base[j] + depth[j];
      if (state[j] > upper[j] - base[j] - depth[j]) state[j] = upper[j] - base[j] - depth[j];
    }
    for (let sign = -1.0; sign < 2; sign += 2) {
      const limits = sign < 0 ? lower : upper;
      for (let j = 0, next = -1; j < n; j++) {
        if (!(lower[j] < upper[j] && sign * limits[j] < NO_LIMIT)) continue;
        if (j !== next) {
          start[runs] = count;
          node[runs] = j;
          way[runs++] = sign;
        }
        next = j + 1;
        const slack = sign * (limits[j] - base[j] - state[j]);
        own[count++] = slack < depth[j] ? depth[j] : slack;
      }
    }
    start[runs] = count;
    this.runs = runs;
    this.count = count;
  }

  /** Gives each row its own slack, but at least `room`, and makes every s z equal `product`. */
  centre(room: number, product: number): void {
    const { own, other, rows, count, layout: { n, isEdge, equalities }, newton: { state, residual, scale } } = this;
    for (let k = 0, at = n + equalities; k < rows; k++, at++) {
      const slack = -residual[at];
      other[k] = slack > 0 && isEdge[equalities + k] ? slack : Math.max(slack, room / scale[at]);
      own[k] = product / other[k];
      state[at] = own[k];
    }
    for (let k = rows; k < count; k++) other[k] = product / own[k];
  }

  /** Adds the slacks and the bounds' multipliers to the residuals, and puts their ratios onto the diagonal. */
  measure(): void {
    const { own, other, ratio, start, node, count, gauge, newton: { residual, ldl: { added } } } = this;
    setReciprocals(this.overOwn, own, count);
    setReciprocals(this.overOther, other, count);
    setProducts(ratio, other, this.overOwn, 0, 1, count);
    this.addToNodes(residual, other);
    for (let r = 0; r < this.runs; r++) addTo(added, node[r], ratio, start[r], r > 0 ? 1 : -1, start[r + 1] - start[r]);
    gauge.gap = dot(own, 0, other, 0, count);
    gauge.degree = count;
  }

  /** Adds to the right side what takes every s z to `target`. `second` weighs the last step's second-order term. */
  aim(target: number, second: number): void {
    const { shift, count } = this;
    if (target === 0 && second === 0) {
      setTo(shift, 0, this.other, 0, 1, count);
    } else {
      fill(shift, 0, -target, count);
      if (second > 0) setSums(shift, shift, this.ownDrop, this.otherDrop, second, count);
      setSums(shift, this.other, shift, this.overOwn, 1, count);
    }
    this.addToNodes(this.newton.step, shift);
  }

  /** Completes the step, and finds how far it may go. */
  follow(): void {
    const { ownDrop, otherDrop, overOwn, overOther, start, node, way, rows, count, gauge, newton: { step } } = this;
    for (let r = 0; r < this.runs; r++) setTo(ownDrop, start[r], step, node[r], way[r], start[r + 1] - start[r]);
    setSums(otherDrop, this.shift, this.ratio, ownDrop, -1, count);
    gauge.primalFall = largestProduct(otherDrop, overOther, 0, rows, largestProduct(ownDrop, overOwn, rows, count, 0));
    gauge.dualFall = largestProduct(ownDrop, overOwn, 0, rows, largestProduct(otherDrop, overOther, rows, count, 0));
  }

  /** Σ s z after so much of the step. */
  gapAfter(primal: number, dual: number): number {
    const { own, other, ownDrop, otherDrop, rows, count } = this;
    return dotAfter(own, ownDrop, -dual, other, otherDrop, -primal, 0, rows)
      + dotAfter(own, ownDrop, -primal, other, otherDrop, -dual, rows, count);
  }

  advance(primal: number, dual: number): void {
    const { own, other, ownDrop, otherDrop, rows, count } = this;
    addTo(own, 0, ownDrop, 0, -dual, rows);
    addTo(other, 0, otherDrop, 0, -primal, rows);
    addTo(own, rows, ownDrop, rows, -primal, count - rows);
    addTo(other, rows, otherDrop, rows, -dual, count - rows);
  }

  /** The largest scaled size of a slack and of a multiplier after the whole step, summed into `sums`. */
  survey(sums: Vector): void {
    const { own, other, ownDrop, otherDrop, start, node, newton: { scale } } = this;
    for (let r = 0; r < this.runs; r++) {
      for (let k = start[r], at = node[r]; k < start[r + 1]; k++, at++) {
        const first = (own[k] - ownDrop[k]) / scale[at];
        const second = (other[k] - otherDrop[k]) * scale[at];
        const slack = r > 0 ? first : second;
        const multiplier = r > 0 ? second : first;
        if (-slack > sums[0]) sums[0] = -slack;
        if (-multiplier > sums[1]) sums[1] = -multiplier;
        sums[2] += Math.abs(multiplier);
        sums[3] += Math.abs(slack * multiplier);
      }
    }
  }

  /** Adds each row's slack to its node, and each bound's multiplier, with its sign, to its variable's. */
  addOthers(target: Vector): void {
    this.addToNodes(target, this.other);
  }

  private addToNodes(target: Vector, source: Vector): void {
    const { start, node, way } = this;
    for (let r = 0; r < this.runs; r++) {
      addTo(target, node[r], source, start[r], r > 0 ? way[r] : 1, start[r + 1] - start[r]);
    }
  }
}
