// A convex program in floats, evaluated and solved exactly. A form { a, b } stands for a'x - b. A program has `n`
// variables and any of these:
//   linear      c                       adds c'x to the objective
//   matrix      P                       adds x'Px
//   squares     [{ weight, a, b }]      each adds weight * form^2
//   maxima      [{ weight, forms }]     each adds weight * the largest form
//   rows        [form]                  form <= 0
//   equalities  [form]                  form == 0
import { solveIntegerQP } from './integer-qp.js';
import {
  ZERO, abs, add, denominatorOf, exact, largest, multiply, numerators, ratio, subtract, sum,
} from './rational.js';

/** @typedef {{ a: number[], b: number }} Form */

export const formsOf = (A = [], b = []) => A.map((a, i) => ({ a, b: b[i] }));
export const opposite = ({ a, b }) => ({ a: a.map((entry) => -entry), b: -b });
export const axis = (n, j, length = 1) => Array.from({ length: n }, (_, k) => (k === j ? length : 0));
/** @returns {object[]} */
export const sumSquares = (forms, weight = 1) => forms.map((form) => ({ weight, ...form }));
/** @returns {object[]} */
export const norm1 = (forms, weight = 1) => forms.map((form) => ({ weight, forms: [form, opposite(form)] }));
export const normInf = (forms) => [{ weight: 1, forms: forms.flatMap((form) => [form, opposite(form)]) }];

const products = (a, x) => a.map((entry, j) => (entry === 0 ? ZERO : multiply(exact(entry), x[j])));
export const formAt = ({ a, b }, x) => subtract(sum(products(a, x)), exact(b));
export const termsAt = ({ a, b }, x) => sum([...products(a, x), exact(b)].map(abs));

export function objectiveAt({ linear = [], matrix = [], squares = [], maxima = [] }, x) {
  const square = (value) => multiply(value, value);
  return sum([
    ...products(linear, x),
    ...matrix.map((row, j) => multiply(x[j], sum(products(row, x)))),
    ...squares.map((term) => multiply(exact(term.weight), square(formAt(term, x)))),
    ...maxima.map(({ weight, forms }) => multiply(exact(weight), largest(forms.map((form) => formAt(form, x))))),
  ]);
}

const padded = (values, size) => Array.from({ length: size }, (_, j) => (values[j] ? exact(values[j]) : ZERO));

function integerRow(a, b, equal) {
  const entries = numerators([...a, b]);
  return { b: entries.pop(), a: entries, equal };
}

/** Each maximum becomes its first form plus a new variable >= 0, which covers the excess of every other form. */
function toIntegerQP({ n, linear = [], matrix = [], squares = [], maxima = [], rows = [], equalities = [] }) {
  const size = n + maxima.length;
  const addTo = (vector, factor, values) =>
    values.forEach((value, j) => (vector[j] = add(vector[j], multiply(factor, value))));
  const q = padded(linear, size);
  const P = q.map((_, j) => padded(matrix[j]?.map((entry) => 2 * entry) ?? [], size));
  for (const { weight, a, b } of squares) {
    const [twice, row] = [exact(2 * weight), a.map(exact)];
    row.forEach((entry, j) => a[j] && addTo(P[j], multiply(twice, entry), row));
    addTo(q, multiply(twice, exact(-b)), row);
  }
  const covers = maxima.flatMap(({ weight, forms: [first, ...others] }, k) => {
    const base = padded(first.a, size).with(n + k, ratio(1n));
    addTo(q, exact(weight), base);
    return others.map(({ a, b }) => integerRow(
      padded(a, size).map((entry, j) => subtract(entry, base[j])), subtract(exact(b), exact(first.b)), false));
  });
  const given = (forms, equal) => forms.map(({ a, b }) => integerRow(padded(a, size), exact(b), equal));
  const den = denominatorOf([q, ...P].map((row) => ratio(1n, denominatorOf(row))));
  return {
    P: P.map((row) => numerators(row, den)),
    q: numerators(q, den),
    rows: [...given(equalities, true), ...given(rows, false), ...covers],
    nonnegative: q.map((_, j) => j >= n),
  };
}

/**
 * The status and, if that is optimal, a minimizer `x` and the least `value`, in rationals.
 * @returns {{ status: string, x?: object[], value?: object }}
 */
export function solveExactly(program) {
  const { status, x } = solveIntegerQP(toIntegerQP(program));
  return { status, x: x?.slice(0, program.n), value: x && objectiveAt(program, x) };
}

/**
 * Whether some point meets the equalities, and strictly every row that is not constant.
 * @param {{ n: number, rows?: Form[], equalities?: Form[] }} program
 */
export function hasInterior({ n, rows = [], equalities = [] }) {
  // With the point as x / t, any margin can be scaled up to 1.
  const lift = ({ a, b }, margin) => ({ a: [...axis(n).map((_, j) => a[j] ?? 0), -b], b: -margin });
  return solveExactly({
    n: n + 1,
    rows: [...rows.map((row) => lift(row, row.a.some(Boolean) ? 1 : 0)), { a: axis(n + 1, n, -1), b: -1 }],
    equalities: equalities.map((row) => lift(row, 0)),
  }).status === 'optimal';
}
