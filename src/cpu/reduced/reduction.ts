import { type Functions, roomFor } from '../../batch/problem.js';
import { packed } from '../../compile/hessian.js';
import { portable } from '../../compile/portable.js';
import type { Program } from '../../compile/program.js';
import { Workspace } from '../../compile/wasm/workspace.js';
import type { Host } from '../host.js';
import { isCheaper } from './choice.js';
import { factorEqualities } from './equalities.js';
import { type Matrix, rowTimes } from './matrix.js';
import { bytesOf, type Entries, movedTo, nonzeros, pack, zeroRows } from './packing.js';
import { ReducedStep } from './step.js';
import { type Factors, Substitution } from './substitution.js';

/** A row with more than this share of the variables is stored in full, for the loops over vectors. */
const FULL = 0.25;

const nothing = (): void => undefined;
/** One projection asks nothing of its host. */
const NO_HOST: Host = {
  isLate: () => false, onStep: nothing, watch: () => 'unsettled', accepts: () => false, acceptsRay: () => false,
  factorWide: nothing,
};

/**
 * The step for a program with these numbers, if it is worth taking. `limited` lists the inequalities that can have a
 * limit. With x = particular + Z w, the problem in w has the Hessian ZᵀHZ and the rows ∇g Z.
 */
export function reduce(
  program: Program, hessian: Matrix, jacobian: Matrix, limited: readonly number[],
): ReducedStep | undefined {
  const { n, m, boundsStart, linearStart } = program;
  const boundedBy = (i: number): number => (i < linearStart ? jacobian.column[jacobian.start[i]] : -1);
  const isBounded = new Uint8Array(n);
  for (const i of limited) if (i < linearStart) isBounded[boundedBy(i)] = 1;
  const factors = factorEqualities(jacobian, boundsStart, isBounded);
  const eliminated = new Set(factors.variable);
  const free = Int32Array.from(isBounded.keys()).filter((j) => !eliminated.has(j));
  if (free.length === 0 || !isCheaper(program, free.length, 0)) return undefined;

  const isOwnBound = (i: number): boolean => i < linearStart && !eliminated.has(boundedBy(i));
  const ordered = [...limited.filter(isOwnBound), ...limited.filter((i) => !isOwnBound(i))];
  const { triangle, rows } = onNullSpace(factors, free, hessian, jacobian, ordered);
  const entries = rows.map(entriesOf);
  // A row that no free variable moves is left to the judge.
  const kept = Int32Array.from(ordered).filter((_, k) => entries[k].columns.length > 0);
  const reduced = pack(entries.filter(({ columns }) => columns.length > 0));
  if (!isCheaper(program, free.length, reduced.entry.length)) return undefined;

  const whole = { n, m, linearStart, hessian, jacobian, factors, free, kept };
  const problem = asProblem(free.length, triangle, reduced, limited.filter(isOwnBound).length);
  const workspace = new Workspace(bytesOf([whole, problem]) + roomFor(problem.structure) + 64 * (n + m));
  return portable(
    workspace, 'ReducedStep', ReducedStep, movedTo(workspace, whole), movedTo(workspace, problem), NO_HOST,
  );
}

/** ZᵀHZ, packed, and some rows times Z. Each column of Z is what the equalities make of one free variable's move. */
function onNullSpace(
  factors: Factors, free: Int32Array, hessian: Matrix, jacobian: Matrix, chosen: readonly number[],
): { readonly triangle: Float64Array; readonly rows: readonly Float64Array[] } {
  const n = factors.rank + free.length;
  const substitution = new Substitution(factors);
  const [z, slopes, y] = [n, n, factors.equalities].map((length) => new Float64Array(length));
  const unheld = new Float64Array(n).fill(NaN);
  const triangle = new Float64Array(packed(free.length, 0));
  const rows = zeroRows(chosen.length, free.length);
  free.forEach((variable, a) => {
    z.fill(0)[variable] = 1;
    substitution.complete(z, unheld);
    chosen.forEach((i, k) => (rows[k][a] = rowTimes(jacobian, i, z)));
    for (let j = 0; j < n; j++) slopes[j] = rowTimes(hessian, j, z);
    substitution.cancel(slopes, y);
    for (let b = 0; b <= a; b++) triangle[packed(a, b)] = slopes[free[b]];
  });
  return { triangle, rows };
}

function entriesOf(row: Float64Array): Entries {
  const entries = nonzeros(row);
  const { length } = entries.columns;
  const isFilled = length > Math.max(FULL * row.length, 1) && length < row.length;
  return isFilled ? { columns: [...row.keys()], values: [...row] } : entries;
}

/** The reduced problem as the dense projection reads it. The step sets its gradient, and nothing evaluates it. */
function asProblem(n: number, hessian: Float64Array, rows: Matrix, bounds: number): Functions {
  const m = rows.start.length - 1;
  const [point, gradient, gradientSize] = [n, n, n].map((length) => new Float64Array(length));
  const [value, size, weight] = [m, m, m].map((length) => new Float64Array(length + 1));
  return {
    structure: {
      n, m, boundsStart: 0, linearStart: bounds, curvedStart: m, rowStart: rows.start, column: rows.column,
      isEdge: new Uint8Array(m), nearEdge: new Uint8Array(n), objectiveDegree: 'quadratic',
    },
    point, value, size, gradient, gradientSize, weight, hessian,
    jacobian: rows.entry,
    lower: new Float64Array(n).fill(-Infinity),
    upper: new Float64Array(n).fill(Infinity),
    evaluate: nothing, differentiate: nothing, bend: nothing,
  };
}
