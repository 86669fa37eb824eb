import { NO_LIMIT } from '../../batch/problem.js';
import {
  addProducts, addTo, dot, fill, type Indices, indices, type int, leastProduct, setReciprocals, type Vector, vector,
} from '../../compile/vector.js';
import type { Gauge, Layout } from './layout.js';
import { type Newton } from './newton.js';

/**
 * The inequalities g + s = 0 with s > 0 and the multipliers z > 0: first the rows, then the finite bounds. A bound has
 * no node. It holds at every iterate, and goes onto its variable's diagonal.
 */
export class Sides {
  readonly s: Vector;
  readonly z: Vector;
  private readonly rows: int;
  private count: int = 0;
  /** That of the row or of the variable. */
  private readonly node: Indices;
  /** 1 for an upper bound, −1 for a lower one. */
  private readonly sign: Vector;
  private readonly ds: Vector;
  private readonly dz: Vector;
  private readonly overS: Vector;
  private readonly overZ: Vector;
  /** What the step is to take off s z. */
  private readonly excess: Vector;

  constructor(private readonly layout: Layout, private readonly newton: Newton, private readonly gauge: Gauge) {
    const rows = layout.rows - layout.equalities;
    const most = rows + 2 * layout.n;
    this.rows = rows;
    const node = indices(most);
    for (let k = 0; k < rows; k++) node[k] = layout.node[layout.n + layout.equalities + k];
    this.node = node;
    this.s = vector(most);
    this.z = vector(most);
    this.sign = vector(most);
    this.ds = vector(most);
    this.dz = vector(most);
    this.overS = vector(most);
    this.overZ = vector(most);
    this.excess = vector(most);
  }

  /** Moves the state `room` inside the box, in scaled units, or to its middle. */
  enterBox(room: number): void {
    const { layout: { n, node, lower, upper }, newton: { base, state, scale } } = this;
    this.count = this.rows;
    for (let j = 0; j < n; j++) {
      const at = node[j];
      const width = upper[j] - lower[j];
      const depth = Math.min(room * scale[at], 0.5 * width);
      state[at] = Math.min(Math.max(state[at], lower[j] - base[j] + depth), upper[j] - base[j] - depth);
      if (width > 0 && lower[j] > -NO_LIMIT) this.addBound(at, -1, Math.max(base[j] - lower[j] + state[at], depth));
      if (width > 0 && upper[j] < NO_LIMIT) this.addBound(at, 1, Math.max(upper[j] - base[j] - state[at], depth));
    }
  }

  private addBound(at: int, sign: number, slack: number): void {
    const k = this.count++;
    this.node[k] = at;
    this.sign[k] = sign;
    this.s[k] = slack;
  }

  /** Gives each row its own slack, but at least `room`, and makes every s z equal `product`. */
  centre(room: number, product: number): void {
    const { s, z, node, rows, layout: { isEdge, equalities }, newton: { state, residual, scale } } = this;
    for (let k = 0; k < rows; k++) {
      const own = -residual[node[k]];
      s[k] = own > 0 && isEdge[equalities + k] ? own : Math.max(own, room / scale[node[k]]);
    }
    for (let k = 0; k < this.count; k++) z[k] = product / s[k];
    for (let k = 0; k < rows; k++) state[node[k]] = z[k];
  }

  /** Adds the slacks and the bounds' multipliers to the residuals, and puts s / z onto the diagonal. */
  measure(): void {
    const { s, z, overS, overZ, node, sign, rows, count, gauge, newton: { residual, ldl: { added } } } = this;
    setReciprocals(overS, s, count);
    setReciprocals(overZ, z, count);
    for (let k = 0; k < rows; k++) {
      residual[node[k]] += s[k];
      added[node[k]] -= s[k] * overZ[k];
    }
    for (let k = rows; k < count; k++) {
      residual[node[k]] += sign[k] * z[k];
      added[node[k]] += z[k] * overS[k];
    }
    gauge.gap = dot(s, 0, z, 0, count);
    gauge.degree = count;
  }

  /** Adds to the right side what takes every s z to `target`. `second` weighs the last step's second-order term. */
  aim(target: number, second: number): void {
    const { overS, overZ, excess, node, sign, rows, count, newton: { step } } = this;
    fill(excess, 0, -target, count);
    addProducts(excess, this.s, this.z, 1, count);
    if (second > 0) addProducts(excess, this.ds, this.dz, second, count);
    for (let k = 0; k < rows; k++) step[node[k]] += excess[k] * overZ[k];
    for (let k = rows; k < count; k++) step[node[k]] += sign[k] * excess[k] * overS[k];
  }

  /** Completes the step, and gauges it. */
  follow(): void {
    const { s, z, ds, dz, overS, overZ, excess, node, sign, rows, count, gauge, newton: { step } } = this;
    for (let k = 0; k < rows; k++) {
      dz[k] = step[node[k]];
      ds[k] = -(excess[k] + s[k] * dz[k]) * overZ[k];
    }
    for (let k = rows; k < count; k++) {
      ds[k] = -sign[k] * step[node[k]];
      dz[k] = -(excess[k] + z[k] * ds[k]) * overS[k];
    }
    gauge.primalFall = -leastProduct(ds, overS, count);
    gauge.dualFall = -leastProduct(dz, overZ, count);
    gauge.primalSlope = dot(z, 0, ds, 0, count);
    gauge.dualSlope = dot(s, 0, dz, 0, count);
    gauge.cross = dot(ds, 0, dz, 0, count);
  }

  advance(primal: number, dual: number): void {
    addTo(this.s, 0, this.ds, 0, primal, this.count);
    addTo(this.z, 0, this.dz, 0, dual, this.count);
  }

  /** The largest scaled size of a slack and of a multiplier after the whole step, summed into `sums`. */
  survey(sums: Vector): void {
    const { s, z, ds, dz, node, rows, count, newton: { scale } } = this;
    for (let k = 0; k < count; k++) {
      const own = k < rows ? scale[node[k]] : 1 / scale[node[k]];
      const slack = (s[k] + ds[k]) * own;
      const multiplier = (z[k] + dz[k]) / own;
      sums[0] = Math.max(sums[0], -slack);
      sums[1] = Math.max(sums[1], -multiplier);
      sums[2] += Math.abs(multiplier);
      sums[3] += Math.abs(slack * multiplier);
    }
  }

  /** Adds each bound's multiplier, with its sign, to its variable's node. */
  addBoundForces(forces: Vector): void {
    for (let k = this.rows; k < this.count; k++) forces[this.node[k]] += this.sign[k] * this.z[k];
  }
}
