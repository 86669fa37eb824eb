import type { Workspace } from '../wasm/workspace.js';
import type { Plan } from './ldl.js';
import { minimumDegree } from './ordering.js';

/** From this length on, the consecutive columns that end a row are worth a vector loop. */
const LONG_RUN = 6;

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
    this.work = heights.reduce((total, height) => total + (height * (height + 1)) / 2, 0);
  }

  /** Below the diagonal of L. */
  get entries(): number {
    return this.column.length;
  }

  /** What a plan and its `Ldl` take of a workspace. */
  get bytes(): number {
    return 4 * (this.steps ??= this.listSteps()).length + 28 * this.entries + 64 * this.size + 512;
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
    const { size, start, column, place } = this;
    const sign = workspace.floats(size);
    this.pattern.signs.forEach((value, node) => (sign[place[node]] = value));
    const runStart = start.slice(1).map((end, i) => {
      let from = end - 1;
      while (from > start[i] && column[from - 1] === column[from] - 1) from--;
      return end - from >= LONG_RUN ? from : end;
    });
    return {
      size, sign, start: workspace.copyOf(start), column: workspace.copyOf(column),
      runStart: workspace.copyOf(runStart), steps: workspace.copyOf(this.steps ??= this.listSteps()),
    };
  }

  /** See `Plan.steps`. */
  private listSteps(): Int32Array {
    const { size, start, column } = this;
    const below = Array.from({ length: size }, () => ({ rows: [] as number[], positions: [] as number[], done: 0 }));
    for (let i = 0; i < size; i++) {
      for (let at = start[i]; at < start[i + 1]; at++) {
        below[column[at]].rows.push(i);
        below[column[at]].positions.push(at);
      }
    }
    const runsOf = below.map((): number[] => []);
    const steps: number[] = [];
    for (let j = 0; j < size; j++) {
      for (let upper = start[j]; upper < start[j + 1]; upper++) {
        const { rows, positions } = below[column[upper]];
        for (let k = ++below[column[upper]].done; k < rows.length; k++) {
          const runs = runsOf[rows[k]];
          const last = runs.length - 1;
          const continues = last > 0 && runs[last - 2] + runs[last] === positions[k]
            && runs[last - 1] + runs[last] === upper;
          if (continues) runs[last]++;
          else runs.push(positions[k], upper, 1);
        }
      }
      steps.push(below[j].rows.length);
      below[j].rows.forEach((i, k) => {
        steps.push(below[j].positions[k], runsOf[i].length / 3);
        for (const word of runsOf[i]) steps.push(word);
        runsOf[i].length = 0;
      });
    }
    return Int32Array.from(steps);
  }
}
