import { addTo } from '../compile/vector.js';
import type { Optimum } from './optimum.js';

/** So many rounds may change all wrong rows at once, if their steps are this short. That is quick, but can cycle. */
const BOLD = { rounds: 8, step: 0.03 };
/** In units: a slope along a ray below this is rounding. */
const NOISE = 1e-9;
/** A row may be wrong by so many of the solve's tolerances. */
const MARGIN = 100;

export type Outcome = 'solved' | 'jumped' | 'failed';

/**
 * Solves the linearized conditions, whose residual is `constant` + matrix · move, for `system.move` and the rows that
 * bind. A step ends where a multiplier or a slack reaches zero, and that row changes sides. Equations that have no
 * solution give a ray, which is followed in the same way, as by the simplex method. With a `reach`, the move is meant to
 * be shorter than that, and it stops after a longer ray.
 */
export function settle(
  { conditions, system, state, scratch: before }: Pick<Optimum, 'conditions' | 'system' | 'state' | 'scratch'>,
  constant: Float64Array, tolerance: number, reach?: number,
): Outcome {
  const { n, equalities, inequalities, functions } = conditions;
  const { ldl, binds, unit, energy, right, step, move, move: { length: size } } = system;
  const flip = (k: number): void => {
    if (!(binds[k] ^= 1)) move[k] = -state[k];
    system.isStale = true;
  };
  for (let round = 0; round < 50 + inequalities; round++) {
    ldl.multiply(move, right);
    for (let k = 0; k < size; k++) before[k] = right[k] = -(right[k] + constant[k]);
    const ray = system.solve(tolerance);
    const direction = ray ? ray[0] : step;
    let [longest, fallen, risen, turned] = [0, 0, 0, 0];
    for (let k = 0; k < (ray ? functions : n); k++) {
      const own = Math.abs(direction[k] / unit[k]);
      if (!(own <= longest)) longest = own;
      if (k < n) fallen += direction[k] * right[k];
      else if (binds[k]) risen -= direction[k] * right[k];
      if (k >= inequalities) turned += own;
    }
    // Along a ray the Lagrangian falls in the variables, and rises in the multipliers. One that turns a cone's
    // multiplier would have to follow a curve.
    if (!(longest < Infinity) || (reach && turned > 1e3 * NOISE * longest)) return 'failed';
    const scale = ray ? Math.sign(fallen + risen) / longest : 1;
    const isBold = !ray && round < BOLD.rounds && longest < BOLD.step;
    if (isBold) addTo(move, 0, step, 0, 1, size);
    let [length, blocker] = [ray ? Infinity : 1, -1];
    for (let k = equalities; k < inequalities; k++) {
      const measure = binds[k] ? 1 / unit[k] : unit[k] / energy;
      const fall = measure * scale * (binds[k] ? -direction[k] : ray ? ray[1][k] : before[k] - right[k]);
      const room = measure * (binds[k] ? state[k] + move[k] : before[k]);
      if (!(ray ? fall > NOISE : (isBold && binds[k] ? 0 : fall) - room > MARGIN * tolerance)) continue;
      const own = room > 0 ? room / fall : 0;
      if (isBold) flip((blocker = k));
      else if (own < length) [length, blocker] = [own, k];
    }
    if (ray && blocker < 0) {
      if (reach || scale * fallen > NOISE * energy) return 'failed';
      // Equalities may conflict by a rounding. The rest can still be met.
      for (let k = 0; k < size; k++) constant[k] += binds[k] * right[k];
      continue;
    }
    if (!isBold) addTo(move, 0, direction, 0, scale * length, size);
    if (blocker < 0) return 'solved';
    if (!isBold) flip(blocker);
    if (ray && reach && length > reach) return 'jumped';
  }
  return 'failed';
}
