import { Formulas } from '../compile/formulas.js';
import type { Program } from '../compile/program.js';
import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import type { Lagrangian } from './rule.js';

/** A variable this near the edge of a domain, relative to its size, lies on it for the purpose of duals. */
const NEAR_EDGE = 1e-4;

/** Of a cone whose bound has variables: −1 if it is the lower side of a chain, and otherwise 1. */
const sideOf = (graph: Graph, dualFactor: Node): Node =>
  graph.constant(Math.sign(graph.constantValue(dualFactor) ?? 1));

/** The duals of the named constraints' entries, in the model's order. */
export function statedDuals(program: Program, { y, residual }: Lagrangian): Node[] {
  const { graph, derivatives, rows, rowsOfEntry } = program;
  const first = withBounds(program, y, residual);
  // Pins do the work of a cone that is nothing but its tip. As written, that takes the norm of their multipliers, which
  // then pulls on the cone's bound too.
  const left = [...residual];
  const pinned = rowsOfEntry.map((places) => {
    const { cone, dualFactor = graph.one } = rows[places.find((i) => rows[i].cone) ?? places[0]];
    const pins = places.filter((i) => rows[i].pins).map((i) => first[i]);
    if (!cone || pins.length === 0) return graph.zero;
    const pulls = Array.from({ length: pins.length / 2 }, (_, k) => graph.subtract(pins[2 * k], pins[2 * k + 1]));
    const dual = graph.apply(Op.sqrt, graph.dot(pulls, pulls));
    const { columns, entries } = derivatives.gradient(cone.bound);
    columns.forEach((j, k) => (left[j] = graph.subtract(left[j], graph.multiply(dual, entries[k]))));
    return graph.multiply(sideOf(graph, dualFactor), dual);
  });
  const multipliers = pinned.every((dual) => dual === graph.zero) ? first : withBounds(program, y, left);
  return rowsOfEntry.map((places, k) =>
    graph.sum([...places.filter((i) => !rows[i].pins).map((i) => shareOfDual(program, i, multipliers[i])), pinned[k]]));
}

/** [m]: what is left of a variable's slope belongs to the first bound that it pushes against, if it is there. */
function withBounds(program: Program, y: readonly Node[], residual: readonly Node[]): Node[] {
  const { graph, boundsStart, linearStart, rowStart, column, jacobian, values, isEdge, curvedStart, rows } = program;
  const { abs, all, max, over, unlessZero, where } = new Formulas(graph);
  const [multipliers, left] = [[...y], [...residual]];
  // Only the variables of named inequalities have a part in a dual.
  const isNamed = new Set(program.rowsOfEntry.flat().filter((i) => i >= boundsStart && i < curvedStart)
    .flatMap((i) => [...column.subarray(rowStart[i], rowStart[i + 1])]));
  for (let i = boundsStart; i < linearStart; i++) {
    const j = column[rowStart[i]];
    if (!isNamed.has(j)) continue;
    const push = graph.negate(graph.multiply(left[j], jacobian[rowStart[i]]));
    const reach = graph.scale(isEdge[i] * NEAR_EDGE, max(abs(graph.variable(j)), graph.one));
    const binds = all([push, graph.add(values[i], reach)]);
    multipliers[i] = graph.add(y[i], where(binds, push, graph.zero));
    left[j] = where(binds, graph.zero, left[j]);
  }
  // A cone bends so sharply near its tip that a proof can pass with slope to spare. That is the share of its edge.
  for (let i = linearStart; i < curvedStart; i++) {
    if (rows[i].entry === undefined || rows[i].stated !== undefined || !isEdge[i]) continue;
    const slopes = jacobian.slice(rowStart[i], rowStart[i + 1]);
    const spare = graph.dot(slopes, slopes.map((_, k) => left[column[rowStart[i] + k]]));
    multipliers[i] = unlessZero(y[i], max(graph.subtract(y[i], over(spare, graph.dot(slopes, slopes))), graph.zero));
  }
  return multipliers;
}

function shareOfDual({ graph, rows }: Program, i: number, multiplier: Node): Node {
  const { atMost, over, square, unlessZero, where } = new Formulas(graph);
  const { cone, dualFactor } = rows[i];
  if (dualFactor === undefined || dualFactor === graph.one) return multiplier;
  let factor = dualFactor;
  if (cone && !graph.isFixed(cone.bound)) {
    // The row falls with its bound at the rate 1 + ‖u‖²/bound². Near the tip it can bind where that is less than 2.
    const [inner, outer] = [graph.dot(cone.u, cone.u), square(cone.bound)];
    const ratio = where(atMost(outer, inner), unlessZero(inner, graph.one), over(inner, outer));
    factor = graph.multiply(sideOf(graph, dualFactor), graph.add(graph.one, ratio));
  }
  return unlessZero(multiplier, graph.multiply(multiplier, factor));
}
