import { clear, copy, dot } from '../../batch/problem.js';
import type { Subproblem } from './subproblem.js';

/** A vector that keeps less than this share of its length, once the planes are taken out of it, lies in them. */
const DEPENDENT = 1e-12;

/**
 * The subproblem with some rows held as equalities and the rest ignored, solved in closed form.
 *
 * Two spheres meet in a plane. So the smallest sphere of the face is kept, and is subtracted from every other one,
 * which leaves planes and one sphere. `shaders/paper/face.wgsl` is the same in float32.
 */
export class Face {
  count = 0;
  /** [slots]: the rows, and the multipliers that the dual method holds for them. */
  readonly row: Int32Array;
  readonly y: Float64Array;
  /** [m] */
  readonly holds: Uint8Array;

  /** The rows have no common point. `best` is then a direction in which Ψ rises without end. */
  isEmpty = false;
  /** [slots]: the multipliers at which Ψ is largest on this face. */
  readonly best: Float64Array;
  /** The step, and ½|d|²; or more, where the rows leave the step no freedom. */
  readonly d: Float64Array;
  r = 0;

  /** By plane: its slot, the multiple of the sphere taken from it, and its unit normal, orthogonal to those before. */
  private planes = 0;
  private readonly slot: Int32Array;
  private readonly share: Float64Array;
  private readonly normal: Float64Array[];
  /** By plane: its coordinates along those normals, a column of R in QR. */
  private readonly factor: Float64Array[];
  /** Along the normals: the planes' point nearest to x, ∇f, the sphere's gradient, and the planes' multipliers. */
  private readonly foot: Float64Array;
  private readonly slopeAcross: Float64Array;
  private readonly sphereAcross: Float64Array;
  private readonly multiplier: Float64Array;
  /** [n]: ∇f and the sphere's gradient within the planes. */
  private readonly slopeWithin: Float64Array;
  private readonly sphereWithin: Float64Array;

  constructor(private readonly subproblem: Subproblem) {
    const { n, m } = subproblem.problem.structure;
    const slots = Math.min(n + 1, m);
    const arrays = (count: number, length: number) => Array.from({ length: count }, () => new Float64Array(length));
    [this.row, this.slot] = [new Int32Array(slots), new Int32Array(slots)];
    this.holds = new Uint8Array(m);
    [this.y, this.best, this.share, this.foot, this.slopeAcross, this.sphereAcross, this.multiplier] = arrays(7, slots);
    [this.d, this.slopeWithin, this.sphereWithin] = arrays(3, n);
    this.normal = arrays(slots, n);
    this.factor = arrays(slots, slots);
  }

  get isFull(): boolean {
    return this.count === this.row.length;
  }

  add(i: number): void {
    this.holds[i] = 1;
    this.y[this.count] = 0;
    this.row[this.count++] = i;
  }

  drop(slot: number): void {
    this.holds[this.row[slot]] = 0;
    this.row.copyWithin(slot, slot + 1, this.count);
    this.y.copyWithin(slot, slot + 1, this.count--);
  }

  clear(): void {
    while (this.count > 0) this.holds[this.row[--this.count]] = 0;
  }

  solve(): void {
    const { alpha, problem: { gradient } } = this.subproblem;
    const { d, slopeWithin } = this;
    const sphere = this.smallestSphere();
    this.isEmpty = !this.factorPlanes(sphere);
    if (this.isEmpty) return this.spreadMultipliers(sphere, 0);
    copy(gradient, slopeWithin);
    this.split(slopeWithin, this.slopeAcross);
    if (sphere >= 0) return this.solveOnSphere(sphere);
    for (let j = 0; j < d.length; j++) d[j] = -alpha * slopeWithin[j];
    this.split(d, this.multiplier);
    this.addFoot();
    this.balance(sphere, 1, 0, 1 / alpha);
  }

  private smallestSphere(): number {
    const { length, curvature } = this.subproblem;
    let smallest = -1;
    let least = Infinity;
    for (let k = 0; k < this.count; k++) {
      const radius = length[this.row[k]] / curvature[this.row[k]];
      if (!(radius < least)) continue;
      smallest = k;
      least = radius;
    }
    return smallest;
  }

  /** Gram–Schmidt. False if a plane depends on those before it; `multiplier` then has the combination that vanishes. */
  private factorPlanes(sphere: number): boolean {
    const { level, curvature, length } = this.subproblem;
    const { row, foot, multiplier } = this;
    this.planes = 0;
    for (let k = 0; k < this.count; k++) {
      if (k === sphere) continue;
      const h = this.planes;
      const i = row[k];
      const normal = this.normal[h];
      const factor = this.factor[h];
      const share = curvature[i] > 0 ? curvature[i] / curvature[row[sphere]] : 0;
      let offset = level[i];
      let scale = length[i];
      clear(normal);
      this.addGradient(i, 1, normal);
      if (share > 0) {
        this.addGradient(row[sphere], -share, normal);
        offset -= share * level[row[sphere]];
        scale += share * length[row[sphere]];
      }
      this.split(normal, factor);
      for (let l = 0; l < h; l++) offset += factor[l] * foot[l];
      const rest = Math.sqrt(dot(normal, normal));
      this.slot[h] = k;
      this.share[h] = share;
      this.planes++;
      if (!(rest > DEPENDENT * scale) || h === normal.length) {
        clear(multiplier);
        multiplier[h] = offset < 0 ? -1 : 1;
        factor[h] = 1;
        return false;
      }
      factor[h] = rest;
      foot[h] = -offset / rest;
      for (let j = 0; j < normal.length; j++) normal[j] /= rest;
    }
    return true;
  }

  /**
   * Within the planes, with v = d − foot, the sphere is γ + w·v + c|v|²/2 = 0 and the objective b·v + |v|²/2α.
   * Its multiplier η gives v = −(b + ηw)/s, where s = 1/α + cη: this is (2.7).
   */
  private solveOnSphere(sphere: number): void {
    const { alpha, slope, level, curvature, length } = this.subproblem;
    const { d, foot, sphereAcross, slopeWithin: b, sphereWithin: w } = this;
    const i = this.row[sphere];
    const c = curvature[i];
    const c0 = 1 / alpha;
    clear(w);
    this.addGradient(i, 1, w);
    this.split(w, sphereAcross);
    let gamma = level[i];
    for (let h = 0; h < this.planes; h++) gamma += foot[h] * (sphereAcross[h] + 0.5 * c * foot[h]);
    // c² times the square of the radius, and of the distance from the centre to the gradient step.
    const room = dot(w, w) - 2 * gamma * c;
    let pull = 0;
    for (let j = 0; j < d.length; j++) pull += (c * b[j] - c0 * w[j]) ** 2;
    if (!(room > 0)) {
      this.isEmpty = true;
      return this.balance(sphere, 0, 1, c);
    }
    if (Math.sqrt(pull) <= DEPENDENT * (c * slope + c0 * length[i]) || this.planes === d.length) {
      // The gradient step is the centre, so the sphere does not hold it back.
      for (let j = 0; j < d.length; j++) d[j] = -w[j] / c;
      this.addFoot();
      this.r += room / (2 * c * c);
      return this.balance(sphere, 1, -c0 / c, 0);
    }
    const s = Math.sqrt(pull / room);
    const eta = (c * dot(b, b) - 2 * c0 * dot(b, w) + 2 * gamma * c0 * c0) / (room * (s + c0));
    for (let j = 0; j < d.length; j++) d[j] = -(b[j] + eta * w[j]) / s;
    // b and ηw cancel near the optimum, so their rounding is taken out: across the planes, then along the radius.
    this.split(d, this.multiplier);
    const miss = (gamma + dot(w, d) + 0.5 * c * dot(d, d)) / room;
    for (let j = 0; j < d.length; j++) d[j] -= miss * (w[j] + c * d[j]);
    this.addFoot();
    this.balance(sphere, 1, eta, s);
  }

  /** The multipliers that make weight·∇f + Σ y∇g + s·d vanish, as in (2.6). */
  private balance(sphere: number, weight: number, eta: number, s: number): void {
    for (let h = 0; h < this.planes; h++) {
      this.multiplier[h] = -(weight * this.slopeAcross[h] + (eta && eta * this.sphereAcross[h]) + s * this.foot[h]);
    }
    this.spreadMultipliers(sphere, eta);
  }

  /** Back substitution, and then each plane returns to the sphere what it took. */
  private spreadMultipliers(sphere: number, eta: number): void {
    const { best, multiplier } = this;
    clear(best);
    let own = eta;
    for (let h = this.planes - 1; h >= 0; h--) {
      const factor = this.factor[h];
      const y = (best[this.slot[h]] = multiplier[h] / factor[h]);
      for (let l = 0; l < h; l++) multiplier[l] -= factor[l] * y;
      own -= this.share[h] * y;
    }
    if (sphere >= 0) best[sphere] = own;
  }

  /** Takes the planes' normals out of a vector, and says how much of each it had. */
  private split(vector: Float64Array, across: Float64Array): void {
    for (let h = 0; h < this.planes; h++) {
      const normal = this.normal[h];
      const along = (across[h] = dot(normal, vector));
      for (let j = 0; j < vector.length; j++) vector[j] -= along * normal[j];
    }
  }

  private addFoot(): void {
    const { d, foot } = this;
    for (let h = 0; h < this.planes; h++) {
      const normal = this.normal[h];
      for (let j = 0; j < d.length; j++) d[j] += foot[h] * normal[j];
    }
    this.r = 0.5 * dot(d, d);
  }

  private addGradient(i: number, weight: number, sum: Float64Array): void {
    const { jacobian, structure: { rowStart, column } } = this.subproblem.problem;
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++) sum[column[k]] += weight * jacobian[k];
  }
}
