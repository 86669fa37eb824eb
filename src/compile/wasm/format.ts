// The part of WebAssembly's binary format that is used. Every vector is two float64s, or two 64-bit integers.

export type Bytes = readonly number[];

export const Type = { i32: 0x7f, f64: 0x7c, v128: 0x7b, function: 0x60 };
export const Code = {
  if: 0x04, end: 0x0b, return: 0x0f, call: 0x10, get: 0x20, set: 0x21, tee: 0x22, i32: 0x41, noValue: 0x40,
  drop: 0x1a, plus: 0x6a, times: 0x6c, loop: 0x03, repeatIf: 0x0d, loadInteger: 0x28, below: 0x49,
};
export const Vector = {
  load: 0x00, shuffle: 0x0d,
  loadBoth: 0x0a, store: 0x0b, constant: 0x0c, splat: 0x14, extract: 0x21, replace: 0x22, narrow: 0x5e, widen: 0x5f,
  loadFirst: { 4: 0x5c, 8: 0x5d }, loadLane: { 4: 0x56, 8: 0x57 }, storeLane: { 4: 0x5a, 8: 0x5b },
  atLeast: 0x4c, and: 0x4e, andNot: 0x4f, choose: 0x52, allTrue: 0xc3,
  shiftLeft: 0xcb, shiftRight: 0xcd, addBits: 0xce, subtractBits: 0xd1,
  abs: 0xec, negate: 0xed, sqrt: 0xef, add: 0xf0, subtract: 0xf1, multiply: 0xf2, divide: 0xf3, min: 0xf4, max: 0xf5,
  // One instruction each, where min and max take eight. They lose a NaN in their second operand, and the sign of zero.
  smaller: 0xf6, larger: 0xf7,
};

/** Signed LEB128. What is not negative reads the same unsigned. */
export function integer(value: number): number[] {
  const bytes = [];
  for (; value >= 0x40 || value < -0x40; value >>= 7) bytes.push((value & 0x7f) | 0x80);
  bytes.push(value & 0x7f);
  return bytes;
}

/** Ten times as fast as `flat`. */
export function join(parts: readonly Bytes[]): number[] {
  const bytes = [];
  for (const part of parts) for (let k = 0; k < part.length; k++) bytes.push(part[k]);
  return bytes;
}

export const sized = (bytes: Bytes): number[] => integer(bytes.length).concat(bytes);
export const list = (items: readonly Bytes[]): number[] => join([integer(items.length), ...items]);

/** The code that applies a vector operation to what `operands` compute. */
export function vector(operation: number, ...operands: Bytes[]): number[] {
  const bytes = join(operands);
  if (operation < 0x80) bytes.push(0xfd, operation);
  else bytes.push(0xfd, operation, 1);
  return bytes;
}

export function constant(value: number): number[] {
  return [...vector(Vector.constant), ...new Uint8Array(Float64Array.of(value, value).buffer)];
}
