import { Formulas } from '../compile/formulas.js';
import type { Program } from '../compile/program.js';
import { statedNodes } from '../compile/stated.js';
import type { Node } from '../model/graph.js';
import type { Lagrangian } from './rule.js';

/** A variable this near the edge of a domain, relative to its size, lies on it for the purpose of duals. */
const NEAR_EDGE = 1e-4;

/**
 * The duals of the named constraints' rows, in the model's order. What is left of a variable's slope belongs to the
 * first bound that it pushes against, if it is there.
 */
export function statedDuals(program: Program, { y, residual }: Lagrangian): Node[] {
  const { graph, boundsStart, linearStart, rowStart, column, jacobian, values, isEdge, placeOfRow } = program;
  const { abs, all, max, unlessZero, where } = new Formulas(graph);
  const [multipliers, left] = [[...y], [...residual]];
  for (let i = boundsStart; i < linearStart; i++) {
    const j = column[rowStart[i]];
    const push = graph.negate(graph.multiply(left[j], jacobian[rowStart[i]]));
    const reach = graph.scale(isEdge[i] * NEAR_EDGE, max(abs(graph.variable(j)), graph.one));
    const binds = all([push, graph.add(values[i], reach)]);
    multipliers[i] = graph.add(y[i], where(binds, push, graph.zero));
    left[j] = where(binds, graph.zero, left[j]);
  }
  return statedNodes(program).dualFactor.map((factor, k) => {
    const multiplier = multipliers[placeOfRow[k]];
    return factor === graph.one ? multiplier : unlessZero(multiplier, graph.multiply(multiplier, factor));
  });
}
