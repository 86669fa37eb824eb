import type { Program } from '../program.js';
import { conicForm } from './conic-form.js';

/** Up to so many variables a dense method always wins. Beyond the other, no dense matrix of them is ever made. */
export const LEAST_SPARSE = 16;
export const MOST_DENSE = 3_000;

/** The work of one instance under each projection, in about a microsecond's worth. Fitted to the benchmark's models. */
export function projectionCosts(program: Program): { readonly dense: number; readonly sparse: number } {
  const { n, m, boundsStart, column } = program;
  const { elimination: { size, entries, work }, isQuadratic, cones, curvedVariables } = conicForm(program);
  // The dense method needs more steps, and more changes of face, where curvature is missing or moves.
  const steps = !isQuadratic || cones.length > 0 ? 5 : curvedVariables < n ? 2.5 : 1;
  return {
    dense: 3 + steps * n * (0.0004 * n * n + 0.02 * n + 0.0012 * column.length),
    sparse: (isQuadratic ? 1 : 1.5) * (8 + 0.14 * (size + m - boundsStart) + 0.03 * entries + 0.003 * work),
  };
}

/** Whether the CPU solves a program by the interior-point method. */
export function isSparse(program: Program): boolean {
  if (program.n <= LEAST_SPARSE) return false;
  const { dense, sparse } = projectionCosts(program);
  return program.n > MOST_DENSE || sparse < dense;
}
