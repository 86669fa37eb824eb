// What src/compile/vector.ts is in WebAssembly: unchecked addresses, and loops over two numbers at a time.

@global @unmanaged @final class Pointer<T> {
  @inline @operator('[]') get(k: i32): T {
    return load<T>(changetype<usize>(this) + (<usize>k << alignof<T>()));
  }

  @inline @operator('[]=') set(k: i32, value: T): void {
    store<T>(changetype<usize>(this) + (<usize>k << alignof<T>()), value);
  }
}

export type int = i32;
export type Vector = Pointer<f64>;
export type Indices = Pointer<i32>;
export type Flags = Pointer<u8>;

@external('env', 'vector') export declare function vector(n: int): Vector;
@external('env', 'indices') export declare function indices(n: int): Indices;
@external('env', 'flags') export declare function flags(n: int): Flags;

@inline export function toInt(x: f64): int {
  return <i32>x;
}

@inline function address(array: Vector, at: int): usize {
  return changetype<usize>(array) + (<usize>at << 3);
}

@inline export function dot(a: Vector, aAt: int, b: Vector, bAt: int, count: int): f64 {
  let p = address(a, aAt), q = address(b, bAt);
  let even = f64x2.splat(0), odd = even;
  for (; count >= 4; count -= 4, p += 32, q += 32) {
    even = f64x2.add(even, f64x2.mul(v128.load(p), v128.load(q)));
    odd = f64x2.add(odd, f64x2.mul(v128.load(p, 16), v128.load(q, 16)));
  }
  if (count >= 2) {
    even = f64x2.add(even, f64x2.mul(v128.load(p), v128.load(q)));
    count -= 2, p += 16, q += 16;
  }
  even = f64x2.add(even, odd);
  const sum = f64x2.extract_lane(even, 0) + f64x2.extract_lane(even, 1);
  return count > 0 ? sum + load<f64>(p) * load<f64>(q) : sum;
}

@inline export function addTo(target: Vector, at: int, source: Vector, from: int, factor: f64, count: int): void {
  let p = address(target, at), q = address(source, from);
  const factors = f64x2.splat(factor);
  for (; count >= 4; count -= 4, p += 32, q += 32) {
    v128.store(p, f64x2.add(v128.load(p), f64x2.mul(factors, v128.load(q))));
    v128.store(p, f64x2.add(v128.load(p, 16), f64x2.mul(factors, v128.load(q, 16))), 16);
  }
  if (count >= 2) {
    v128.store(p, f64x2.add(v128.load(p), f64x2.mul(factors, v128.load(q))));
    count -= 2, p += 16, q += 16;
  }
  if (count > 0) store<f64>(p, load<f64>(p) + factor * load<f64>(q));
}

@inline export function setTo(target: Vector, at: int, source: Vector, from: int, factor: f64, count: int): void {
  let p = address(target, at), q = address(source, from);
  const factors = f64x2.splat(factor);
  for (; count >= 2; count -= 2, p += 16, q += 16) v128.store(p, f64x2.mul(factors, v128.load(q)));
  if (count > 0) store<f64>(p, factor * load<f64>(q));
}

@inline export function fill(target: Vector, at: int, value: f64, count: int): void {
  let p = address(target, at);
  const values = f64x2.splat(value);
  for (; count >= 2; count -= 2, p += 16) v128.store(p, values);
  if (count > 0) store<f64>(p, value);
}
