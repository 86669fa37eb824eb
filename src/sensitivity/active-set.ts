import { addTo } from '../compile/vector.js';
import type { Conditions } from './conditions.js';
import type { System } from './system.js';

/** So many rounds may change all wrong rows at once, if their steps are this short. That is quick, but can cycle. */
const BOLD_ROUNDS = 8;
const BOLD_STEP = 0.3;
/** In units: a slope along a ray below this is rounding, and so is one that reaches its row only so far away. */
const NOISE = 1e-9;
const FAR = 1e6;
/** A row may be wrong by so many of the solve's tolerances. */
const MARGIN = 100;

export type Outcome = 'solved' | 'jumped' | 'failed';

/**
 * Solves the linearized conditions, whose residual is `constant` + matrix · move, for `system.move` and the rows that
 * bind. A step ends where a multiplier or a slack reaches zero, and that row changes sides. Equations that have no
 * solution give a ray, which is followed in the same way, as by the simplex method. With a `reach`, the move is meant
 * to be shorter than that, and it stops after a longer ray.
 */
export function settlerOf({ n, equalities, inequalities, functions }: Conditions, system: System, state: Float64Array) {
  const { ldl, binds, unit, right, step, move, move: { length: size } } = system;
  const before = right.slice();
  const flip = (k: number): void => {
    if (!(binds[k] ^= 1)) move[k] = -state[k];
    system.isStale = true;
  };
  return (constant: Float64Array, tolerance: number, reach?: number): Outcome => {
    const { energy } = system;
    for (let round = 0; round < 50 + inequalities; round++) {
      ldl.multiply(move, right);
      for (let k = 0; k < size; k++) before[k] = right[k] = -(right[k] + constant[k]);
      const ray = system.solve(tolerance);
      const direction = ray ? ray[0] : step;
      const longest = system.lengthOf(direction, 0, ray ? functions : n);
      // A ray that turns a cone's multiplier would have to follow a curve.
      const isCurved = ray && reach && system.lengthOf(direction, inequalities, functions) > 1e3 * NOISE * longest;
      if (!(longest < Infinity) || isCurved) return 'failed';
      // Along a ray the Lagrangian falls in the variables, and rises in the multipliers.
      let fallen = 0;
      let risen = 0;
      for (let k = 0; ray && k < functions; k++) {
        if (k < n) fallen += direction[k] * right[k];
        else if (binds[k]) risen -= direction[k] * right[k];
      }
      const scale = ray ? Math.sign(fallen + risen) / longest : 1;
      const isBold = !ray && round < BOLD_ROUNDS && longest < BOLD_STEP;
      if (isBold) addTo(move, 0, step, 0, 1, size);
      let length = ray ? FAR : 1;
      let blocker = -1;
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
        if (reach || scale * fallen > NOISE * energy) break;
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
  };
}
