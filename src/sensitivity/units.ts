import type { Conditions } from './conditions.js';
import type { System } from './system.js';

/** A variable that costs nothing is measured by at least this share of the largest. */
const LEAST_SHARE = 1e-6;

/**
 * Gives each node a unit from the answer itself, so that no threshold depends on the user's. A variable's is its own
 * size, and the shorter of the moves that would matter to the Lagrangian and to its rows.
 */
export class Units {
  /** [n]: the size of the terms of the Lagrangian's slope; its curvature; and what the rows say. */
  private readonly pull: Float64Array;
  private readonly bend: Float64Array;
  private readonly reach: Float64Array;
  private readonly grip: Float64Array;
  private readonly holds: Float64Array;

  constructor(private readonly conditions: Conditions, private readonly system: System) {
    [this.pull, this.bend, this.reach, this.grip, this.holds] =
      Array.from({ length: 5 }, () => new Float64Array(conditions.n));
  }

  measure(state: Float64Array, matrix: Float64Array, gradientSizes: Float64Array, objectiveSize: number): void {
    const { pull, bend, reach, grip, holds, system, system: { unit, ldl } } = this;
    const { n, functions, lengths, columns, cones, program: { model: { starts: { length: stated } } } } = this.conditions;
    const { matrix: entries, diagonalStart } = ldl;
    for (let j = 0; j < n; j++) {
      pull[j] = j < gradientSizes.length ? gradientSizes[j] : 0;
      bend[j] = Math.abs(entries[diagonalStart + j]);
      grip[j] = holds[j] = 0;
    }
    for (let i = n, k = 0; i < unit.length; i++) {
      const end = k + lengths[i - n];
      if (i >= functions) for (; k < end; k++) bend[columns[k]] += matrix[k] ** 2;
      else if (state[i] !== 0) for (; k < end; k++) pull[columns[k]] += Math.abs(matrix[k] * state[i]);
      k = end;
    }
    let [largest, gain] = [0, 0];
    for (let j = 0; j < n; j++) {
      largest = Math.max(largest, (unit[j] = Math.abs(state[j])));
      if (bend[j] > 0) gain += pull[j] ** 2 / bend[j];
    }
    let first = this.meanEnergy();
    // An answer at the origin has no size of its own, but only noise.
    const typical = Math.min(gain, objectiveSize) / n;
    if (first <= LEAST_SHARE * typical) [first, largest] = [typical || gain || 1, 0];
    let areAllCurved = true;
    for (let j = 0; j < n; j++) {
      // An auxiliary is as large as the function that it stands for, whatever it costs.
      reach[j] = j < stated ? 1 / (pull[j] / first + Math.sqrt(bend[j] / first)) : Infinity;
      if (reach[j] < Infinity) unit[j] += Math.min(reach[j], largest || Infinity);
      else if (j < stated) unit[j] += LEAST_SHARE * largest || 1;
      areAllCurved &&= bend[j] > 0 && reach[j] < 100 * largest;
    }
    for (let i = n, k = 0; i < functions && !areAllCurved; k += lengths[i++ - n]) {
      const count = lengths[i - n];
      const share = count > 1 ? count / this.sizeOfRow(matrix, k, count) : Infinity;
      for (let l = k; share < Infinity && l < k + count; l++) {
        grip[columns[l]] += Math.abs(matrix[l]) * share;
        if (matrix[l] !== 0) holds[columns[l]]++;
      }
    }
    for (let j = 0; j < n; j++) {
      const move = holds[j] > 0 ? Math.min(reach[j], holds[j] / grip[j]) : reach[j];
      unit[j] = Math.abs(state[j]) + (move < Infinity ? move : largest || 1);
    }
    const energy = (system.energy = this.meanEnergy() || 1);
    for (let i = n, k = 0; i < unit.length; k += lengths[i++ - n]) {
      unit[i] = i < functions ? energy / (this.sizeOfRow(matrix, k, lengths[i - n]) || 1) : Math.sqrt(energy);
    }
    for (const { length, row, springs, size } of cones) {
      unit[row + 1] = unit[row] = Math.min(unit[row], unit[row + 1]);
      unit.fill(unit[row], springs, springs + size);
      unit[length] = energy / unit[row];
    }
  }

  private meanEnergy(): number {
    const { pull, bend, system: { unit } } = this;
    let sum = 0;
    for (let j = 0; j < pull.length; j++) sum += unit[j] * (pull[j] + bend[j] * unit[j]);
    return sum / pull.length;
  }

  private sizeOfRow(matrix: Float64Array, first: number, count: number): number {
    const { system: { unit }, conditions: { columns } } = this;
    let sum = 0;
    for (let k = first; k < first + count; k++) sum += Math.abs(matrix[k]) * unit[columns[k]];
    return sum;
  }
}
