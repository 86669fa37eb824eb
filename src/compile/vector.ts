// The arrays and loops of portable code: TypeScript that also compiles to WebAssembly (see docs/architecture.md).
// There `assembly/vector.ts` takes this file's place, and an array is a bare address with no length.

/** A whole number of 32 bits. */
export type int = number;
export type Vector = Float64Array;
export type Indices = Int32Array;
export type Flags = Uint8Array;

export function vector(n: int): Vector {
  return new Float64Array(n);
}

export function indices(n: int): Indices {
  return new Int32Array(n);
}

export function flags(n: int): Flags {
  return new Uint8Array(n);
}

/** Rounds toward zero. `Math.min` and its kin give floats, which cannot be indices. */
export function toInt(x: number): int {
  return x | 0;
}

export function dot(a: Vector, aAt: int, b: Vector, bAt: int, count: int): number {
  let sum = 0;
  for (let k = 0; k < count; k++) sum += a[aAt + k] * b[bAt + k];
  return sum;
}

/** target += factor · source */
export function addTo(target: Vector, at: int, source: Vector, from: int, factor: number, count: int): void {
  for (let k = 0; k < count; k++) target[at + k] += factor * source[from + k];
}

/** target = factor · source */
export function setTo(target: Vector, at: int, source: Vector, from: int, factor: number, count: int): void {
  for (let k = 0; k < count; k++) target[at + k] = factor * source[from + k];
}

export function fill(target: Vector, at: int, value: number, count: int): void {
  for (let k = 0; k < count; k++) target[at + k] = value;
}

/** The rows of a matrix lie `stride` apart from `from` on. Sets target[at + r] to row r · x. */
export function multiply(
  target: Vector, at: int, matrix: Vector, from: int, stride: int, rows: int, x: Vector, xAt: int, count: int,
): void {
  for (let r = 0; r < rows; r++) target[at + r] = dot(matrix, from + r * stride, x, xAt, count);
}

/** target += Σ weights[weightsAt + r] · row r */
export function addRows(
  target: Vector, at: int, matrix: Vector, from: int, stride: int, rows: int, weights: Vector, weightsAt: int,
  count: int,
): void {
  for (let r = 0; r < rows; r++) addTo(target, at, matrix, from + r * stride, weights[weightsAt + r], count);
}

/** row r += weights[weightsAt + r] · source */
export function addToRows(
  source: Vector, at: int, matrix: Vector, from: int, stride: int, rows: int, weights: Vector, weightsAt: int,
  count: int,
): void {
  for (let r = 0; r < rows; r++) addTo(matrix, from + r * stride, source, at, weights[weightsAt + r], count);
}

const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);

/** log₂|x| to within 0.1, from the bits of a float32. */
export function roughLog(x: number): number {
  single[0] = x;
  return (singleBits[0] & 0x7fffffff) / 2 ** 23 - 127;
}

/** Its inverse. */
export function roughPower(x: number): number {
  return 2 ** Math.floor(x) * (1 + (x - Math.floor(x)));
}

/** target = factor · a ∘ b */
export function setProducts(target: Vector, a: Vector, b: Vector, bAt: int, factor: number, count: int): void {
  for (let k = 0; k < count; k++) target[k] = factor * (a[k] * b[bAt + k]);
}

/** target += a ∘ b */
export function addProducts(target: Vector, at: int, a: Vector, aAt: int, b: Vector, bAt: int, count: int): void {
  for (let k = 0; k < count; k++) target[at + k] += a[aAt + k] * b[bAt + k];
}

/** The same, one product after the other, at places that are listed in threes. */
export function addScattered(target: Vector, a: Vector, b: Vector, places: Indices, from: int, count: int): void {
  for (let k = from; k < from + 3 * count; k += 3) target[places[k]] += a[places[k + 1]] * b[places[k + 2]];
}

/** target = base + factor · a ∘ b */
export function setSums(target: Vector, base: Vector, a: Vector, b: Vector, factor: number, count: int): void {
  for (let k = 0; k < count; k++) target[k] = base[k] + factor * (a[k] * b[k]);
}

export function setReciprocals(target: Vector, source: Vector, count: int): void {
  for (let k = 0; k < count; k++) target[k] = 1 / source[k];
}

/** The sizes of the source's entries, or zero where the key is above its limit. */
export function setSizes(target: Vector, source: Vector, key: Vector, limit: Vector, count: int): void {
  for (let k = 0; k < count; k++) target[k] = key[k] > limit[k] ? 0 : Math.abs(source[k]);
}

/** The largest entry of a ∘ b, or `least` if that is larger. */
export function largestProduct(a: Vector, b: Vector, from: int, to: int, least: number): number {
  for (let k = from; k < to; k++) if (a[k] * b[k] > least) least = a[k] * b[k];
  return least;
}

/** (a + s · da) · (b + t · db) */
export function dotAfter(
  a: Vector, da: Vector, s: number, b: Vector, db: Vector, t: number, from: int, to: int,
): number {
  let sum = 0;
  for (let k = from; k < to; k++) sum += (a[k] + s * da[k]) * (b[k] + t * db[k]);
  return sum;
}

/** −1 / pivot, once that has its sign and has grown by its floor; or by `lost` floors, if its sign was wrong. */
export function invertPivots(
  pivots: Vector, to: int, from: int, sign: Vector, floor: Vector, at: int, lost: number, count: int,
): void {
  for (let k = 0; k < count; k++) {
    const size = sign[at + k] * pivots[from + k];
    pivots[to + k] = sign[at + k] / (size >= 0 ? -floor[at + k] - size : size - lost * floor[at + k]);
  }
}

/** Adds four dot products with one run of b. Each is listed as its target, and where it begins in a. */
export function addDots(target: Vector, a: Vector, b: Vector, bAt: int, places: Indices, from: int, count: int): void {
  for (let k = from; k < from + 8; k += 2) target[places[k]] += dot(a, places[k + 1], b, bAt, count);
}

/** For long runs, this and `setZeros` beat a loop. */
export function copyTo(target: Vector, source: Vector, count: int): void {
  for (let k = 0; k < count; k++) target[k] = source[k];
}

export function setZeros(target: Vector, at: int, count: int): void {
  target.fill(0, at, at + count);
}
