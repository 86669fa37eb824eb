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

/** target = a ∘ b */
export function setProducts(target: Vector, a: Vector, b: Vector, count: int): void {
  for (let k = 0; k < count; k++) target[k] = a[k] * b[k];
}

/** target += factor · a ∘ b */
export function addProducts(target: Vector, a: Vector, b: Vector, factor: number, count: int): void {
  for (let k = 0; k < count; k++) target[k] += factor * (a[k] * b[k]);
}

export function setReciprocals(target: Vector, source: Vector, count: int): void {
  for (let k = 0; k < count; k++) target[k] = 1 / source[k];
}

/** The least entry of a ∘ b, or zero if that is less. */
export function leastProduct(a: Vector, b: Vector, count: int): number {
  let least = 0;
  for (let k = 0; k < count; k++) if (a[k] * b[k] < least) least = a[k] * b[k];
  return least;
}
