// The functions that WebAssembly lacks, for two numbers at once. Within a range they are series, good to a few
// roundings and five times as fast as two calls. Elsewhere they call JavaScript's own.
import { Op } from '../../model/operations.js';
import { type Bytes, Code, constant, list, Type, Vector, vector } from './format.js';

export const IMPORTS = {
  exp: Math.exp, log: Math.log, log1p: Math.log1p, pow: Math.pow, sin: Math.sin, cos: Math.cos, tan: Math.tan,
};
/** The module's functions begin with the imports, and go on with their forms for vectors, in this order. */
export const CALLED: readonly Op[] = [Op.exp, Op.log, Op.log1p, Op.power, Op.sin, Op.cos, Op.tan];

/** ln 2 in two parts, the first so short that its whole multiples are exact. */
const LN2_HIGH = Math.fround(Math.LN2);
const LN2_LOW = Math.LN2 - LN2_HIGH + 2.3190468138462996e-17;
/** Adding this rounds to a whole number, which then stands in the lowest bits. */
const ROUNDER = 1.5 * 2 ** 52;

const binary = (operation: number) => (a: Bytes, b: Bytes | number): Bytes =>
  vector(operation, a, typeof b === 'number' ? constant(b) : b);
const [add, subtract, multiply, divide] = [Vector.add, Vector.subtract, Vector.multiply, Vector.divide].map(binary);
const [atLeast, addBits, subtractBits] = [Vector.atLeast, Vector.addBits, Vector.subtractBits].map(binary);
const shift = (way: number, bits: Bytes): Bytes => vector(way, bits, [Code.i32, 52]);
const [x, k, r, t, ...powers] = [0, 1, 2, 3, 4, 5, 6, 7].map((local): Bytes => [Code.get, local]);
const assign = (local: Bytes, value: Bytes): Bytes => [...value, Code.set, local[1]];

/** Σ coefficient(i) · argumentⁱ. Estrin's scheme goes by halves, which the processor can work on at the same time. */
function series(argument: Bytes, terms: number, coefficient: (i: number) => number): Bytes {
  const part = (from: number, level: number): Bytes => {
    if (level < 0) return constant(coefficient(from));
    const [low, middle] = [part(from, level - 1), from + 2 ** level];
    return middle < terms ? add(low, multiply(part(middle, level - 1), powers[level])) : low;
  };
  const squares = powers.flatMap((power, i) => assign(power, i ? multiply(powers[i - 1], powers[i - 1]) : argument));
  return [...squares, ...part(0, powers.length - 1)];
}

const factorial = (n: number): number => (n === 0 ? 1 : n * factorial(n - 1));

/** 2ᵏ eʳ, with |r| ≤ ½ ln 2. */
const EXP = [
  ...assign(t, add(multiply(x, Math.LOG2E), ROUNDER)),
  ...assign(k, subtract(t, ROUNDER)),
  ...assign(r, subtract(subtract(x, multiply(k, LN2_HIGH)), multiply(k, LN2_LOW))),
  ...assign(r, add(multiply(series(r, 12, (i) => 1 / factorial(i + 2)), multiply(r, r)), r)),
  ...addBits(add(r, 1), shift(Vector.shiftLeft, t)),
];

/** With u = 2ᵏ m and √½ ≤ m < √2: k ln 2 + 2 atanh((m − 1) / (m + 1)). */
const logOf = (u: Bytes): Bytes => [
  ...assign(t, shift(Vector.shiftRight, addBits(u, subtractBits(constant(1), Math.SQRT1_2)))),
  ...assign(k, subtract(addBits(t, ROUNDER), ROUNDER + 1023)),
  ...assign(r, subtractBits(addBits(u, 1), shift(Vector.shiftLeft, t))),
  ...assign(r, divide(subtract(r, 1), add(r, 1))),
  ...assign(t, multiply(r, r)),
  ...assign(r, multiply(add(multiply(series(t, 10, (i) => 2 / (2 * i + 3)), t), 2), r)),
  ...add(add(r, multiply(k, LN2_LOW)), multiply(k, LN2_HIGH)),
];

/** The second term makes up for the rounding of 1 + x. */
const LOG1P = add(logOf(add(x, 1)), divide(subtract(x, subtract(add(x, 1), 1)), add(x, 1)));

/** JavaScript's own function, for each lane in turn. */
export function byCalls(index: number, operands: readonly Bytes[]): Bytes {
  const lane = (which: number): Bytes =>
    [...operands.flatMap((operand) => [...vector(Vector.extract, operand), which]), Code.call, index];
  return [...vector(Vector.replace, vector(Vector.splat, lane(0)), lane(1)), 1];
}

function body(index: number, arity: number, within?: { low: number; high: number; value: Bytes }): Bytes {
  const bySeries = !within ? [] : [
    ...vector(Vector.allTrue, vector(Vector.and, atLeast(x, within.low), atLeast(constant(within.high), x))),
    Code.if, Code.noValue, ...within.value, Code.return, Code.end,
  ];
  return [...list([[3 + powers.length, Type.v128]]), ...bySeries, ...byCalls(index, [x, k].slice(0, arity)), Code.end];
}

export const BODIES: readonly Bytes[] = [
  body(0, 1, { low: -700, high: 700, value: EXP }),
  body(1, 1, { low: 1e-300, high: 1e300, value: logOf(x) }),
  body(2, 1, { low: -0.5, high: 1e300, value: LOG1P }),
  body(3, 2),
  ...[4, 5, 6].map((index) => body(index, 1)),
];
