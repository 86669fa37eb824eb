import { packed } from '../compile/hessian.js';
import type { Structure } from '../compile/program.js';
import { type WideArray, wideArray } from '../compile/wide.js';
import { copy, type Problem } from '../batch/problem.js';

/** A row of a relaxation: sign · gᵢ − unit · t ≤ 0. With a unit of zero the row stays as it is. */
export interface RelaxedRow {
  readonly row: number;
  readonly sign: 1 | -1;
  readonly unit: number;
}

/**
 * Minimize t ≥ −1 over the given rows of a problem. Any point is feasible for a large t, so the same method finds
 * a feasible point of the problem, or the least violation. t is the last variable, and its bound the first row.
 */
export function relax(problem: Problem, chosen: readonly RelaxedRow[]): { problem: Problem; rows: RelaxedRow[] } {
  const inner = problem.structure;
  const { n } = inner;
  const kind = ({ row, unit }: RelaxedRow): number =>
    row >= inner.curvedStart ? 2 : unit === 0 && row < inner.linearStart ? 0 : 1;
  const rows = [...chosen].sort((a, b) => kind(a) - kind(b));
  const m = rows.length + 1;
  const columns = [[n], ...rows.map(({ row, unit }) =>
    [...inner.column.subarray(inner.rowStart[row], inner.rowStart[row + 1]), ...(unit > 0 ? [n] : [])])];
  const rowStart = new Int32Array(m + 1);
  columns.forEach((entries, i) => (rowStart[i + 1] = rowStart[i] + entries.length));
  const structure: Structure = {
    n: n + 1,
    m,
    boundsStart: 0,
    linearStart: 1 + rows.filter((row) => kind(row) < 1).length,
    curvedStart: 1 + rows.filter((row) => kind(row) < 2).length,
    rowStart,
    column: Int32Array.from(columns.flat()),
    isEdge: Uint8Array.from([0, ...rows.map(({ row, unit }) => (unit === 0 ? inner.isEdge[row] : 0))]),
    nearEdge: Uint8Array.from([...inner.nearEdge, 0]),
    objectiveDegree: 'linear',
  };

  const point = new Float64Array(n + 1);
  const [value, size, weight] = [0, 0, 0].map(() => new Float64Array(m + 1));
  const jacobian = new Float64Array(rowStart[m]);
  const gradient = Float64Array.from(point, (_, j) => Number(j === n));
  const hessian = new Float64Array(packed(n + 1, 0));
  const evaluate = (): void => {
    const t = point[n];
    problem.point.set(point.subarray(0, n));
    problem.evaluate();
    [value[0], size[0], value[m], size[m]] = [-1 - t, 1 + Math.abs(t), t, Math.abs(t)];
    rows.forEach(({ row, sign, unit }, k) => {
      value[k + 1] = sign * problem.value[row] - unit * t;
      size[k + 1] = problem.size[row] + unit * Math.abs(t);
    });
  };
  const differentiate = (): void => {
    problem.differentiate();
    let at = 0;
    jacobian[at++] = -1;
    for (const { row, sign, unit } of rows) {
      for (let k = inner.rowStart[row]; k < inner.rowStart[row + 1]; k++) jacobian[at++] = sign * problem.jacobian[k];
      if (unit > 0) jacobian[at++] = -unit;
    }
  };
  const bend = (): void => {
    problem.weight.fill(0);
    rows.forEach(({ row }, k) => (problem.weight[row] = weight[k + 1]));
    problem.bend();
    // Outside the domain, functions that have no weight here can still spoil the sum.
    if (problem.hessian.every(Number.isFinite)) copy(problem.hessian, hessian);
    else hessian.fill(0);
  };
  const bendWide = (): WideArray => {
    const [wide, { high, low }] = [wideArray(hessian.length), problem.bendWide()];
    if (high.every(Number.isFinite)) [wide.high, wide.low].forEach((part, k) => part.set(k === 0 ? high : low));
    return wide;
  };
  const lower = Float64Array.from([...problem.lower, -1]);
  const upper = Float64Array.from([...problem.upper, Infinity]);
  return {
    rows,
    problem: {
      structure, point, lower, upper, evaluate, value, size, differentiate, jacobian, gradient,
      gradientSize: gradient, bend, bendWide, weight, hessian,
    },
  };
}
