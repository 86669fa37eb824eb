import { portable } from '../compile/portable.js';
import type { Elimination } from '../compile/sparse/elimination.js';
import { Ldl } from '../compile/sparse/ldl.js';
import { addTo } from '../compile/vector.js';
import { Workspace } from '../compile/wasm/workspace.js';

/** In the nodes' units: what keeps each pivot from zero, and the least eigenvalue that is not taken for zero. */
const FLOOR = 1e-7;
const SINGULAR = 1e-13;
/** The pivot of a row that does not bind. */
const LOOSE = 1e100;
const MOST_DIRECTIONS = 24;

/** A solve's tolerance, relative to its right side. */
export const EXACT = 1e-12;

/**
 * Newton's equations [H Jᵀ; J 0] step = right, for the rows that bind. The matrix may be singular, so its factors have
 * floors under their pivots, and GMRES takes those out again.
 */
export class System {
  readonly ldl: Ldl;
  /** For each node: 1 for a variable or a row that binds. */
  readonly binds: Uint8Array;
  /** The size of each variable and multiplier. That of its equation is `energy` over it. */
  readonly unit: Float64Array;
  energy = 1;
  /** The matrix or `binds` has changed since the last solve. */
  isStale = true;
  /** A solve leaves here what its step does not meet, in all rows. */
  readonly right: Float64Array;
  readonly step: Float64Array;
  /** For the caller's own use with `ldl`. */
  readonly move: Float64Array;
  /** The squared reciprocals of the units of the equations that count, and of the step. */
  private readonly weight: Float64Array;
  private readonly metric: Float64Array;
  private readonly directions: { readonly direction: Float64Array; readonly image: Float64Array; square: number }[];

  constructor(elimination: Elimination, private readonly n: number) {
    const { size } = elimination;
    const workspace = new Workspace(elimination.bytes + 16 * (MOST_DIRECTIONS + 4) * (size + 2));
    const vector = (): Float64Array => workspace.floats(size);
    this.ldl = portable(workspace, 'Ldl', Ldl, elimination.plan(workspace));
    this.binds = new Uint8Array(size);
    [this.unit, this.right, this.step, this.move, this.weight, this.metric] = Array.from({ length: 6 }, vector);
    this.directions = Array.from({ length: MOST_DIRECTIONS }, () => ({ direction: vector(), image: vector(), square: 0 }));
  }

  /** The length of a right side, in units. */
  norm(right: Float64Array): number {
    if (this.isStale) this.factor();
    return Math.sqrt(product(right, right, this.weight));
  }

  /** If the equations have no solution, it gives a direction that they do not feel, with the matrix times that. */
  solve(tolerance: number): System['directions'][number] | undefined {
    const { ldl, right, step, weight, directions, step: { length } } = this;
    step.fill(0);
    for (let k = 0, source = right, left = this.norm(right); left > tolerance && k < MOST_DIRECTIONS; k++) {
      const { direction, image } = directions[k];
      direction.set(source);
      ldl.solve(direction);
      ldl.multiply(direction, image);
      for (let l = 0; l < k; l++) {
        const share = -product(image, directions[l].image, weight) / directions[l].square;
        addTo(image, 0, directions[l].image, 0, share, length);
        addTo(direction, 0, directions[l].direction, 0, share, length);
      }
      const square = (directions[k].square = product(image, image, weight));
      if (!(square > SINGULAR ** 2 * product(direction, direction, this.metric))) return directions[k];
      const share = product(image, right, weight) / square;
      addTo(step, 0, direction, 0, share, length);
      addTo(right, 0, image, 0, -share, length);
      const before = left;
      left = this.norm(right);
      // A residual that hardly changed would give the same direction again.
      source = left < 0.5 * before ? right : image;
    }
    return undefined;
  }

  /** The shortest step that does best. `wanted` loses the part that no step can meet. */
  solveNearly(wanted: Float64Array): void {
    const { right, right: { length } } = this;
    const tolerance = EXACT * this.norm(wanted);
    for (let round = 0; round < 4; round++) {
      right.set(wanted);
      if (!this.solve(tolerance)) return;
      addTo(wanted, 0, right, 0, -1, length);
    }
  }

  private factor(): void {
    const { n, binds, unit, energy, weight, metric, ldl: { added, floor } } = this;
    for (let k = 0; k < unit.length; k++) {
      metric[k] = 1 / (unit[k] * unit[k]);
      weight[k] = binds[k] / (metric[k] * energy * energy);
      floor[k] = FLOOR * energy * metric[k];
      added[k] = k < n || binds[k] ? 0 : -LOOSE;
    }
    this.ldl.factor();
    this.isStale = false;
  }
}

function product(a: Float64Array, b: Float64Array, weight: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += a[k] * weight[k] * b[k];
  return sum;
}
