import { portable } from '../compile/portable.js';
import type { Elimination } from '../compile/sparse/elimination.js';
import { Ldl } from '../compile/sparse/ldl.js';
import { Workspace } from '../compile/wasm/workspace.js';

/** In the nodes' units: what keeps each pivot from zero, and the least eigenvalue that is not taken for zero. */
const FLOOR = 1e-7;
const SINGULAR = 1e-13;
/** The pivot of a row that does not bind. */
const LOOSE = 1e100;
const MOST_DIRECTIONS = 24;
const MOST_RAYS = 12;

/** A solve's tolerance, relative to its right side. */
export const EXACT = 1e-11;

/** A vector, and the matrix times it. */
type Pair = readonly [direction: Float64Array, image: Float64Array];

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
  /** What the steps add up to. */
  readonly move: Float64Array;
  /** The squared reciprocals of the units of the equations that count, and of the step. */
  private readonly weight: Float64Array;
  private readonly metric: Float64Array;
  /** Their images are orthogonal, and have these squared lengths. */
  private readonly pairs: Pair[];
  private readonly squares = new Float64Array(MOST_DIRECTIONS);

  constructor(elimination: Elimination, private readonly n: number) {
    const { size } = elimination;
    const workspace = new Workspace(elimination.bytes + 16 * (MOST_DIRECTIONS + 4) * (size + 2));
    const vector = (): Float64Array => workspace.floats(size);
    this.ldl = portable(workspace, 'Ldl', Ldl, elimination.plan(workspace));
    this.binds = new Uint8Array(size);
    [this.unit, this.right, this.step, this.move, this.weight, this.metric] = Array.from({ length: 6 }, vector);
    this.pairs = Array.from(this.squares, () => [vector(), vector()]);
  }

  /** If the equations have no solution, it gives a ray: a direction that they do not feel. */
  solve(tolerance: number): Pair | undefined {
    const { ldl, right, step, weight, metric, pairs, squares, step: { length } } = this;
    if (this.isStale) this.factor();
    step.fill(0);
    let left = product(right, right, weight);
    for (let k = 0, source = right; left > tolerance * tolerance && k < MOST_DIRECTIONS; k++) {
      const direction = pairs[k][0];
      const image = pairs[k][1];
      direction.set(source);
      ldl.solve(direction);
      ldl.multiply(direction, image);
      for (let l = 0; l < k; l++) {
        const factor = -product(image, pairs[l][1], weight) / squares[l];
        addBoth(direction, image, pairs[l], factor, factor, weight);
      }
      let square = 0;
      let size = 0;
      let along = 0;
      for (let i = 0; i < length; i++) {
        const weighted = image[i] * weight[i];
        square += weighted * image[i];
        along += weighted * right[i];
        size += direction[i] * metric[i] * direction[i];
      }
      if (!(square > SINGULAR ** 2 * size)) return pairs[k];
      const before = left;
      left = addBoth(step, right, pairs[k], along / square, -along / (squares[k] = square), weight);
      // A residual that hardly changed would give the same direction again.
      source = left < 0.25 * before ? right : image;
    }
    return undefined;
  }

  /** The shortest step that does best. `wanted` loses the part that no step can meet. */
  solveNearly(wanted: Float64Array): void {
    const { n, right, step, unit, metric } = this;
    if (this.isStale) this.factor();
    const tolerance = EXACT * Math.sqrt(product(wanted, wanted, this.weight));
    for (let round = 0; round < MOST_RAYS; round++) {
      right.set(wanted);
      const ray = this.solve(tolerance)?.[0];
      if (!ray) break;
      // A ray's variables and its multipliers are each a ray, unless they are mere rounding.
      const noise = SINGULAR * product(ray, ray, metric);
      for (const [from, to] of [[0, n], [n, ray.length]]) {
        let [along, square] = [0, 0];
        for (let k = from; k < to; k++) {
          along += ray[k] * wanted[k];
          square += ray[k] * metric[k] * ray[k];
        }
        for (let k = from; k < to && square > noise; k++) wanted[k] -= (along / square) * metric[k] * ray[k];
      }
    }
    // What cannot move should not show a rounding.
    for (let k = 0; k < step.length; k++) if (Math.abs(step[k]) < 0.1 * tolerance * unit[k]) step[k] = 0;
  }

  /** The largest of a step's first entries, in units. */
  lengthOf(step: Float64Array, count: number): number {
    let longest = 0;
    for (let k = 0; k < count; k++) longest = Math.max(longest, Math.abs(step[k] / this.unit[k]));
    return longest;
  }

  private factor(): void {
    const { binds, unit, energy, weight, metric, ldl: { added, floor } } = this;
    for (let k = 0; k < unit.length; k++) {
      const square = unit[k] * unit[k];
      floor[k] = FLOOR * energy * (metric[k] = 1 / square);
      weight[k] = binds[k] ? square / (energy * energy) : 0;
      added[k] = binds[k] ? 0 : -LOOSE;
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

/** a += s · direction and b += t · image. Returns b's squared length. */
function addBoth(a: Float64Array, b: Float64Array, pair: Pair, s: number, t: number, weight: Float64Array): number {
  const direction = pair[0];
  const image = pair[1];
  let sum = 0;
  for (let k = 0; k < a.length; k++) {
    a[k] += s * direction[k];
    const entry = (b[k] += t * image[k]);
    sum += entry * weight[k] * entry;
  }
  return sum;
}
