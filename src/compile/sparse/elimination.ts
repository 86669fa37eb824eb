import type { Workspace } from '../wasm/workspace.js';
import type { Plan } from './ldl.js';
import { minimumDegree } from './ordering.js';

/** From these lengths on, consecutive columns are worth a vector loop: in a solve, and in the factorization. */
const LONG_RUN = { solve: 6, factor: 4 };

/** The pattern of a quasi-definite matrix, entry by entry. Entries on the diagonal may be among them. */
export interface Pattern {
  /** For each node, the sign of its pivot; and whether its entry on the diagonal is other than zero. */
  readonly signs: readonly number[];
  readonly solid: Uint8Array;
  readonly rows: readonly number[];
  readonly columns: readonly number[];
}

/** How to factor every matrix of one pattern: an order, the pattern of L, and the products that each entry needs. */
export class Elimination {
  readonly size: number;
  /** Where each node comes in the order. All other indices are places in it. */
  readonly place: Int32Array;
  /** The multiplications of one factorization. */
  readonly work: number;
  /** The rows of L. */
  private readonly start: Int32Array;
  private readonly column: Int32Array;
  /** [size]: the height of each column in the elimination tree. */
  private readonly level: Int32Array;
  private steps?: Int32Array;

  constructor(private readonly pattern: Pattern) {
    const size = (this.size = pattern.signs.length);
    const neighbours = pattern.signs.map((): number[] => []);
    pattern.rows.forEach((row, k) => {
      const column = pattern.columns[k];
      if (row === column) return;
      neighbours[row].push(column);
      neighbours[column].push(row);
    });
    const order = minimumDegree(neighbours, pattern.solid);
    const place = (this.place = new Int32Array(size));
    order.forEach((node, i) => (place[node] = i));

    // Row i of L holds the paths that lead up the elimination tree from the matrix's entries to i.
    const [parent, seenBy, heights] = [-1, -1, 0].map((value) => new Int32Array(size).fill(value));
    const columns: number[] = [];
    this.start = new Int32Array(size + 1);
    order.forEach((node, i) => {
      for (const neighbour of neighbours[node]) {
        for (let j = place[neighbour]; j < i && seenBy[j] !== i; j = parent[j]) {
          if (parent[j] < 0) parent[j] = i;
          seenBy[j] = i;
          heights[j]++;
          columns.push(j);
        }
      }
      this.start[i + 1] = columns.length;
    });
    this.column = Int32Array.from(columns);
    for (let i = 0; i < size; i++) this.column.subarray(this.start[i], this.start[i + 1]).sort();
    const level = (this.level = new Int32Array(size));
    parent.forEach((above, j) => above < 0 || (level[above] = Math.max(level[above], level[j] + 1)));
    this.work = heights.reduce((total, height) => total + (height * (height + 1)) / 2, 0);
  }

  /** Below the diagonal of L. */
  get entries(): number {
    return this.column.length;
  }

  /** What a plan and its `Ldl` take of a workspace. */
  get bytes(): number {
    return 4 * (this.steps ??= this.listSteps()).length + 34 * this.entries + 64 * this.size + 512;
  }

  /** Where `Ldl.matrix` holds each entry of the pattern. */
  positions(): Int32Array {
    const { place, start, column, pattern: { rows, columns } } = this;
    return Int32Array.from(rows, (row, k) => {
      const [i, j] = [Math.max(place[row], place[columns[k]]), Math.min(place[row], place[columns[k]])];
      if (i === j) return column.length + i;
      let [low, high] = [start[i], start[i + 1] - 1];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (column[middle] < j) low = middle + 1;
        else high = middle;
      }
      return low;
    });
  }

  plan(workspace: Workspace): Plan {
    const { size, entries, start, column, place } = this;
    const sign = workspace.floats(size);
    this.pattern.signs.forEach((value, node) => (sign[place[node]] = value));
    const row = new Int32Array(entries);
    for (let i = 0; i < size; i++) row.fill(i, start[i], start[i + 1]);
    const runs: number[] = [];
    for (let begin = 0, end = 1; begin < entries; begin = end++) {
      while (row[end] === row[begin] && column[end] === column[end - 1] + 1) end++;
      if (end - begin >= LONG_RUN.solve) runs.push(begin, end);
    }
    runs.push(entries, entries);
    return {
      size, sign, entries, row: workspace.copyOf(row), column: workspace.copyOf(column),
      runCount: runs.length / 2, runs: workspace.copyOf(Int32Array.from(runs)),
      levels: this.level.reduce((most, level) => Math.max(most, level + 1), 0),
      steps: workspace.copyOf(this.steps ??= this.listSteps()),
    };
  }

  /** See `Plan.steps`. Entry (i, j) takes a product for each column that the rows i and j share. */
  private listSteps(): Int32Array {
    const { size, entries, start, column } = this;
    const below = Array.from({ length: size }, () => ({ rows: [] as number[], positions: [] as number[], done: 0 }));
    for (let i = 0; i < size; i++) {
      for (let at = start[i]; at < start[i + 1]; at++) {
        below[column[at]].rows.push(i);
        below[column[at]].positions.push(at);
      }
    }
    const runsOf = below.map((): number[] => []);
    // A target's second product comes after all first ones, so that none waits for the one before it.
    const levels: { rounds: number[][]; dots: number[]; pivots: number[]; done: number[] }[] = [];
    for (let j = 0; j < size; j++) {
      for (let right = start[j]; right < start[j + 1]; right++) {
        const { rows, positions } = below[column[right]];
        for (let k = below[column[right]].done++; k < rows.length; k++) extend(runsOf[rows[k]], positions[k], right);
      }
      const { rounds, dots, pivots, done } = (levels[this.level[j]] ??= { rounds: [], dots: [], pivots: [], done: [] });
      const addTarget = (target: number, runs: number[]): void => {
        for (let k = 0, round = 0; k < runs.length; k += 3) {
          const [left, right, length] = [runs[k], runs[k + 1], runs[k + 2]];
          if (length >= LONG_RUN.factor) dots.push(target, left, right, length);
          else for (let l = 0; l < length; l++) (rounds[round++] ??= []).push(target, left + l, right + l);
        }
        runs.length = 0;
      };
      addTarget(entries + j, runsOf[j]);
      pivots.push(j);
      below[j].positions.forEach((at, k) => {
        addTarget(at, runsOf[below[j].rows[k]]);
        done.push(at);
      });
    }
    const lists = levels.flatMap(({ rounds, dots, pivots, done }) => [
      [rounds.reduce((total, { length }) => total + length, 0) / 3], ...rounds,
      [dots.length / 4], dots, [pivots.length], pivots, [done.length], done,
    ]);
    const steps = new Int32Array(lists.reduce((total, { length }) => total + length, 0));
    lists.reduce((at, list) => (steps.set(list, at), at + list.length), 0);
    return steps;
  }
}

/** Adds a product to a list of runs, each of which is where it begins on the left and on the right, and its length. */
function extend(runs: number[], left: number, right: number): void {
  const last = runs.length - 1;
  if (last > 0 && runs[last - 2] + runs[last] === left && runs[last - 1] + runs[last] === right) runs[last]++;
  else runs.push(left, right, 1);
}
