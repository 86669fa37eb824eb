import type { Cone } from './conditions.js';
import type { System } from './system.js';

/** Points a cone's frame along the entries that `vector` has for its springs, and returns their length. */
export function turn(state: Float64Array, { springs, frame, size }: Cone, vector: Float64Array): number {
  let square = 0;
  for (let k = 0; k < size; k++) square += vector[springs + k] ** 2;
  const length = Math.sqrt(square);
  for (let k = 0; k < size; k++) state[frame + k] = length > 0 ? vector[springs + k] / length : +(k === 0);
  return length;
}

/**
 * Projects multiplier + stiffness · (−t, u) on the cone. That says where w points, which of the rows bind, and how far
 * the springs give: by ‖u‖ / multiplier on the surface, and not at all at the tip.
 */
export function reframe(system: System, state: Float64Array, residual: Float64Array, cone: Cone): void {
  const { binds, unit, energy, ldl: { matrix, diagonalStart } } = system;
  const { length, row, springs, frame, size } = cone;
  const stiffness = unit[row] ** 2 / energy;
  let square = 0;
  for (let k = 0; k < size; k++) {
    const part = residual[springs + k] + state[length] * state[frame + k];
    square += part * part;
    state[springs + k] += (state[row] - state[row + 1]) * state[frame + k] + stiffness * part;
  }
  const across = turn(state, cone, state);
  const along = state[row] + state[row + 1] + 0.5 * stiffness * (residual[row] + residual[row + 1]);
  const outer = 0.5 * (along + across);
  const inner = 0.5 * (along - across);
  state[length] = Math.sqrt(square);
  state[row] = Math.max(outer, 0);
  state[row + 1] = Math.max(inner, 0);
  binds[row] = +(outer > 0);
  binds[row + 1] = +(inner > 0);
  // Inside the cone no spring holds its length.
  matrix[diagonalStart + length] = outer > 0 ? 0 : stiffness;
  for (let k = springs; k < springs + size; k++) {
    state[k] = 0;
    binds[k] = binds[row];
    matrix[diagonalStart + k] = outer > 0 ? Math.min(inner, 0) / (stiffness * outer) : 0;
  }
}
