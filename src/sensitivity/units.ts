import { fill, type int, type Vector, vector } from '../compile/vector.js';
import type { Evaluation } from './evaluation.js';
import type { System } from './system.js';

/** A variable that costs nothing is measured by at least this share of the largest. */
const LEAST_SHARE = 1e-6;
/** Curvature that allows a move of so many times the largest variable does not say what a typical one is. */
const FLAT = 100.0;

function orElse(size: number, otherwise: number): number {
  return size > 0 ? size : otherwise;
}

/**
 * Gives each node a unit from the answer itself, so that no threshold depends on the user's. A variable's is its own
 * size, and the shorter of the moves that would matter to the Lagrangian and to its rows.
 */
export class Units {
  /** For each variable: the terms of the Lagrangian's slope, its curvature, and the move that they allow. */
  private readonly pull: Vector;
  private readonly bend: Vector;
  private readonly reach: Vector;
  /** Over its rows: a sum of the reciprocals of the moves that they allow, and their number. */
  private readonly grip: Vector;
  private readonly holds: Vector;

  constructor(private readonly at: Evaluation, private readonly system: System) {
    this.pull = vector(at.n);
    this.bend = vector(at.n);
    this.reach = vector(at.n);
    this.grip = vector(at.n);
    this.holds = vector(at.n);
  }

  measure(): void {
    const { pull, bend, reach, grip, holds, system: { unit } } = this;
    const { n, stated, functions, size, state, objective, cones, coneCount } = this.at;
    this.weigh();
    let largest = 0.0;
    let gain = 0.0;
    for (let j = 0; j < n; j++) {
      unit[j] = Math.abs(state[j]);
      largest = Math.max(largest, unit[j]);
      if (bend[j] > 0) gain += (pull[j] * pull[j]) / bend[j];
    }
    let energy = this.meanEnergy();
    // An answer at the origin has no size of its own, but only noise.
    const typical = Math.min(gain, objective[1]) / n;
    if (energy <= LEAST_SHARE * typical) {
      energy = orElse(typical, orElse(gain, 1));
      largest = 0;
    }
    let areAllCurved = true;
    for (let j = 0; j < n; j++) {
      // An auxiliary is as large as the function that it stands for, whatever it costs.
      reach[j] = j < stated ? 1 / (pull[j] / energy + Math.sqrt(bend[j] / energy)) : Infinity;
      if (reach[j] < Infinity) unit[j] += Math.min(reach[j], orElse(largest, Infinity));
      else if (j < stated) unit[j] += orElse(LEAST_SHARE * largest, 1);
      areAllCurved &&= bend[j] > 0 && reach[j] < FLAT * largest;
    }
    fill(grip, 0, 0, n);
    fill(holds, 0, 0, n);
    for (let i = n; i < functions && !areAllCurved; i++) this.hold(i);
    for (let j = 0; j < n; j++) {
      const move = holds[j] > 0 ? Math.min(reach[j], holds[j] / grip[j]) : reach[j];
      unit[j] = Math.abs(state[j]) + (move < Infinity ? move : orElse(largest, 1));
    }
    energy = orElse(this.meanEnergy(), 1);
    this.system.energy = energy;
    for (let i = n; i < size; i++) unit[i] = i < functions ? energy / orElse(this.sizeOfRow(i), 1) : Math.sqrt(energy);
    for (let c = 0; c < 4 * coneCount; c += 4) {
      const ofRow = unit[cones[c + 1]];
      unit[cones[c]] = energy / ofRow;
      unit[cones[c + 1] + 1] = ofRow;
      fill(unit, cones[c + 2], ofRow, cones[c + 3]);
    }
  }

  private weigh(): void {
    const { pull, bend, system: { ldl } } = this;
    const { n, boxed, functions, size, rowStart, columns, matrix, state, gradientSizes } = this.at;
    for (let j = 0; j < n; j++) {
      pull[j] = j < boxed ? gradientSizes[j] : 0.0;
      bend[j] = Math.abs(ldl.matrix[ldl.diagonalStart + j]);
    }
    for (let i = n; i < size; i++) {
      if (i < functions && state[i] === 0) continue;
      for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
        if (i < functions) pull[columns[k]] += Math.abs(matrix[k] * state[i]);
        else bend[columns[k]] += matrix[k] * matrix[k];
      }
    }
  }

  private hold(i: int): void {
    const { grip, holds, at: { rowStart, columns, matrix } } = this;
    const count = rowStart[i + 1] - rowStart[i];
    const share = count > 1 ? count / this.sizeOfRow(i) : Infinity;
    for (let k = rowStart[i]; share < Infinity && k < rowStart[i + 1]; k++) {
      grip[columns[k]] += Math.abs(matrix[k]) * share;
      if (matrix[k] !== 0) holds[columns[k]] += 1;
    }
  }

  private meanEnergy(): number {
    const { pull, bend, at: { n }, system: { unit } } = this;
    let sum = 0.0;
    for (let j = 0; j < n; j++) sum += unit[j] * (pull[j] + bend[j] * unit[j]);
    return sum / n;
  }

  private sizeOfRow(i: int): number {
    const { at: { rowStart, columns, matrix }, system: { unit } } = this;
    let sum = 0.0;
    for (let k = rowStart[i], end = rowStart[i + 1]; k < end; k++) sum += Math.abs(matrix[k]) * unit[columns[k]];
    return sum;
  }
}
