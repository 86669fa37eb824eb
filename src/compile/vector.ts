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
