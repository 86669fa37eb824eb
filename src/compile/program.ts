import { edgeRow } from '../model/analysis/row-list.js';
import type { CheckedModel, Row } from '../model/checked-model.js';
import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { Derivatives, toDense, type WeightedSum } from './derivatives.js';
import { outerProducts, sumOfProducts, type Symmetric } from './hessian.js';
import { isShift, Sizes } from './sizes.js';
import type { int } from './vector.js';

/** What is known of a problem before any data. Rows come in the order: equalities, bounds, linear, curved. */
export interface Structure {
  /** Variables, auxiliaries included. */
  readonly n: int;
  /** Rows. Arrays of m + 1 functions hold the objective last. */
  readonly m: int;
  readonly boundsStart: int;
  readonly linearStart: int;
  readonly curvedStart: int;
  /** [m + 1], [entries]: the Jacobian's pattern, row by row. A bound has one entry, which is 1 or −1. */
  readonly rowStart: Int32Array;
  readonly column: Int32Array;
  /** [m]: the row is the edge of a function's domain. */
  readonly isEdge: Uint8Array;
  /** [n]: the variable occurs in such a row. */
  readonly nearEdge: Uint8Array;
  readonly objectiveDegree: 'linear' | 'quadratic' | 'other';
}

/** A model with its derivatives. Input i of the graph is the multiplier of row i, and input m weighs the objective. */
export interface Program extends Structure {
  readonly model: CheckedModel;
  readonly graph: Graph;
  readonly derivatives: Derivatives;
  /** The model's rows in the solver's order, and the place of each of the model's rows in that order. */
  readonly rows: readonly Row[];
  readonly placeOfRow: Int32Array;
  /** For each entry of the named constraints: the places of the rows whose multipliers make up its dual. */
  readonly rowsOfEntry: readonly (readonly number[])[];
  /** [m]: for a cone, the place of the edge bound ≥ 0 if it has one, which is an earlier row; otherwise i itself. */
  readonly coneEdge: Int32Array;
  /** [m + 1] */
  readonly values: readonly Node[];
  readonly sizes: readonly Node[];
  readonly jacobian: readonly Node[];
  /** [n] */
  readonly gradient: readonly Node[];
  readonly gradientSizes: readonly Node[];
  readonly lower: readonly Node[];
  readonly upper: readonly Node[];
  /** The Lagrangian's Hessian. */
  hessian(objectiveWeight: Node): Symmetric;
}

/** ±x + (data) ≤ 0, which a solver can meet exactly by clamping x. */
interface Bound {
  readonly variable: number;
  readonly upper: boolean;
  readonly limit: Node;
}

export function asBound(graph: Graph, value: Node): Bound | undefined {
  const terms = graph.ops[value] === Op.sum ? graph.operands[value] : [value, graph.zero];
  if (terms.length !== 2) return undefined;
  const [term, offset] = graph.isFixed(terms[0]) ? [terms[1], terms[0]] : terms;
  const upper = graph.ops[term] !== Op.negate;
  const variable = upper ? term : graph.operands[term][0];
  if (graph.ops[variable] !== Op.variable || !graph.isFixed(offset)) return undefined;
  return { variable: graph.payloads[variable], upper, limit: upper ? graph.negate(offset) : offset };
}

export function box(graph: Graph, rows: readonly Row[], n: number): Pick<Program, 'lower' | 'upper'> {
  const [noLower, noUpper] = [graph.constant(-Infinity), graph.constant(Infinity)];
  const lower = new Array<Node>(n).fill(noLower);
  const upper = new Array<Node>(n).fill(noUpper);
  for (const row of rows) {
    const bound = asBound(graph, row.value);
    if (!bound) continue;
    const { variable: j, limit } = bound;
    if (row.equality || bound.upper) upper[j] = upper[j] === noUpper ? limit : graph.apply(Op.min, upper[j], limit);
    if (row.equality || !bound.upper) lower[j] = lower[j] === noLower ? limit : graph.apply(Op.max, lower[j], limit);
  }
  return { lower, upper };
}

function degree(derivatives: Derivatives, fn: Node): Structure['objectiveDegree'] {
  const { graph } = derivatives;
  if (derivatives.gradient(fn).entries.every((entry) => graph.isFixed(entry))) return 'linear';
  return curvatureNodes(derivatives, fn).every((node) => graph.isFixed(node)) ? 'quadratic' : 'other';
}

/** The nodes from which a function's Hessian is made: they show what it depends on. */
export function curvatureNodes(derivatives: Derivatives, fn: Node): Node[] {
  return outerProducts(derivatives, [[fn, derivatives.graph.one]]).flatMap(({ adjoint, weight, left, right }) =>
    [adjoint, weight, ...left.entries, ...(right === left ? [] : right.entries)]);
}

function findConeEdges(graph: Graph, rows: readonly Row[]): Int32Array {
  const edges = new Map(rows.flatMap(({ edge, value }, i) => (edge ? [[value, i] as const] : [])));
  return Int32Array.from(rows, ({ cone }, i) => (!cone || graph.isFixed(cone.bound) ? i
    : edges.get(edgeRow(graph, cone.bound)) ?? edges.get(graph.negate(cone.bound)) ?? i));
}

export function compile(model: CheckedModel): Program {
  const { graph } = model;
  const derivatives = new Derivatives(graph);
  const n = model.starts.length + model.auxiliaries.length;
  const m = model.rows.length;

  const kinds = model.rows.map((row): number => {
    if (row.equality) return 0;
    if (asBound(graph, row.value)) return 1;
    return derivatives.gradient(row.value).entries.every((entry) => graph.isFixed(entry)) ? 2 : 3;
  });
  const startOf = (kind: number): number => kinds.filter((other) => other < kind).length;
  const order = [...kinds.keys()].sort((a, b) => kinds[a] - kinds[b]);
  const rows = order.map((index) => model.rows[index]);
  const placeOfRow = new Int32Array(m);
  order.forEach((index, place) => (placeOfRow[index] = place));
  const rowsOfEntry = model.constraints.flatMap(({ size }) => Array.from({ length: size }, (): number[] => []));
  // A problem that borrows another's rows may have no named constraints.
  model.rows.forEach(({ entry }, index) => {
    if (entry !== undefined) rowsOfEntry.at(entry)?.push(placeOfRow[index]);
  });

  const rowGradients = rows.map((row) => derivatives.gradient(row.value));
  const rowStart = new Int32Array(m + 1);
  const nearEdge = new Uint8Array(n);
  rowGradients.forEach(({ columns }, i) => {
    rowStart[i + 1] = rowStart[i] + columns.length;
    // No one variable decides the edge of such a cone, and a start must be free to lie on their bounds.
    const isOblique = columns.length > 1 && rows[i].entry !== undefined && rows[i].stated === undefined;
    if (rows[i].edge && !isOblique) for (const j of columns) nearEdge[j] = 1;
  });

  const values = [...rows.map((row) => row.value), model.objective];
  const gradient = toDense(graph, derivatives.gradient(model.objective), n);
  const [valueSizes, gradientSizes] = [
    new Sizes(derivatives),
    new Sizes(derivatives, (node) => (graph.ops[node] === Op.atom || isShift(graph, node) ? node : undefined)),
  ];
  const curvedStart = startOf(3);
  const curved: WeightedSum = rows.slice(curvedStart).map((row, k) => [row.value, graph.input(curvedStart + k)]);

  return {
    model, graph, derivatives, n, m, rows, placeOfRow, rowsOfEntry, rowStart, nearEdge, values, gradient, curvedStart,
    boundsStart: startOf(1),
    linearStart: startOf(2),
    column: Int32Array.from(rowGradients.flatMap(({ columns }) => columns)),
    jacobian: rowGradients.flatMap(({ entries }) => entries),
    isEdge: Uint8Array.from(rows, (row) => Number(row.edge)),
    coneEdge: findConeEdges(graph, rows),
    objectiveDegree: degree(derivatives, model.objective),
    sizes: values.map((value) => valueSizes.of(value)),
    gradientSizes: gradient.map((entry) => gradientSizes.of(entry)),
    ...box(graph, rows, n),
    hessian: (weight) => sumOfProducts(graph, outerProducts(derivatives, [[model.objective, weight], ...curved])),
  };
}

/** Whether a function's Hessian never changes. */
export function isQuadratic({ derivatives }: Program, fn: Node): boolean {
  return degree(derivatives, fn) !== 'other';
}

/** Whether the problem is a linear or quadratic program, whose Hessian and Jacobian never change. */
export function isQuadraticProgram(structure: Structure): boolean {
  return structure.curvedStart === structure.m && structure.objectiveDegree !== 'other';
}

/** The nodes that give the rows their shapes, as against their limits. A cone's own slopes hold its limit too. */
export function shapingNodes({ derivatives, rows }: Program): Node[] {
  return rows.flatMap(({ value, cone }) =>
    (cone ? [...cone.u, ...derivatives.gradient(cone.bound).entries] : derivatives.gradient(value).entries));
}
