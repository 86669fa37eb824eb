import { addTo, type int, type Vector, vector } from '../compile/vector.js';
import type { Evaluation } from './evaluation.js';
import type { System } from './system.js';

/** So many rounds may change all wrong rows at once, if their steps are this short. That is quick, but can cycle. */
const BOLD_ROUNDS: int = 8;
const BOLD_STEP = 0.3;
/** In units: a slope along a ray below this is rounding, and so is one that reaches its row only so far away. */
const NOISE = 1e-9;
const FAR = 1e6;
/** A row may be wrong by so many of the solve's tolerances. */
const MARGIN = 100.0;

export type Outcome = 'solved' | 'jumped' | 'failed';

/**
 * Solves the linearized conditions for `system.move` and the rows that bind. A step ends where a multiplier or a slack
 * reaches zero, and that row changes sides. Equations that have no solution give a ray, which is followed in the same
 * way, as by the simplex method.
 */
export class ActiveSet {
  private readonly before: Vector;

  constructor(private readonly at: Evaluation, private readonly system: System) {
    this.before = vector(at.size);
  }

  /**
   * The residual is `constant` + matrix · move. With a `reach` above zero, the move is meant to be shorter than that,
   * and it stops after a longer ray.
   */
  settle(constant: Vector, tolerance: number, reach: number): Outcome {
    const { before, system, system: { binds, unit, right, step, move, image, energy } } = this;
    const { n, equalities, inequalities, functions, size, state } = this.at;
    for (let round = 0; round < 50 + inequalities; round++) {
      system.ldl.multiply(move, right);
      for (let k = 0; k < size; k++) {
        right[k] = -(right[k] + constant[k]);
        before[k] = right[k];
      }
      const isRay = !system.solve(tolerance);
      const direction = isRay ? system.ray : step;
      const longest = system.lengthOf(direction, 0, isRay ? functions : n);
      // A ray that turns a cone's multiplier would have to follow a curve.
      const isCurved = isRay && reach > 0
        && system.lengthOf(direction, inequalities, functions) > 1e3 * NOISE * longest;
      if (!(longest < Infinity) || isCurved) return 'failed';
      // Along a ray the Lagrangian falls in the variables, and rises in the multipliers.
      let fallen = 0.0;
      let risen = 0.0;
      for (let k = 0; isRay && k < functions; k++) {
        if (k < n) fallen += direction[k] * right[k];
        else if (binds[k] === 1) risen -= direction[k] * right[k];
      }
      const scale = isRay ? Math.sign(fallen + risen) / longest : 1.0;
      const isBold = !isRay && round < BOLD_ROUNDS && longest < BOLD_STEP;
      if (isBold) addTo(move, 0, step, 0, 1, size);
      let length = isRay ? FAR : 1.0;
      let blocker = -1;
      for (let k = equalities; k < inequalities; k++) {
        const isHeld = binds[k] === 1;
        const measure = isHeld ? 1 / unit[k] : unit[k] / energy;
        const fall = measure * scale * (isHeld ? -direction[k] : isRay ? image[k] : before[k] - right[k]);
        const room = measure * (isHeld ? state[k] + move[k] : before[k]);
        if (!(isRay ? fall > NOISE : (isBold && isHeld ? 0.0 : fall) - room > MARGIN * tolerance)) continue;
        const own = room > 0 ? room / fall : 0.0;
        if (isBold) this.flip(k);
        if (isBold || own < length) blocker = k;
        length = Math.min(length, own);
      }
      if (isRay && blocker < 0) {
        if (reach > 0 || scale * fallen > NOISE * energy) break;
        // Equalities may conflict by a rounding. The rest can still be met.
        for (let k = 0; k < size; k++) if (binds[k] === 1) constant[k] += right[k];
        continue;
      }
      if (!isBold) addTo(move, 0, direction, 0, scale * length, size);
      if (blocker < 0) return 'solved';
      if (!isBold) this.flip(blocker);
      if (isRay && reach > 0 && length > reach) return 'jumped';
    }
    return 'failed';
  }

  private flip(k: int): void {
    const { system, system: { binds } } = this;
    if (binds[k] === 1) system.move[k] = -this.at.state[k];
    binds[k] = binds[k] === 1 ? 0 : 1;
    system.isStale = true;
  }
}
