import { Ldl, type Plan } from '../compile/sparse/ldl.js';
import {
  addTo, dot, fill, type Flags, flags, type int, setProducts, setTo, type Vector, vector,
} from '../compile/vector.js';

/** In the nodes' units: what keeps each pivot from zero, and the least eigenvalue that is not taken for zero. */
const FLOOR = 1e-7;
const SINGULAR = 1e-13;
/** The pivot of a row that does not bind. */
const LOOSE = 1e100;
export const MOST_DIRECTIONS: int = 24;
const MOST_RAYS: int = 12;
/** A product's tolerance, relative to its right side. */
const EXACT = 1e-12;

/**
 * Newton's equations [H Jᵀ; J 0] step = right, for the rows that bind. The matrix may be singular, so its factors have
 * floors under their pivots, and GMRES takes those out again.
 */
export class System {
  readonly ldl: Ldl;
  /** For each node: 1 for a variable or a row that binds. */
  readonly binds: Flags;
  /** The size of each variable and multiplier. That of its equation is `energy` over it. */
  readonly unit: Vector;
  energy = 1;
  /** The matrix or `binds` has changed since the last solve. */
  isStale = true;
  /** A solve leaves here what its step does not meet, in all rows. */
  readonly right: Vector;
  readonly step: Vector;
  /** What the steps add up to. */
  readonly move: Vector;
  /** The right side of `solveNearly`. */
  readonly wanted: Vector;
  /** The last direction that a solve tried, and the matrix times it. */
  readonly ray: Vector;
  readonly image: Vector;
  private readonly size: int;
  /** The squared reciprocals of the units: of the equations that count, and of a step. */
  private readonly weight: Vector;
  private readonly metric: Vector;
  private readonly scaled: Vector;
  /** The earlier directions, and their images, which are orthogonal and have these squared lengths. */
  private readonly directions: Vector;
  private readonly images: Vector;
  private readonly squares: Vector;

  constructor(private readonly n: int, plan: Plan) {
    const { size } = plan;
    this.size = size;
    this.ldl = new Ldl(plan);
    this.binds = flags(size);
    this.unit = vector(size);
    this.right = vector(size);
    this.step = vector(size);
    this.move = vector(size);
    this.wanted = vector(size);
    this.ray = vector(size);
    this.image = vector(size);
    this.weight = vector(size);
    this.metric = vector(size);
    this.scaled = vector(size);
    this.directions = vector(MOST_DIRECTIONS * size);
    this.images = vector(MOST_DIRECTIONS * size);
    this.squares = vector(MOST_DIRECTIONS);
  }

  /** False if the equations have no solution. `ray` is then a direction that they do not feel. */
  solve(tolerance: number): boolean {
    const { size, ldl, right, step, ray, image, weight, scaled, directions, images, squares } = this;
    this.factor();
    fill(step, 0, 0, size);
    let left = this.squareOf(right, weight, 0, size);
    let hasFallen = true;
    for (let k = 0; left > tolerance * tolerance && k < MOST_DIRECTIONS; k++) {
      // A residual that hardly changed would give the same direction again.
      setTo(ray, 0, hasFallen ? right : image, 0, 1, size);
      ldl.solve(ray);
      ldl.multiply(ray, image);
      setProducts(scaled, image, weight, 0, 1, size);
      for (let l = 0; l < k; l++) {
        const share = -dot(scaled, 0, images, l * size, size) / squares[l];
        addTo(ray, 0, directions, l * size, share, size);
        addTo(image, 0, images, l * size, share, size);
        setProducts(scaled, image, weight, 0, 1, size);
      }
      const square = dot(scaled, 0, image, 0, size);
      const along = dot(scaled, 0, right, 0, size) / square;
      if (!(square > SINGULAR * SINGULAR * this.squareOf(ray, this.metric, 0, size))) return false;
      squares[k] = square;
      setTo(directions, k * size, ray, 0, 1, size);
      setTo(images, k * size, image, 0, 1, size);
      addTo(step, 0, ray, 0, along, size);
      addTo(right, 0, image, 0, -along, size);
      const before = left;
      left = this.squareOf(right, weight, 0, size);
      hasFallen = left < 0.25 * before;
    }
    return true;
  }

  /** The shortest step that does best. `wanted` loses the part that no step can meet. */
  solveNearly(): void {
    const { n, size, wanted, step, unit } = this;
    this.factor();
    const tolerance = EXACT * Math.sqrt(this.squareOf(wanted, this.weight, 0, size));
    for (let round = 0; round < MOST_RAYS; round++) {
      setTo(this.right, 0, wanted, 0, 1, size);
      if (this.solve(tolerance)) break;
      // A ray's variables and its multipliers are each a ray, unless they are mere rounding.
      const noise = SINGULAR * this.squareOf(this.ray, this.metric, 0, size);
      this.dropRay(0, n, noise);
      this.dropRay(n, size, noise);
    }
    // What cannot move should not show a rounding.
    for (let k = 0; k < size; k++) if (Math.abs(step[k]) < tolerance * unit[k]) step[k] = 0;
  }

  /** The largest of some entries of a step, in units. */
  lengthOf(entries: Vector, from: int, to: int): number {
    const { unit } = this;
    let longest = 0.0;
    for (let k = from; k < to; k++) longest = Math.max(longest, Math.abs(entries[k] / unit[k]));
    return longest;
  }

  private factor(): void {
    if (!this.isStale) return;
    const { energy, unit, binds, metric, weight, ldl: { floor, added } } = this;
    const perSquare = 1 / (energy * energy);
    for (let k = 0; k < this.size; k++) {
      const square = unit[k] * unit[k];
      metric[k] = 1 / square;
      floor[k] = FLOOR * energy * metric[k];
      weight[k] = binds[k] === 1 ? square * perSquare : 0;
      added[k] = binds[k] === 1 ? 0 : -LOOSE;
    }
    this.ldl.factor();
    this.isStale = false;
  }

  private dropRay(from: int, to: int, noise: number): void {
    const { ray, wanted, metric } = this;
    const square = this.squareOf(ray, metric, from, to);
    const along = dot(ray, from, wanted, from, to - from) / square;
    for (let k = from; k < to && square > noise; k++) wanted[k] -= along * metric[k] * ray[k];
  }

  private squareOf(a: Vector, weight: Vector, from: int, to: int): number {
    setProducts(this.scaled, a, weight, 0, 1, to);
    return dot(this.scaled, from, a, from, to - from);
  }
}
