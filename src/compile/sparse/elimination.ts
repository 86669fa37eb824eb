import type { Workspace } from '../wasm/workspace.js';
import { type Plan, SCALED } from './ldl.js';
import { minimumDegree } from './ordering.js';
import { encode, Phase, phases } from './steps.js';

/** From these lengths on, a row is stored in one piece; and a run is worth a loop, in a solve and in the factors. */
const LONG = { row: 8, solve: 6, factor: 4 };

/** The levels of the elimination tree in which a model's like parts lie. */
const LOW_LEVELS = 4;

/** The pattern of a quasi-definite matrix, entry by entry. Entries on the diagonal may be among them. */
export interface Pattern {
  /** For each node, the sign of its pivot; and whether its entry on the diagonal is other than zero. */
  readonly signs: readonly number[];
  readonly solid: Uint8Array;
  readonly rows: readonly number[];
  readonly columns: readonly number[];
}

type Steps = Record<'factor' | 'forward' | 'backward' | 'multiply', Int32Array>;

/** How to factor every matrix of one pattern: an order, the pattern of L, and the products that each entry needs. */
export class Elimination {
  readonly size: number;
  /** Where each node comes in the order. */
  readonly place: Int32Array;
  /** The entries of L below its diagonal, and the multiplications of one factorization. */
  readonly entries: number;
  readonly work: number;
  private readonly order: number[];
  /** For each node, the columns of its row of L, by rank. See `ranksOf`. */
  private readonly columns: number[][];
  private readonly rank: Int32Array;
  /** [size]: the height of each node in the elimination tree. Those of one level do not depend on one another. */
  private readonly level: Int32Array;
  private stored?: Int32Array[];
  private steps?: Steps;

  constructor(private readonly pattern: Pattern) {
    const size = (this.size = pattern.signs.length);
    const neighbours = pattern.signs.map((): number[] => []);
    pattern.rows.forEach((row, k) => {
      const column = pattern.columns[k];
      if (row === column) return;
      neighbours[row].push(column);
      neighbours[column].push(row);
    });
    const order = (this.order = minimumDegree(neighbours, pattern.solid));
    const place = (this.place = new Int32Array(size));
    order.forEach((node, i) => (place[node] = i));

    // Row i of L holds the paths that lead up the elimination tree from the matrix's entries to i.
    const [parent, seenBy, heights, level] = [-1, -1, 0, 0].map((value) => new Int32Array(size).fill(value));
    this.columns = order.map(() => []);
    for (const i of order) {
      for (const neighbour of neighbours[i]) {
        for (let j = neighbour; place[j] < place[i] && seenBy[j] !== i; j = parent[j]) {
          if (parent[j] < 0) parent[j] = i;
          seenBy[j] = i;
          heights[j]++;
          level[i] = Math.max(level[i], level[j] + 1);
          this.columns[i].push(j);
        }
      }
    }
    const rank = (this.rank = ranksOf(order, parent, (this.level = level)));
    for (const columns of this.columns) columns.sort((a, b) => rank[a] - rank[b]);
    this.entries = heights.reduce((total, height) => total + height, 0);
    this.work = heights.reduce((total, height) => total + (height * (height + 1)) / 2, 0);
  }

  /** What a plan and its `Ldl` take of a workspace. */
  get bytes(): number {
    const lists = Object.values(this.steps ??= this.listSteps());
    return lists.reduce((total, { byteLength }) => total + byteLength, 24 * this.entries + 64 * this.size + 512);
  }

  /** Where `Ldl.matrix` holds each entry of the pattern. */
  positions(): Int32Array {
    const { place, rank, slots, pattern: { rows, columns } } = this;
    return Int32Array.from(rows, (row, k) => {
      if (row === columns[k]) return this.entries + row;
      const [i, j] = place[row] > place[columns[k]] ? [row, columns[k]] : [columns[k], row];
      let [low, high] = [0, slots[i].length - 1];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (rank[this.columns[i][middle]] < rank[j]) low = middle + 1;
        else high = middle;
      }
      return slots[i][low];
    });
  }

  plan(workspace: Workspace): Plan {
    const { factor, forward, backward, multiply } = (this.steps ??= this.listSteps());
    return {
      size: this.size, entries: this.entries, sign: workspace.copyOf(Float64Array.from(this.pattern.signs)),
      factor: workspace.copyOf(factor), multiply: workspace.copyOf(multiply),
      forward: workspace.copyOf(forward), backward: workspace.copyOf(backward),
    };
  }

  /** Where each of `columns` is stored. Short rows go by diagonals, which puts a model's like parts side by side. */
  private get slots(): Int32Array[] {
    if (this.stored) return this.stored;
    const slots = this.columns.map(({ length }) => new Int32Array(length));
    const diagonals = new Map<number, number[]>();
    let next = 0;
    this.columns.forEach((columns, i) => columns.forEach((j, k) => {
      if (columns.length >= LONG.row) slots[i][k] = next++;
      else if (diagonals.has(i - j)) diagonals.get(i - j)!.push(i, k);
      else diagonals.set(i - j, [i, k]);
    }));
    for (const list of diagonals.values()) {
      for (let k = 0; k < list.length; k += 2) slots[list[k]][list[k + 1]] = next++;
    }
    return (this.stored = slots);
  }

  private listSteps(): Steps {
    const { size, entries, level } = this;
    const levels = level.reduce((most, own) => Math.max(most, own + 1), 0);
    const [forward, backward, multiply] = [phases(levels), phases(levels), new Phase()];
    this.forEachRun(() => true, (i, j, slot, length) => {
      const phase = length > 1 ? level[i] - 1 : level[j];
      addRun(forward[phase], backward[phase], i, j, entries + size + slot, length);
    });
    const isStated = new Uint8Array(entries + size);
    for (const slot of this.positions()) isStated[slot] = 1;
    this.forEachRun((slot) => isStated[slot] === 1, (...run) => addRun(multiply, multiply, ...run));
    return {
      factor: encode(this.factorPhases(levels)),
      forward: encode(forward), backward: encode(backward.reverse()), multiply: encode([multiply]),
    };
  }

  /** Visits the long runs of consecutive columns in each row, and the other entries singly. */
  private forEachRun(
    counts: (slot: number) => boolean, visit: (i: number, j: number, slot: number, length: number) => void,
  ): void {
    this.slots.forEach((slots, i) => {
      const columns = this.columns[i];
      for (let begin = 0, end = 1; begin < slots.length; begin = end++) {
        if (!counts(slots[begin])) continue;
        while (columns[end] === columns[end - 1] + 1 && slots[end] === slots[end - 1] + 1 && counts(slots[end])) end++;
        if (end - begin >= LONG.solve) visit(i, columns[begin], slots[begin], end - begin);
        else for (let k = begin; k < end; k++) visit(i, columns[k], slots[k], 1);
      }
    });
  }

  /**
   * Each level inverts its pivots, divides its columns by them, and updates what comes later. Entry (i, j) takes a
   * product for each column that the rows i and j share.
   */
  private factorPhases(levels: number): Phase[] {
    const { size, entries, order, columns, slots, level } = this;
    const [pivots, divisions, updates] = [phases(levels), phases(levels), phases(levels)];
    const lower = entries + size;
    const levelOf = new Int32Array(entries);
    const below = order.map(() => ({ rows: [] as number[], places: [] as number[], done: 0 }));
    level.forEach((own, j) => pivots[own].addPivot(j));
    for (const i of order) {
      columns[i].forEach((j, k) => {
        below[j].rows.push(i);
        below[j].places.push(slots[i][k]);
        levelOf[slots[i][k]] = level[j];
        divisions[level[j]].products.push(lower + slots[i][k], slots[i][k], lower + entries + j);
      });
    }
    const runsOf = order.map((): number[] => []);
    for (const j of order) {
      columns[j].forEach((shared, at) => {
        const { rows, places } = below[shared];
        for (let k = below[shared].done++; k < rows.length; k++) extend(runsOf[rows[k]], places[k], slots[j][at]);
      });
      const addTarget = (target: number, runs: number[]): void => {
        for (let k = 0; k < runs.length; k += 3) {
          const [left, right, length] = [runs[k], runs[k + 1], runs[k + 2]];
          if (length >= LONG.factor) updates[level[j] - 1].addDot(target, lower + left, right, length);
          for (let l = 0; length < LONG.factor && l < length; l++) {
            updates[levelOf[left + l]].products.push(target, lower + left + l, right + l);
          }
        }
        runs.length = 0;
      };
      addTarget(entries + j, runsOf[j]);
      below[j].rows.forEach((i, k) => addTarget(below[j].places[k], runsOf[i]));
    }
    return pivots.flatMap((phase, k) => [phase, divisions[k], updates[k]]);
  }
}

/**
 * An order for a row's entries that makes long runs. Low nodes keep the model's order, which a solve's vectors have.
 * The others follow subtree by subtree, because that is what two rows share.
 */
function ranksOf(order: readonly number[], parent: Int32Array, level: Int32Array): Int32Array {
  const { length: size } = order;
  const [counts, ends] = [1, 2 * size].map((value) => new Int32Array(size + 1).fill(value));
  const above = (j: number): number => (parent[j] < 0 ? size : parent[j]);
  for (const j of order) counts[above(j)] += counts[j];
  const rank = new Int32Array(size);
  for (const j of order.toReversed()) {
    ends[j] = ends[above(j)] - 1;
    ends[above(j)] -= counts[j];
    rank[j] = level[j] < LOW_LEVELS ? j : ends[j];
  }
  return rank;
}

/** What entries of row i, from column j on, add to i's result; and what their mirror images add to their columns'. */
function addRun(ofRow: Phase, ofColumns: Phase, i: number, j: number, slot: number, length: number): void {
  if (length > 1) {
    ofRow.addDot(i, slot, j, length);
    ofColumns.runs.push(SCALED, length, j, slot, i);
  } else {
    ofRow.products.push(i, slot, j);
    ofColumns.products.push(j, slot, i);
  }
}

/** Adds a product to a list of runs, each of which is where it begins on the left and on the right, and its length. */
function extend(runs: number[], left: number, right: number): void {
  const last = runs.length - 1;
  if (last > 0 && runs[last - 2] + runs[last] === left && runs[last - 1] + runs[last] === right) runs[last]++;
  else runs.push(left, right, 1);
}
