import type { Face } from './face.js';
import { Role } from './roles.js';
import type { Subproblem } from './subproblem.js';

/**
 * (3.3): maximizes Ψ(y) over y ≥ 0, from the multipliers of the step before. y moves toward the maximum on its face,
 * and a multiplier that reaches zero leaves; at the maximum, the row along which Ψ rises most steeply enters.
 * Then `face.y` is p, and `face.d` the step (3.4). False if there is no maximum.
 */
export function maximizeDual(subproblem: Subproblem, face: Face): boolean {
  const { y, best, row } = face;
  let entered = -1;
  for (let pivots = subproblem.mostPivots; pivots > 0; pivots--) {
    face.solve();
    let leaving = -1;
    let fraction = Infinity;
    for (let k = 0; k < face.count; k++) {
      if (!(best[k] < 0) || subproblem.role[row[k]] === Role.equality) continue;
      const ratio = Math.max(y[k], 0) / (face.isEmpty ? -best[k] : y[k] - best[k]);
      if (!(ratio < fraction)) continue;
      leaving = k;
      fraction = ratio;
    }

    if (leaving >= 0) {
      // In exact arithmetic, a row that has just entered never leaves at once.
      if (fraction === 0 && row[leaving] === entered && !subproblem.relent()) return false;
      for (let k = 0; k < face.count; k++) y[k] += fraction * (face.isEmpty ? best[k] : best[k] - y[k]);
      face.drop(leaving);
    } else if (face.isEmpty) {
      // x itself meets every row, so they conflict only by rounding.
      if (!subproblem.relent()) return false;
      face.clear();
    } else {
      for (let k = 0; k < face.count; k++) y[k] = best[k];
      entered = mostViolated(subproblem, face);
      if (entered < 0) return true;
      if (face.isFull) return false;
      face.add(entered);
    }
  }
  return false;
}

/** ∂Ψ/∂yᵢ is row i at the face's step. */
function mostViolated(subproblem: Subproblem, { holds, d, r }: Face): number {
  const { length, curvature } = subproblem;
  const distance = Math.sqrt(2 * r);
  let worst = -1;
  let most = 0;
  for (let i = 0; i < holds.length; i++) {
    const violation = holds[i] ? 0 : subproblem.violation(i, d, r, distance);
    if (!(violation > 0)) continue;
    const depth = violation / (length[i] + curvature[i] * distance);
    if (!(depth > most)) continue;
    worst = i;
    most = depth;
  }
  return worst;
}
