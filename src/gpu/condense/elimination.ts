// Variables that equalities define outright, as an MPC's dynamics define its states. The kernel never sees them.
import type { Problem } from '../../batch/problem.js';
import type { Program } from '../../compile/program.js';

/** An equality, and the entry of the Jacobian whose variable it defines. */
type Definition = readonly [row: number, pivot: number];

export interface Elimination {
  /** Each uses only the free variables and those defined before it. */
  readonly definitions: readonly Definition[];
  readonly free: readonly number[];
}

/** Fewer definitions are not worth the dense rows that their variables' bounds become. */
const FEWEST = 6;
/** The host's work on more variables outweighs what a GPU could save. */
const MOST_VARIABLES = 1000;

/** Only constants serve as pivots, since data might be zero. */
export function eliminate({ graph, n, boundsStart, rowStart, column, jacobian, nearEdge }: Program): Elimination {
  const entriesOf = (row: number): number[] =>
    Array.from({ length: rowStart[row + 1] - rowStart[row] }, (_, k) => rowStart[row] + k);
  const claims = new Map<number, Definition>();
  // A long row goes first, and takes its last variable of the weight ±1: the next state, as a rule.
  const rows = Array.from({ length: n > MOST_VARIABLES ? 0 : boundsStart }, (_, row) => row)
    .sort((a, b) => entriesOf(b).length - entriesOf(a).length);
  for (const row of rows) {
    const pivot = entriesOf(row).findLast((k) =>
      Math.abs(graph.constantValue(jacobian[k]) ?? 0) === 1 && !claims.has(column[k]) && !nearEdge[column[k]]);
    if (pivot !== undefined) claims.set(column[pivot], [row, pivot]);
  }

  const definitions = new Set<Definition>();
  const open = new Set<number>();
  const define = (j: number): void => {
    const claim = claims.get(j);
    if (!claim || definitions.has(claim)) return;
    const others = entriesOf(claim[0]).map((k) => column[k]).filter((other) => other !== j);
    // A definition that would go round in a circle stays an equality.
    if (others.some((other) => open.has(other))) return void claims.delete(j);
    open.add(j);
    others.forEach(define);
    open.delete(j);
    definitions.add(claim);
  };
  for (const j of claims.keys()) define(j);
  if (claims.size < FEWEST || claims.size === n) claims.clear();
  return {
    definitions: claims.size > 0 ? [...definitions] : [],
    free: Array.from({ length: n }, (_, j) => j).filter((j) => !claims.has(j)),
  };
}

/** Sets the defined variables of x, which are zero, and then their equalities' multipliers in y, which are too. */
export function recover({ definitions }: Elimination, problem: Problem, x: Float64Array, y: Float64Array): void {
  const { point, lower, upper, value, jacobian, gradient, structure: { m, rowStart, column } } = problem;
  const evaluate = (): void => {
    point.set(x);
    problem.evaluate();
    problem.differentiate();
  };
  evaluate();
  for (const [row, pivot] of definitions) {
    let rest = value[row];
    for (let k = rowStart[row]; k < rowStart[row + 1]; k++) rest += jacobian[k] * (x[column[k]] - point[column[k]]);
    const j = column[pivot];
    // A bound must hold exactly, and an equality only to the tolerance.
    x[j] = Math.min(Math.max(-rest / jacobian[pivot], lower[j]), upper[j]);
  }
  evaluate();
  const slopes = gradient.slice();
  const pull = (row: number): void => {
    for (let k = rowStart[row]; y[row] !== 0 && k < rowStart[row + 1]; k++) slopes[column[k]] += y[row] * jacobian[k];
  };
  for (let row = 0; row < m; row++) pull(row);
  for (let d = definitions.length - 1; d >= 0; d--) {
    const [row, pivot] = definitions[d];
    y[row] = -slopes[column[pivot]] / jacobian[pivot];
    pull(row);
  }
}
