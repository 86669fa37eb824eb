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

/** sum + factors · the two numbers at p */
@inline function plus(sum: v128, factors: v128, p: usize): v128 {
  return f64x2.add(sum, f64x2.mul(factors, v128.load(p)));
}

/** The sums of the lanes of a and of b. */
@inline function across(a: v128, b: v128): v128 {
  return f64x2.add(v128.shuffle<f64>(a, b, 0, 2), v128.shuffle<f64>(a, b, 1, 3));
}

@inline function pair(p: usize, q: usize): v128 {
  return f64x2(load<f64>(p), load<f64>(q));
}

// The loops over a matrix take four rows at a time, which share the loads of the vector.

export function multiply(
  target: Vector, at: int, matrix: Vector, from: int, stride: int, rows: int, x: Vector, xAt: int, count: int,
): void {
  const step = <usize>stride << 3, first = address(x, xAt), end = address(x, xAt + (count & ~1));
  for (; rows >= 4; rows -= 4, at += 4, from += 4 * stride) {
    let a = f64x2.splat(0), b = a, c = a, d = a, p = address(matrix, from);
    for (let q = first; q < end; p += 16, q += 16) {
      const entries = v128.load(q);
      a = plus(a, entries, p);
      b = plus(b, entries, p + step);
      c = plus(c, entries, p + 2 * step);
      d = plus(d, entries, p + 3 * step);
    }
    a = across(a, b);
    c = across(c, d);
    if (count & 1) {
      const last = v128.load64_splat(end);
      a = f64x2.add(a, f64x2.mul(last, pair(p, p + step)));
      c = f64x2.add(c, f64x2.mul(last, pair(p + 2 * step, p + 3 * step)));
    }
    v128.store(address(target, at), a);
    v128.store(address(target, at), c, 16);
  }
  for (let r = 0; r < rows; r++) target[at + r] = dot(matrix, from + r * stride, x, xAt, count);
}

export function addRows(
  target: Vector, at: int, matrix: Vector, from: int, stride: int, rows: int, weights: Vector, weightsAt: int,
  count: int,
): void {
  const step = <usize>stride << 3, first = address(target, at), end = address(target, at + (count & ~1));
  for (; rows >= 4; rows -= 4, weightsAt += 4, from += 4 * stride) {
    const w = address(weights, weightsAt);
    const a = v128.load64_splat(w), b = v128.load64_splat(w, 8);
    const c = v128.load64_splat(w, 16), d = v128.load64_splat(w, 24);
    let p = address(matrix, from);
    for (let q = first; q < end; p += 16, q += 16) {
      v128.store(q, plus(plus(plus(plus(v128.load(q), a, p), b, p + step), c, p + 2 * step), d, p + 3 * step));
    }
    if (count & 1) {
      store<f64>(end, load<f64>(end) + load<f64>(w) * load<f64>(p) + load<f64>(w, 8) * load<f64>(p + step)
        + load<f64>(w, 16) * load<f64>(p + 2 * step) + load<f64>(w, 24) * load<f64>(p + 3 * step));
    }
  }
  for (let r = 0; r < rows; r++) addTo(target, at, matrix, from + r * stride, weights[weightsAt + r], count);
}

@inline function addAt(p: usize, factors: v128, entries: v128): void {
  v128.store(p, f64x2.add(v128.load(p), f64x2.mul(factors, entries)));
}

export function addToRows(
  source: Vector, at: int, matrix: Vector, from: int, stride: int, rows: int, weights: Vector, weightsAt: int,
  count: int,
): void {
  const step = <usize>stride << 3, first = address(source, at), end = address(source, at + (count & ~1));
  for (; rows >= 4; rows -= 4, weightsAt += 4, from += 4 * stride) {
    const w = address(weights, weightsAt);
    const a = v128.load64_splat(w), b = v128.load64_splat(w, 8);
    const c = v128.load64_splat(w, 16), d = v128.load64_splat(w, 24);
    let p = address(matrix, from);
    for (let q = first; q < end; p += 16, q += 16) {
      const entries = v128.load(q);
      addAt(p, a, entries);
      addAt(p + step, b, entries);
      addAt(p + 2 * step, c, entries);
      addAt(p + 3 * step, d, entries);
    }
    for (let r = 0; count & 1 && r < 4; r++, p += step) {
      store<f64>(p, load<f64>(p) + weights[weightsAt + r] * load<f64>(end));
    }
  }
  for (let r = 0; r < rows; r++) addTo(matrix, from + r * stride, source, at, weights[weightsAt + r], count);
}

@inline export function roughLog(x: f64): f64 {
  return <f64>(reinterpret<i32>(<f32>x) & 0x7fffffff) / <f64>(1 << 23) - 127;
}

@inline export function roughPower(x: f64): f64 {
  return reinterpret<f64>(<i64>(floor(x) + 1023) << 52) * (1 + (x - floor(x)));
}

@inline function both(array: Vector, at: int): v128 {
  return v128.load(address(array, at));
}

@inline export function setProducts(target: Vector, a: Vector, b: Vector, bAt: int, factor: f64, count: int): void {
  const factors = f64x2.splat(factor);
  let k = 0;
  for (; k + 1 < count; k += 2) {
    v128.store(address(target, k), f64x2.mul(factors, f64x2.mul(both(a, k), both(b, bAt + k))));
  }
  if (k < count) target[k] = factor * (a[k] * b[bAt + k]);
}

@inline export function addProducts(
  target: Vector, at: int, a: Vector, aAt: int, b: Vector, bAt: int, count: int,
): void {
  let p = address(target, at), q = address(a, aAt), r = address(b, bAt);
  for (; count >= 2; count -= 2, p += 16, q += 16, r += 16) addAt(p, v128.load(q), v128.load(r));
  if (count > 0) store<f64>(p, load<f64>(p) + load<f64>(q) * load<f64>(r));
}

@inline export function addScattered(
  target: Vector, a: Vector, b: Vector, places: Indices, from: int, count: int,
): void {
  let p = changetype<usize>(places) + (<usize>from << 2);
  const end = p + 12 * <usize>count;
  do {
    const at = address(target, load<i32>(p));
    store<f64>(at, load<f64>(at) + a[load<i32>(p, 4)] * b[load<i32>(p, 8)]);
    p += 12;
  } while (p < end);
}

@inline export function setSums(target: Vector, base: Vector, a: Vector, b: Vector, factor: f64, count: int): void {
  const factors = f64x2.splat(factor);
  let k = 0;
  for (; k + 1 < count; k += 2) {
    v128.store(address(target, k), f64x2.add(both(base, k), f64x2.mul(factors, f64x2.mul(both(a, k), both(b, k)))));
  }
  if (k < count) target[k] = base[k] + factor * (a[k] * b[k]);
}

@inline export function setReciprocals(target: Vector, source: Vector, count: int): void {
  const ones = f64x2.splat(1);
  let k = 0;
  for (; k + 1 < count; k += 2) v128.store(address(target, k), f64x2.div(ones, both(source, k)));
  if (k < count) target[k] = 1 / source[k];
}

@inline export function setSizes(target: Vector, source: Vector, key: Vector, limit: Vector, count: int): void {
  let k = 0;
  for (; k + 1 < count; k += 2) {
    v128.store(address(target, k), v128.andnot(f64x2.abs(both(source, k)), f64x2.gt(both(key, k), both(limit, k))));
  }
  if (k < count) target[k] = key[k] > limit[k] ? 0 : abs(source[k]);
}

export function largestProduct(a: Vector, b: Vector, from: int, to: int, least: f64): f64 {
  let even = f64x2.splat(least), odd = even, p = address(a, from), q = address(b, from);
  for (; from + 3 < to; from += 4, p += 32, q += 32) {
    even = f64x2.pmax(even, f64x2.mul(v128.load(p), v128.load(q)));
    odd = f64x2.pmax(odd, f64x2.mul(v128.load(p, 16), v128.load(q, 16)));
  }
  even = f64x2.pmax(even, odd);
  least = f64x2.extract_lane(f64x2.pmax(even, v128.shuffle<f64>(even, even, 1, 0)), 0);
  for (; from < to; from++) if (a[from] * b[from] > least) least = a[from] * b[from];
  return least;
}

export function dotAfter(a: Vector, da: Vector, s: f64, b: Vector, db: Vector, t: f64, from: int, to: int): f64 {
  const first = f64x2.splat(s), second = f64x2.splat(t);
  let sums = f64x2.splat(0), k = from;
  for (; k + 1 < to; k += 2) {
    const left = plus(both(a, k), first, address(da, k)), right = plus(both(b, k), second, address(db, k));
    sums = f64x2.add(sums, f64x2.mul(left, right));
  }
  const sum = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
  return k < to ? sum + (a[k] + s * da[k]) * (b[k] + t * db[k]) : sum;
}

@inline export function invertPivots(
  pivots: Vector, to: int, from: int, sign: Vector, floor: Vector, at: int, lost: f64, count: int,
): void {
  for (; count >= 2; count -= 2, to += 2, from += 2, at += 2) {
    const signs = both(sign, at), floors = both(floor, at), sizes = f64x2.mul(signs, both(pivots, from));
    const kept = f64x2.sub(f64x2.neg(floors), sizes), flipped = f64x2.sub(sizes, f64x2.mul(f64x2.splat(lost), floors));
    v128.store(address(pivots, to), f64x2.div(signs, v128.bitselect(kept, flipped, f64x2.ge(sizes, f64x2.splat(0)))));
  }
  if (count == 0) return;
  const size = sign[at] * pivots[from];
  if (size >= 0) pivots[to] = sign[at] / (-floor[at] - size);
  else pivots[to] = sign[at] / (size - lost * floor[at]);
}

export function addDots(target: Vector, a: Vector, b: Vector, bAt: int, places: Indices, from: int, count: int): void {
  let p = address(a, places[from + 1]), q = address(a, places[from + 3]);
  let r = address(a, places[from + 5]), s = address(a, places[from + 7]), at = address(b, bAt);
  let first = f64x2.splat(0), second = first, third = first, fourth = first;
  for (const end = at + (<usize>(count & ~1) << 3); at < end; at += 16, p += 16, q += 16, r += 16, s += 16) {
    const entries = v128.load(at);
    first = plus(first, entries, p);
    second = plus(second, entries, q);
    third = plus(third, entries, r);
    fourth = plus(fourth, entries, s);
  }
  first = across(first, second);
  third = across(third, fourth);
  if (count & 1) {
    first = f64x2.add(first, f64x2.mul(v128.load64_splat(at), pair(p, q)));
    third = f64x2.add(third, f64x2.mul(v128.load64_splat(at), pair(r, s)));
  }
  target[places[from]] += f64x2.extract_lane(first, 0);
  target[places[from + 2]] += f64x2.extract_lane(first, 1);
  target[places[from + 4]] += f64x2.extract_lane(third, 0);
  target[places[from + 6]] += f64x2.extract_lane(third, 1);
}

@inline export function copyTo(target: Vector, source: Vector, count: int): void {
  memory.copy(address(target, 0), address(source, 0), <usize>count << 3);
}

@inline export function setZeros(target: Vector, at: int, count: int): void {
  memory.fill(address(target, at), 0, <usize>count << 3);
}
