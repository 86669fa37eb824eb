import { edgeRow, edgeScale } from '../../model/analysis/row-list.js';
import type { Node } from '../../model/graph.js';
import { type Sparse, toDense, type WeightedSum } from '../derivatives.js';
import { outerProducts, withLongSquaresApart } from '../hessian.js';
import { asBound, type Program } from '../program.js';
import { Elimination } from './elimination.js';
import { findFolds, type Fold, folded, rowOf } from './folds.js';

/** A row that says ‖u‖ ≤ t. Its functions are −t and then −u. */
export interface Cone {
  readonly row: number;
  readonly first: number;
  readonly size: number;
  /** t is data, and the row is ‖u‖² − t². */
  readonly isBall: boolean;
  /** The row that says t ≥ 0, if there is one, and −t as a multiple of it. */
  readonly edge?: { readonly row: number; readonly factor: number };
}

/**
 * A program as an interior-point method sees it: a box, equalities, inequalities and cones. Newton's matrix has a node
 * for each variable, function and square, and then two for each cone (see `cpu/sparse/cones.ts`).
 */
export interface ConicForm {
  /** Equalities, then inequalities, then the cones' parts. */
  readonly functions: readonly Node[];
  readonly equalities: number;
  readonly objective: Node;
  readonly gradient: readonly Node[];
  /** Everything here is a function of the folded variables. */
  readonly folds: readonly Fold[];
  /** The program's row for each equality and inequality. */
  readonly rows: readonly number[];
  /** The rows that the box stands for, with their limits. */
  readonly bounds: readonly Readonly<{ row: number; variable: number; sign: number; limit: Node }>[];
  readonly cones: readonly Cone[];
  /** The objective is at most quadratic, and no row is curved but the cones. */
  readonly isQuadratic: boolean;
  /** How many variables the Hessian has a row for, and how many of its squares stand apart, as rows of the Jacobian. */
  readonly curvedVariables: number;
  readonly squares: number;
  readonly rowStart: Int32Array;
  /** The entries of Newton's matrix, and their nodes. Each part of a cone has two more, which change with each step. */
  readonly jacobian: readonly Node[];
  readonly hessian: readonly Node[];
  readonly pattern: { readonly rows: readonly number[]; readonly columns: readonly number[] };
  readonly elimination: Elimination;
}

const forms = new WeakMap<Program, ConicForm>();

export function conicForm(program: Program): ConicForm {
  if (!forms.has(program)) forms.set(program, makeForm(program));
  return forms.get(program)!;
}

function makeForm(program: Program): ConicForm {
  const { graph, derivatives, n, m, values, boundsStart, linearStart, curvedStart, coneEdge } = program;
  const folds = findFolds(program);
  const foldedRows = new Set(Array.from(folds.values(), ({ row }) => row));
  const all = [...program.rows.keys()];
  const boundAt = (i: number): ReturnType<typeof asBound> => (i < linearStart ? asBound(graph, values[i]) : undefined);
  const bounds = all.filter(boundAt).map((row) => {
    const { variable, upper, limit } = boundAt(row)!;
    return { row, variable, sign: upper ? 1 : -1, limit };
  });
  for (const { row, variable } of folds.values()) bounds.push({ row, variable, sign: -1, limit: graph.zero });
  const isCone = (i: number): boolean => i >= curvedStart && program.rows[i].cone !== undefined;
  const rows = all.filter((i) => !boundAt(i) && !isCone(i) && !foldedRows.has(i));
  const functions = rows.map((i) => folded(graph, folds, rowOf(program, i)));
  const equalities = rows.filter((i) => i < boundsStart).length;

  const cones = all.filter(isCone).map((row): Cone => {
    const { bound, u } = program.rows[row].cone!;
    const first = functions.length;
    for (const value of [bound, ...u].map((part) => graph.negate(part))) {
      functions.push(folded(graph, folds, { value, ...derivatives.gradient(value) }));
    }
    const cone = { row, first, size: u.length + 1, isBall: graph.isFixed(bound) };
    const edge = coneEdge[row];
    if (edge === row) return cone;
    const factor = values[edge] === edgeRow(graph, bound) ? edgeScale(graph, bound) : 1;
    return { ...cone, edge: { row: edge, factor } };
  });

  const curved: WeightedSum = rows.filter((i) => i >= curvedStart).map((i) => [values[i], graph.input(i)]);
  const isQuadratic = curved.length === 0 && program.objectiveDegree !== 'other';
  const weight = curved.length === 0 ? graph.one : graph.input(m);
  const products = outerProducts(derivatives, [[values[m], weight], ...curved]);
  const { hessian, squares } = withLongSquaresApart(graph, products);
  const gradients: Sparse[] = [...functions, ...squares];
  const objective = folded(graph, folds, { value: values[m], ...derivatives.gradient(values[m]) });
  const starts = new Int32Array(gradients.length + 1);
  gradients.forEach(({ columns }, k) => (starts[k + 1] = starts[k] + columns.length));
  const extra = n + gradients.length;
  const parts = cones.flatMap(({ first, size }, c) =>
    Array.from({ length: 2 * size }, (_, k) => [extra + 2 * c + (k % 2), n + first + (k >> 1)]));
  const pattern = {
    rows: gradients.flatMap(({ columns }, k) => columns.map(() => n + k))
      .concat(hessian.rows, parts.map(([node]) => node)),
    columns: gradients.flatMap(({ columns }) => columns).concat(hessian.columns, parts.map(([, part]) => part)),
  };
  const signs = [...program.gradient.map(() => 1), ...gradients.map(() => -1), ...cones.flatMap(() => [1, -1])];
  const solid = Uint8Array.from(signs, (_, node) => Number(node >= n + equalities));
  for (const { variable } of bounds) solid[variable] = 1;
  for (const j of hessian.rows) solid[j] = 1;
  return {
    equalities, rows, bounds, cones, isQuadratic, pattern,
    functions: functions.map(({ value }) => value),
    objective: objective.value,
    gradient: toDense(graph, objective, n),
    folds: [...folds.values()],
    squares: squares.length,
    rowStart: starts,
    curvedVariables: new Set([...hessian.rows, ...squares.flatMap(({ columns }) => columns)]).size,
    jacobian: gradients.flatMap(({ entries }) => entries),
    hessian: hessian.entries,
    elimination: new Elimination({ signs, solid, ...pattern }),
  };
}
