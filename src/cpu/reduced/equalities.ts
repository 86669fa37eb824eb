import { largestEntry } from '../../batch/problem.js';
import { addRowTo, type Matrix } from './matrix.js';
import { type Entries, nonzeros, pack, zeroRows } from './packing.js';
import type { Factors } from './substitution.js';

/** A difference below this share of its terms is zero. So a dependent row vanishes. */
const CANCELLED = 1e-12;
/** A pivot below this share of its row's largest entry is the last choice. */
const WEAK = 1e-3;

/**
 * Gaussian elimination of a Jacobian's first rows. It takes the variable that is left in the fewest rows, and of those
 * one without bounds. So it solves dynamics for their states, from the last to the first, and without fill.
 */
export function factorEqualities(jacobian: Matrix, equalities: number, isBounded: Uint8Array): Factors {
  const n = isBounded.length;
  const rows = zeroRows(equalities, n);
  /** By variable: the rows that are still open and have it. */
  const rowsOf = Array.from(isBounded, () => new Set<number>());
  rows.forEach((entries, i) => {
    addRowTo(jacobian, i, 1, entries);
    for (const j of nonzeros(entries).columns) rowsOf[j].add(i);
  });
  const largest = rows.map(largestEntry);
  const steps: { row: number; variable: number; pivot: number; lower: Entries; upper: Entries }[] = [];
  for (let next = choose(); next; next = choose()) eliminate(...next);
  return {
    equalities,
    rank: steps.length,
    row: Int32Array.from(steps, ({ row }) => row),
    variable: Int32Array.from(steps, ({ variable }) => variable),
    pivot: Float64Array.from(steps, ({ pivot }) => pivot),
    lower: pack(steps.map(({ lower }) => lower)),
    upper: pack(steps.map(({ upper }) => upper)),
  };

  function choose(): [row: number, variable: number] | undefined {
    let [best, least]: [[number, number] | undefined, number] = [undefined, Infinity];
    for (let j = 0; j < n; j++) {
      // The order is by count, then bounds, then strength, which is at most 1.
      const place = 4 * rowsOf[j].size + 2 * isBounded[j];
      if (place - 1 >= least || rowsOf[j].size === 0) continue;
      for (const i of rowsOf[j]) {
        const strength = Math.abs(rows[i][j]) / largest[i];
        const cost = place - strength + (strength < WEAK ? 4 * equalities : 0);
        if (cost < least) [best, least] = [[i, j], cost];
      }
    }
    return best;
  }

  function eliminate(row: number, variable: number): void {
    const pivot = rows[row][variable];
    rows[row][variable] = 0;
    const upper = nonzeros(rows[row]);
    for (const j of [variable, ...upper.columns]) rowsOf[j].delete(row);
    const others = [...rowsOf[variable]].sort((a, b) => a - b);
    const factors = others.map((i) => rows[i][variable] / pivot);
    rowsOf[variable].clear();
    others.forEach((i, k) => {
      rows[i][variable] = 0;
      for (const j of upper.columns) {
        const left = rows[i][j] - factors[k] * rows[row][j];
        rows[i][j] = Math.abs(left) > CANCELLED * Math.abs(rows[i][j]) ? left : 0;
        if (rows[i][j] === 0) rowsOf[j].delete(i);
        else rowsOf[j].add(i);
      }
      largest[i] = largestEntry(rows[i]);
    });
    steps.push({ row, variable, pivot, lower: { columns: others, values: factors }, upper });
  }
}
