import { addTo } from '../compile/vector.js';
import type { Conditions } from './conditions.js';
import type { System } from './system.js';

/** So many rounds may change all wrong rows at once, if their steps are this short. That is quick, but can cycle. */
const BOLD = { rounds: 8, step: 0.3 };
/** Entries of a ray below this share of its length are rounding. */
const NOISE = 1e-9;
/** A row may be wrong by so many of the solve's tolerances. */
const MARGIN = 100;

/** `unchanged` and `changed` are solutions, and say what became of the rows that bind. */
export type Outcome = 'unchanged' | 'changed' | 'jumped' | 'inconsistent' | 'failed';

/**
 * Solves the linearized conditions, whose residual is `constant` + matrix · move, for `system.move` and the rows that
 * bind. A step ends where a multiplier or a slack reaches zero, and that row changes sides. Equations that have no
 * solution give a ray, which is followed in the same way, as by the simplex method. A ray of more than `reach` ends it.
 */
export function settle(
  { n, equalities, inequalities }: Conditions, system: System, state: Float64Array, constant: Float64Array,
  before: Float64Array, tolerance: number, reach = Infinity,
): Outcome {
  const { ldl, binds, unit, energy, right, step, move, move: { length: size } } = system;
  const flip = (k: number): void => {
    if (!(binds[k] ^= 1)) move[k] = -state[k];
    system.isStale = true;
  };
  let outcome: Outcome = 'unchanged';
  for (let round = 0; round < 50 + inequalities; round++) {
    ldl.multiply(move, right);
    for (let k = 0; k < size; k++) before[k] = right[k] = -(right[k] + constant[k]);
    const ray = system.solve(tolerance);
    const direction = ray?.direction ?? step;
    let [longest, slope] = [0, 0];
    for (let k = 0; k < (ray ? size : n); k++) {
      longest = Math.max(longest, Math.abs(direction[k] / unit[k]));
      slope += (k < n ? 1 : -binds[k]) * direction[k] * right[k];
    }
    if (!(longest < Infinity)) return 'failed';
    // Along a ray the Lagrangian falls in the variables, and rises in the multipliers.
    const scale = ray ? Math.sign(slope) / longest : 1;
    const isBold = !ray && round < BOLD.rounds && longest < BOLD.step;
    if (isBold) addTo(move, 0, step, 0, 1, size);
    let [length, blocker] = [ray ? Infinity : 1, -1];
    for (let k = equalities; k < inequalities; k++) {
      const measure = binds[k] ? 1 / unit[k] : unit[k] / energy;
      const fall = measure * scale * (binds[k] ? -direction[k] : ray ? ray.image[k] : before[k] - right[k]);
      const room = measure * (binds[k] ? state[k] + move[k] - (isBold ? step[k] : 0) : before[k]);
      if (!(ray ? fall > NOISE : fall - room > MARGIN * tolerance)) continue;
      const own = room > 0 ? room / fall : 0;
      if (isBold) flip((blocker = k));
      else if (own < length) [length, blocker] = [own, k];
    }
    if (ray && blocker < 0) {
      // Nothing stops it, as with equalities that conflict by a rounding. The rest can still be met.
      for (let k = 0; k < size; k++) constant[k] += binds[k] * right[k];
      outcome = 'inconsistent';
      if (reach < Infinity) return outcome;
      continue;
    }
    if (!isBold) addTo(move, 0, direction, 0, scale * length, size);
    if (blocker < 0) return outcome;
    if (!isBold) flip(blocker);
    if (ray && length > reach) return 'jumped';
    if (outcome === 'unchanged') outcome = 'changed';
  }
  return 'failed';
}
