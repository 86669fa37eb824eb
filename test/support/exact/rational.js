// Rationals as { num, den } in BigInt, with den > 0. They are never reduced: a float's denominator is a power of two,
// so one usually divides the other, and a gcd would cost more than it saves.

/** @typedef {{ num: bigint, den: bigint }} Rational */

/** @returns {Rational} */
export const ratio = (num, den = 1n) => ({ num, den });
export const ZERO = ratio(0n);

/** The exact value of a float. */
export function exact(value) {
  if (!Number.isFinite(value)) throw new RangeError(`${value} is not a rational`);
  let bits = 0;
  for (; !Number.isInteger(value); bits += 4) value *= 16;
  return ratio(BigInt(value), bits ? 1n << BigInt(bits) : 1n);
}

function commonMultiple(a, b) {
  if (a === b || a % b === 0n) return a;
  return b % a === 0n ? b : a * b;
}
const over = (a, den) => (a.den === den ? a.num : a.num * (den / a.den));

/** @returns {Rational} */
export function add(a, b) {
  if (a.num === 0n) return b;
  if (b.num === 0n) return a;
  const den = commonMultiple(a.den, b.den);
  return ratio(over(a, den) + over(b, den), den);
}
export const negate = (a) => ratio(-a.num, a.den);
export const subtract = (a, b) => add(a, negate(b));
export const multiply = (a, b) => (a.num === 0n || b.num === 0n ? ZERO : ratio(a.num * b.num, a.den * b.den));
export const abs = (a) => (a.num < 0n ? negate(a) : a);
export const exceeds = (a, b) => a.num * b.den > b.num * a.den;
/** @returns {Rational} */
export const sum = (values) => values.reduce(add, ZERO);
export const largest = (values) => values.reduce((a, b) => (exceeds(b, a) ? b : a));

/** A denominator that serves all the values. */
export const denominatorOf = (values) => values.reduce((den, value) => commonMultiple(den, value.den), 1n);
export const numerators = (values, den = denominatorOf(values)) => values.map((value) => over(value, den));

/** A float within one unit in the last place. */
export function toNumber({ num, den }) {
  const shift = 4 * (den.toString(16).length - num.toString(16).length) + 80;
  const half = shift >> 1;
  return Number((num << BigInt(shift)) / den) / 2 ** half / 2 ** (shift - half);
}
