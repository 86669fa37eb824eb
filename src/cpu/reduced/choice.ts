import type { Dependence } from '../../compile/dependence.js';
import { curvatureNodes, isQuadraticProgram, type Program } from '../../compile/program.js';
import { isSparse, MOST_DENSE, projectionCosts } from '../../compile/sparse/choice.js';
import type { Node } from '../../model/graph.js';

/**
 * Whether a batch is first tried as a reduced problem: a quadratic program whose matrices the shared parameters decide.
 * Their numbers can still rule it out, by a singular Hessian or by too many dense rows.
 */
export function isReducible(program: Program, dependence: Dependence): boolean {
  const { n, m, boundsStart, linearStart, rowStart, derivatives, values, jacobian, isEdge } = program;
  if (!isQuadraticProgram(program) || program.objectiveDegree !== 'quadratic' || isEdge.includes(1)) return false;
  // One instance has nothing to share. The variable of a kink has no curvature, and bounds alone suit `Corner`.
  const hasRows = boundsStart > 0 || linearStart < m;
  if (dependence.varyingBlocks.length === 0 || program.model.auxiliaries.length > 0 || !hasRows) return false;
  const isShared = (nodes: readonly Node[]): boolean => !nodes.some((node) => dependence.varies(node));
  return n <= MOST_DENSE && isShared(jacobian) && isShared(curvatureNodes(derivatives, values[m]))
    && isCheaper(program, Math.max(n - boundsStart, 1), rowStart[m] - rowStart[linearStart]);
}

/** Whether so many free variables and entries of rows beat the program's own projection, in `projectionCosts`' unit. */
export function isCheaper(program: Program, free: number, entries: number): boolean {
  const cost = free * (0.0001 * free * free + 0.01 * free + 0.0003 * entries);
  return !isSparse(program) || cost < projectionCosts(program).sparse;
}
