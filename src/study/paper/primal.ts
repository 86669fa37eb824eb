import { clear } from '../../batch/problem.js';
import type { Face } from './face.js';
import { Role } from './roles.js';
import type { Subproblem } from './subproblem.js';

/**
 * (3.1): projects the gradient step on the balls and Q by a walk that starts at x and never leaves them. It heads for
 * the projection on the spheres that it touches, and takes up any other that it meets on the way. On arrival it lets
 * go of a sphere that pulls instead of pushing. With r ≥ ½|d|² as one more coordinate, every leg is straight.
 */
export class Walk {
  /** Where the walk stands. */
  private readonly d: Float64Array;
  private r = 0;
  /** The share of the present leg that is free. */
  private fraction = 1;

  constructor(private readonly subproblem: Subproblem, private readonly face: Face) {
    this.d = new Float64Array(face.d.length);
  }

  /** Afterwards `face.d` is the step, and `face.y` its multipliers. False if the walk goes round in circles. */
  project(): boolean {
    const { subproblem, face, d } = this;
    clear(d);
    this.r = 0;
    // The spheres of the step before are a guess, which stands only if it leads to a point of the set.
    let isGuess = face.count > 0;
    let released = -1;
    for (let pivots = subproblem.mostPivots; pivots > 0; pivots--, isGuess = false) {
      face.solve();
      const met = face.isEmpty ? -1 : this.firstMet();
      if (isGuess && (face.isEmpty || met >= 0)) {
        face.clear();
        continue;
      }
      // In exact arithmetic the spheres touched have a common point, and the walk moves away from one it let go.
      if ((face.isEmpty || (met >= 0 && met === released)) && !subproblem.relent()) return false;
      if (face.isEmpty) {
        face.drop(face.count - 1);
        continue;
      }
      for (let j = 0; j < d.length; j++) d[j] += this.fraction * (face.d[j] - d[j]);
      this.r += this.fraction * (face.r - this.r);
      released = -1;
      if (met >= 0) {
        face.add(met);
        continue;
      }
      const pulling = this.hardestPulling();
      if (pulling < 0) {
        for (let k = 0; k < face.count; k++) face.y[k] = face.best[k];
        return true;
      }
      released = face.row[pulling];
      face.drop(pulling);
    }
    return false;
  }

  private firstMet(): number {
    const { subproblem, face } = this;
    const distance = Math.sqrt(2 * face.r);
    let first = -1;
    this.fraction = 1;
    for (let i = 0; i < face.holds.length && !face.isFull; i++) {
      const beyond = face.holds[i] ? 0 : subproblem.violation(i, face.d, face.r, distance);
      if (!(beyond > 0)) continue;
      const before = subproblem.role[i] === Role.equality ? 0 : Math.max(-subproblem.rowAt(i, this.d, this.r), 0);
      const fraction = before / (before + beyond);
      if (first >= 0 && fraction >= this.fraction) continue;
      first = i;
      this.fraction = fraction;
    }
    return first;
  }

  private hardestPulling(): number {
    const { subproblem: { role, length, curvature }, face: { count, row, best, r } } = this;
    const distance = Math.sqrt(2 * r);
    let hardest = -1;
    let most = 0;
    for (let k = 0; k < count; k++) {
      const pull = -best[k] * (length[row[k]] + curvature[row[k]] * distance);
      if (role[row[k]] === Role.equality || !(pull > most)) continue;
      hardest = k;
      most = pull;
    }
    return hardest;
  }
}
