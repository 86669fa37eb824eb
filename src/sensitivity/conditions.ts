import { toDense, type WeightedSum } from '../compile/derivatives.js';
import { outerProducts, withLongSquaresApart } from '../compile/hessian.js';
import { isQuadraticProgram, type Program } from '../compile/program.js';
import { Elimination } from '../compile/sparse/elimination.js';
import type { Row } from '../model/checked-model.js';
import type { Node } from '../model/graph.js';
import { single } from './chain-rule.js';
import type { Mapping } from './linear-maps.js';

/**
 * ‖u‖ ≤ t, around a unit vector w, which is an input. It is the two rows ±w·u ≤ t, of which both bind at the tip; and
 * the springs u = length · w, which are as stiff as the cone is curved.
 */
export interface Cone {
  /** Places in the state: the variable `length`, the first row, the first spring, and w. */
  readonly length: number;
  readonly row: number;
  readonly springs: number;
  readonly frame: number;
  readonly size: number;
}

export type Conditions = ReturnType<typeof conditionsOf>;

/**
 * The optimality conditions of a program. Their state is the n variables; a multiplier for each equality, inequality
 * and spring, which end at `equalities`, `inequalities` and `functions`; and the cones' frames. In Newton's matrix the
 * long squares of the Hessian take the frames' place.
 */
export function conditionsOf(program: Program) {
  const { graph, derivatives, model, boundsStart, curvedStart, coneEdge } = program;
  const isCone = (row: Row, i: number): boolean => i >= curvedStart && row.cone !== undefined;
  const coneRows = program.rows.filter(isCone);
  // A cone needs no edge and no pins here.
  const edges = new Set(coneEdge.filter((_, i) => isCone(program.rows[i], i)));
  const rows: Pick<Row, 'value' | 'entry' | 'dualFactor' | 'edge'>[] = program.rows.flatMap((row, i) => {
    const isSpare = isCone(row, i) || (row.pins ? row.entry !== undefined : edges.has(i) && row.stated === undefined);
    return isSpare ? [] : { ...row, edge: row.edge && !edges.has(i) };
  });
  const n = program.n + coneRows.length;
  const inequalities = n + rows.length + 2 * coneRows.length;
  const parts = coneRows.reduce((total, { cone }) => total + cone!.u.length, 0);
  const functions = inequalities + parts;
  const springs: Node[] = [];
  const cones = coneRows.map(({ cone, entry, dualFactor }, c): Cone => {
    const { bound, u } = cone!;
    const [length, row, first] = [program.n + c, n + rows.length, inequalities + springs.length];
    const w = u.map((_, k) => graph.input(first + parts + k - n));
    const sign = graph.constant(dualFactor === graph.scale(2, graph.isFixed(bound) ? bound : graph.one) ? 1 : -1);
    for (const along of [graph.dot(w, u), graph.negate(graph.dot(w, u))]) {
      rows.push({ value: graph.subtract(along, bound), entry, dualFactor: sign, edge: false });
    }
    u.forEach((part, k) => springs.push(graph.subtract(part, graph.multiply(w[k], graph.variable(length)))));
    return { length, row, springs: first, frame: first + parts, size: u.length };
  });

  const values = [...rows.map(({ value }) => value), ...springs];
  const lagrangian: WeightedSum =
    [[model.objective, graph.one], ...values.map((value, i) => [value, graph.input(i)] as const)];
  const { hessian, squares } = withLongSquaresApart(graph, outerProducts(derivatives, lagrangian));
  const gradients = [...values.map((value) => derivatives.gradient(value)), ...squares];
  const pattern = {
    rows: gradients.flatMap(({ columns }, i) => columns.map(() => n + i)).concat(hessian.rows),
    columns: gradients.flatMap(({ columns }) => columns).concat(hessian.columns),
  };
  const signs = Array.from({ length: n + gradients.length }, (_, k) => (k < n ? 1 : -1));
  const solid = Uint8Array.from(signs, (_, k) => Number(k >= n + boundsStart));
  for (const j of hessian.rows) solid[j] = 1;

  const dualFactors = rows.map(({ dualFactor = graph.one }) => dualFactor);
  const duals = program.rowsOfEntry.map((): Node[] => []);
  rows.forEach(({ entry = -1 }, i) => duals[entry]?.push(graph.multiply(dualFactors[i], graph.input(i))));
  const slopes = toDense(graph, derivatives.gradientOfSum(lagrangian), n);
  const nodes = [...slopes, ...values, model.objective, ...duals.map((shares) => graph.sum(shares))];
  const rowStart = new Int32Array(signs.length + 1);
  gradients.forEach(({ columns }, i) => (rowStart[n + i + 1] = rowStart[n + i] + columns.length));
  const mapping: Mapping = {
    graph, parameters: model.parameters, n, m: values.length + parts, nodes,
    series: nodes.map((_, k) => single(k)),
  };
  return {
    program, n, inequalities, functions, cones, dualFactors,
    /** The number of the user's own variables, which come first. */
    stated: model.starts.length,
    /** The residual, the objective and the duals. */
    mapping,
    equalities: n + boundsStart,
    /** Newton's model is exact. */
    isQuadratic: isQuadraticProgram(program),
    /** For each node, the entry of the duals that it adds to, or −1. */
    entries: Int32Array.from(signs, (_, k) => rows[k - n]?.entry ?? -1),
    edges: rows.flatMap(({ edge }, i) => (edge ? n + i : [])),
    /** Newton's matrix: the gradients, which begin at their nodes' `rowStart`, and then the Hessian. */
    matrix: gradients.flatMap(({ entries }) => entries).concat(hessian.entries),
    rowStart,
    columns: Int32Array.from(pattern.columns),
    elimination: new Elimination({ signs, solid, ...pattern }),
  };
}
