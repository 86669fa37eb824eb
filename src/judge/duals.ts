import { Formulas } from '../compile/formulas.js';
import type { Program } from '../compile/program.js';
import type { Node } from '../model/graph.js';
import type { Lagrangian } from './rule.js';

/** A variable this near the edge of a domain, relative to its size, lies on it for the purpose of duals. */
const NEAR_EDGE = 1e-4;

/**
 * The duals of the named constraints' entries, in the model's order. What is left of a variable's slope belongs to the
 * first bound that it pushes against, if it is there.
 */
export function statedDuals(program: Program, { y, residual }: Lagrangian): Node[] {
  const { graph, boundsStart, linearStart, rowStart, column, jacobian, values, isEdge } = program;
  const { abs, all, max, where } = new Formulas(graph);
  const [multipliers, left] = [[...y], [...residual]];
  for (let i = boundsStart; i < linearStart; i++) {
    const j = column[rowStart[i]];
    const push = graph.negate(graph.multiply(left[j], jacobian[rowStart[i]]));
    const reach = graph.scale(isEdge[i] * NEAR_EDGE, max(abs(graph.variable(j)), graph.one));
    const binds = all([push, graph.add(values[i], reach)]);
    multipliers[i] = graph.add(y[i], where(binds, push, graph.zero));
    left[j] = where(binds, graph.zero, left[j]);
  }
  return program.rowsOfEntry.map((rows) => graph.sum(rows.map((i) => shareOfDual(program, i, multipliers[i]))));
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
    factor = graph.add(graph.one, ratio);
  }
  return unlessZero(multiplier, graph.multiply(multiplier, factor));
}
