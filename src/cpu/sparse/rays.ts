import { largestEntry, NO_LIMIT } from '../../batch/problem.js';
import type { ConicModel } from './model.js';
import { RIGID } from './newton.js';

/** A slope along a direction below one of these shares of its length may be meant as zero. */
const LEVEL = [1e-7, 1e-3];
const FLOOR = 1e-8;
const PASSES = 3;

/** Where the path has run off to, and its last step. */
export function waysOf({ layout: { n }, path: { newton: { state, step } } }: ConicModel): Float64Array[] {
  return [state, step].map((way) => way.slice(0, n))
    .filter((way) => way.every(Number.isFinite) && way.some((entry) => entry !== 0));
}

/** The ways as they are, and made level to the last digit. The model is linearized at the point last read. */
export function raysAlong(model: ConicModel, ways: readonly Float64Array[]): Float64Array[] {
  model.evaluate();
  model.linearize(1);
  return ways.flatMap((way) => [way, ...LEVEL.map((share) => levelled(model, way, share))])
    .map((ray) => model.unfoldRay(ray));
}

/** The nearest direction along which the Hessian is flat, and each row and bound is level that nearly was. */
function levelled({ layout, path: { newton } }: ConicModel, ray: Float64Array, share: number): Float64Array {
  const { n, equalities, rows, functions, lower, upper } = layout;
  const { step, scale, residual: error, ldl, ldl: { added } } = newton;
  const longest = ray.reduce((most, entry, j) => Math.max(most, Math.abs(entry) / scale[j]), 0);
  step.fill(0);
  added.fill(0);
  added.fill(RIGID, n + functions + layout.squares);
  ray.forEach((entry, j) => {
    const least = share * longest * scale[j];
    const isHeld = (upper[j] < NO_LIMIT && entry > -least) || (lower[j] > -NO_LIMIT && entry < least);
    added[j] = isHeld ? RIGID : 0;
    step[j] = isHeld ? 0 : entry;
  });
  for (let i = 0; i < functions; i++) {
    const isLevel = i < equalities || (i < rows && newton.rowDot(i, step) * scale[n + i] > -share * longest);
    added[n + i] = isLevel ? 0 : -RIGID;
  }
  const bends = ray.map((_, j) => ldl.matrix[ldl.diagonalStart + j] * scale[j] ** 2);
  const stiffness = largestEntry(bends) || 1;
  newton.setFloors(FLOOR, stiffness);
  ldl.factor();
  for (let pass = 0; pass < PASSES; pass++) {
    ldl.multiply(step, error);
    ldl.solve(error);
    for (let j = 0; j < n; j++) if (added[j] === 0) step[j] -= error[j];
  }
  return ray.map((_, j) => (Math.abs(step[j]) > Number.EPSILON * longest * scale[j] ? step[j] : 0));
}
