import type { Table } from './result.js';
import type { Program } from '../compile/program.js';
import type { Stated } from '../compile/stated.js';

/** A variable this near the edge of a domain, relative to its size, lies on it for the purpose of duals. */
export const NEAR_EDGE = 1e-4;

/** An instance's numbers in the solver's order, all evaluated in float64 at `x`. */
export interface Answer {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly stated: Stated<Float64Array>;
  /** The smooth rows, which differ from the stated ones where auxiliaries stand in. */
  readonly value: Float64Array;
  /** The sizes of the equalities' terms. */
  readonly size: Float64Array;
  /** [n]: ∇f + Σ y∇g without the bounds. */
  readonly residual: Float64Array;
}

/** Judges answers by the model as the user wrote it, and writes them under the user's names. */
export class Report {
  /** [linearStart − boundsStart]: 1 for an upper bound, −1 for a lower one. */
  private readonly boundSign: Float64Array;
  private readonly hasNamedBounds: boolean;

  constructor(private readonly program: Program, private readonly answer: Answer) {
    const { graph, jacobian, rowStart, boundsStart, linearStart, placeOfRow } = program;
    this.boundSign = Float64Array.from(rowStart.subarray(boundsStart, linearStart), (k) => graph.payloads[jacobian[k]]);
    this.hasNamedBounds = placeOfRow
      .subarray(0, answer.stated.dualFactor.length)
      .some((i) => i >= boundsStart && i < linearStart);
  }

  /** The promise behind `feasible`: no tolerance for inequalities, and a relative one for equalities. */
  isFeasible(tolerance: number): boolean {
    const { m, boundsStart } = this.program;
    const { stated: { value }, size } = this.answer;
    for (let i = 0; i < boundsStart; i++) if (!(Math.abs(value[i]) <= tolerance * size[i])) return false;
    for (let i = boundsStart; i < m; i++) if (!(value[i] <= 0)) return false;
    return Number.isFinite(value[m]);
  }

  writePoint(table: Table, index: number): void {
    const { model, m } = this.program;
    const { x, stated } = this.answer;
    table.objective[index] = model.maximize ? 0 - stated.value[m] : stated.value[m];
    for (let b = 0; b < model.variables.length; b++) {
      const { offset, size } = model.variables[b];
      const column = table.variables[b];
      for (let j = 0; j < size; j++) column[index * size + j] = x[offset + j] + 0;
    }
  }

  writeDuals(table: Table, index: number): void {
    const { model, placeOfRow } = this.program;
    const { y, stated: { dualFactor } } = this.answer;
    if (this.hasNamedBounds) this.readBoundMultipliers();
    for (let b = 0; b < model.constraints.length; b++) {
      const { offset, size } = model.constraints[b];
      const column = table.duals[b];
      for (let k = 0; k < size; k++) {
        const multiplier = y[placeOfRow[offset + k]];
        column[index * size + k] = multiplier === 0 ? 0 : multiplier * dualFactor[offset + k];
      }
    }
  }

  /** What is left of a variable's slope belongs to the tightest bound that it pushes against, if it is there. */
  private readBoundMultipliers(): void {
    const { boundsStart, linearStart, rowStart, column, isEdge } = this.program;
    const { x, y, residual, value } = this.answer;
    for (let i = boundsStart; i < linearStart; i++) {
      const j = column[rowStart[i]];
      const push = -residual[j] * this.boundSign[i - boundsStart];
      const isNear = isEdge[i] === 1 && -value[i] < NEAR_EDGE * Math.max(Math.abs(x[j]), 1);
      const binds = push > 0 && (value[i] === 0 || isNear);
      y[i] = binds ? push : 0;
      if (binds) residual[j] = 0;
    }
  }
}

/** Marks the point, the duals, or both as values that do not exist. */
export function blank(columns: readonly Float64Array[], count: number, index: number): void {
  for (const column of columns) {
    column.fill(NaN, (index * column.length) / count, ((index + 1) * column.length) / count);
  }
}
