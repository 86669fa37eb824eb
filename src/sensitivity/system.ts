import { portable } from '../compile/portable.js';
import { Ldl } from '../compile/sparse/ldl.js';
import { Workspace } from '../compile/wasm/workspace.js';
import type { Conditions } from './conditions.js';

/** In the nodes' units: what keeps each pivot from zero, and the least eigenvalue that is not taken for zero. */
const FLOOR = 1e-7;
const SINGULAR = 1e-13;
/** The pivot of a row that does not bind. */
const LOOSE = 1e100;
const MOST_DIRECTIONS = 24;
const MOST_RAYS = 12;

/** A solve's tolerance, relative to its right side. */
export const EXACT = 1e-12;

/** A vector, and the matrix times it. */
type Pair = readonly [direction: Float64Array, image: Float64Array];

export type System = ReturnType<typeof systemOf>;

/**
 * Newton's equations [H Jᵀ; J 0] step = right, for the rows that bind. The matrix may be singular, so its factors have
 * floors under their pivots, and GMRES takes those out again.
 */
export function systemOf({ n, elimination, elimination: { size } }: Conditions) {
  const workspace = new Workspace(elimination.bytes + 16 * (MOST_DIRECTIONS + 4) * (size + 2));
  const vector = (): Float64Array => workspace.floats(size);
  const ldl = portable(workspace, 'Ldl', Ldl, elimination.plan(workspace));
  const { added, floor } = ldl;
  const binds = new Uint8Array(size);
  // The last two are the squared reciprocals of the units: of the equations that count, and of a step.
  const [unit, right, step, move, weight, metric] = Array.from({ length: 6 }, vector);
  // The images are orthogonal, and have these squared lengths.
  const squares = new Float64Array(MOST_DIRECTIONS);
  const pairs = Array.from(squares, (): Pair => [vector(), vector()]);

  function factor(): void {
    const { energy, isStale } = system;
    if (!isStale) return;
    for (let k = 0; k < size; k++) {
      const square = unit[k] * unit[k];
      floor[k] = FLOOR * energy * (metric[k] = 1 / square);
      weight[k] = binds[k] ? square / (energy * energy) : 0;
      added[k] = binds[k] ? 0 : -LOOSE;
    }
    ldl.factor();
    system.isStale = false;
  }

  /** If the equations have no solution, it gives a ray: a direction that they do not feel. */
  function solve(tolerance: number): Pair | undefined {
    factor();
    step.fill(0);
    let left = product(right, right, weight);
    for (let k = 0, source = right; left > tolerance * tolerance && k < MOST_DIRECTIONS; k++) {
      const direction = pairs[k][0];
      const image = pairs[k][1];
      direction.set(source);
      ldl.solve(direction);
      ldl.multiply(direction, image);
      for (let l = 0; l < k; l++) {
        const share = -product(image, pairs[l][1], weight) / squares[l];
        addBoth(direction, image, pairs[l], share, share, weight);
      }
      const square = (squares[k] = product(image, image, weight));
      if (!(square > SINGULAR ** 2 * product(direction, direction, metric))) return pairs[k];
      const share = product(image, right, weight) / square;
      const before = left;
      left = addBoth(step, right, pairs[k], share, -share, weight);
      // A residual that hardly changed would give the same direction again.
      source = left < 0.25 * before ? right : image;
    }
    return undefined;
  }

  /** The shortest step that does best. `wanted` loses the part that no step can meet. */
  function solveNearly(wanted: Float64Array): void {
    factor();
    const tolerance = EXACT * Math.sqrt(product(wanted, wanted, weight));
    for (let round = 0; round < MOST_RAYS; round++) {
      right.set(wanted);
      const ray = solve(tolerance)?.[0];
      if (!ray) break;
      // A ray's variables and its multipliers are each a ray, unless they are mere rounding.
      const noise = SINGULAR * product(ray, ray, metric);
      for (const [from, to] of [[0, n], [n, size]]) {
        let along = 0;
        for (let k = from; k < to; k++) along += ray[k] * wanted[k];
        const square = product(ray, ray, metric, from, to);
        for (let k = from; k < to && square > noise; k++) wanted[k] -= (along / square) * metric[k] * ray[k];
      }
    }
    // What cannot move should not show a rounding.
    for (let k = 0; k < size; k++) if (Math.abs(step[k]) < tolerance * unit[k]) step[k] = 0;
  }

  const system = {
    ldl, solve, solveNearly, step,
    /** For each node: 1 for a variable or a row that binds. */
    binds,
    /** The size of each variable and multiplier. That of its equation is `energy` over it. */
    unit,
    energy: 1,
    /** The matrix or `binds` has changed since the last solve. */
    isStale: true,
    /** A solve leaves here what its step does not meet, in all rows. */
    right,
    /** What the steps add up to. */
    move,
    /** The largest of some entries of a step, in units. */
    lengthOf(entries: Float64Array, from: number, to: number): number {
      let longest = 0;
      for (let k = from; k < to; k++) longest = Math.max(longest, Math.abs(entries[k] / unit[k]));
      return longest;
    },
  };
  return system;
}

function product(a: Float64Array, b: Float64Array, weight: Float64Array, from = 0, to = a.length): number {
  let sum = 0;
  for (let k = from; k < to; k++) sum += a[k] * weight[k] * b[k];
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
