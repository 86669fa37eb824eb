import type { Conditions } from './conditions.js';
import type { System } from './system.js';

/** A variable that costs nothing is measured by at least this share of the largest. */
const LEAST_SHARE = 1e-6;
/** Curvature that allows a move of so many times the largest variable does not say what a typical one is. */
const FLAT = 100;

/**
 * Gives each node a unit from the answer itself, so that no threshold depends on the user's. A variable's is its own
 * size, and the shorter of the moves that would matter to the Lagrangian and to its rows.
 */
export function unitsOf(conditions: Conditions, system: System, state: Float64Array, matrix: Float64Array) {
  const { n, stated, functions, rowStart, columns, cones } = conditions;
  const { unit, ldl: { matrix: entries, diagonalStart } } = system;
  // For each variable: the size of the terms of the Lagrangian's slope; its curvature; the move that those allow; and
  // over its rows, a sum of the reciprocals of the moves that they allow, with their number.
  const [pull, bend, reach, grip, holds] = Array.from({ length: 5 }, () => new Float64Array(n));

  function meanEnergy(): number {
    let sum = 0;
    for (let j = 0; j < n; j++) sum += unit[j] * (pull[j] + bend[j] * unit[j]);
    return sum / n;
  }

  function sizeOfRow(i: number): number {
    let sum = 0;
    for (let k = rowStart[i], end = rowStart[i + 1]; k < end; k++) sum += Math.abs(matrix[k]) * unit[columns[k]];
    return sum;
  }

  return (gradientSizes: Float64Array, objectiveSize: number): void => {
    for (let j = 0; j < n; j++) {
      pull[j] = j < gradientSizes.length ? gradientSizes[j] : 0;
      bend[j] = Math.abs(entries[diagonalStart + j]);
      grip[j] = holds[j] = 0;
    }
    for (let i = n; i < unit.length; i++) {
      for (let k = rowStart[i]; (i >= functions || state[i] !== 0) && k < rowStart[i + 1]; k++) {
        if (i < functions) pull[columns[k]] += Math.abs(matrix[k] * state[i]);
        else bend[columns[k]] += matrix[k] ** 2;
      }
    }
    let largest = 0;
    let gain = 0;
    for (let j = 0; j < n; j++) {
      largest = Math.max(largest, (unit[j] = Math.abs(state[j])));
      if (bend[j] > 0) gain += pull[j] ** 2 / bend[j];
    }
    let energy = meanEnergy();
    // An answer at the origin has no size of its own, but only noise.
    const typical = Math.min(gain, objectiveSize) / n;
    if (energy <= LEAST_SHARE * typical) [energy, largest] = [typical || gain || 1, 0];
    let areAllCurved = true;
    for (let j = 0; j < n; j++) {
      // An auxiliary is as large as the function that it stands for, whatever it costs.
      reach[j] = j < stated ? 1 / (pull[j] / energy + Math.sqrt(bend[j] / energy)) : Infinity;
      if (reach[j] < Infinity) unit[j] += Math.min(reach[j], largest || Infinity);
      else if (j < stated) unit[j] += LEAST_SHARE * largest || 1;
      areAllCurved &&= bend[j] > 0 && reach[j] < FLAT * largest;
    }
    for (let i = n; i < functions && !areAllCurved; i++) {
      const count = rowStart[i + 1] - rowStart[i];
      const share = count > 1 ? count / sizeOfRow(i) : Infinity;
      for (let k = rowStart[i]; share < Infinity && k < rowStart[i + 1]; k++) {
        grip[columns[k]] += Math.abs(matrix[k]) * share;
        if (matrix[k] !== 0) holds[columns[k]]++;
      }
    }
    for (let j = 0; j < n; j++) {
      const move = holds[j] > 0 ? Math.min(reach[j], holds[j] / grip[j]) : reach[j];
      unit[j] = Math.abs(state[j]) + (move < Infinity ? move : largest || 1);
    }
    system.energy = energy = meanEnergy() || 1;
    for (let i = n; i < unit.length; i++) unit[i] = i < functions ? energy / (sizeOfRow(i) || 1) : Math.sqrt(energy);
    for (const { length, row, springs, size } of cones) {
      unit.fill(unit[row + 1] = unit[row], springs, springs + size);
      unit[length] = energy / unit[row];
    }
  };
}
