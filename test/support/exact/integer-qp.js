// Minimizes x'Px / 2 + q'x in BigInt, and proves the answer. A problem is { P, q, rows, nonnegative }: each row
// { a, b, equal } says a'x <= b or a'x == b, and nonnegative[j] says x[j] >= 0.
import { crissCross } from './criss-cross.js';
import { ratio } from './rational.js';

const dot = (a, b) => a.reduce((sum, entry, j) => (entry === 0n ? sum : sum + entry * b[j]), 0n);

/** The optimality conditions, solved for x and the multipliers y. Without a scale, these are a ray. */
function solveConditions({ P, q, rows, nonnegative }) {
  const M = [
    ...P.map((row, j) => [...row, ...rows.map(({ a }) => a[j])]),
    ...rows.map(({ a }) => [...a.map((entry) => -entry), ...rows.map(() => 0n)]),
  ];
  const free = [...nonnegative.map((signed) => !signed), ...rows.map(({ equal }) => equal)];
  const { ray, z = ray, scale } = crissCross(M, [...q, ...rows.map(({ b }) => b)], free);
  return { x: z.slice(0, q.length), y: z.slice(q.length), scale };
}

function findAnswer(problem) {
  const { P, q, rows } = problem;
  const { x, y, scale } = solveConditions(problem);
  if (scale) return { status: 'optimal', x, y, scale };
  if (dot(rows.map(({ b }) => b), y) < 0n) return { status: 'infeasible', y };
  // The objective falls along x, which counts only if the set has a point.
  const zeros = q.map(() => 0n);
  const point = solveConditions({ ...problem, P: P.map(() => zeros), q: zeros });
  if (!point.scale) return { status: 'infeasible', y: point.y };
  return { status: 'unbounded', x: point.x, scale: point.scale, ray: x };
}

function isSemidefinite(P, previous = 1n) {
  if (P.length === 0) return true;
  const [[pivot, ...lead], ...rest] = P;
  if (pivot < 0n || rest.some((row, i) => row[0] !== lead[i])) return false;
  if (pivot === 0n) return lead.every((entry) => entry === 0n) && isSemidefinite(rest.map((r) => r.slice(1)), previous);
  return isSemidefinite(rest.map((row) => lead.map((top, j) => (row[j + 1] * pivot - row[0] * top) / previous)), pivot);
}

/** Whether an answer's certificate holds. It uses the problem's data alone, and nothing of the pivoting. */
export function isProved({ P, q, rows, nonnegative }, { status, x, y, scale, ray }) {
  const isInside = (point, times) =>
    point.every((entry, j) => !nonnegative[j] || entry >= 0n) &&
    rows.every(({ a, b, equal }) => (equal ? dot(a, point) === b * times : dot(a, point) <= b * times));
  const isBalanced = (forces) =>
    rows.every(({ equal }, i) => equal || y[i] >= 0n) &&
    forces.every((force, j) => (nonnegative[j] ? force >= 0n : force === 0n));
  const pressure = (j) => dot(y, rows.map(({ a }) => a[j]));

  if (status === 'infeasible') return isBalanced(q.map((_, j) => pressure(j))) && dot(y, rows.map(({ b }) => b)) < 0n;
  if (scale <= 0n || !isInside(x, scale)) return false;
  if (status === 'unbounded') return isInside(ray, 0n) && P.every((row) => dot(row, ray) === 0n) && dot(q, ray) < 0n;
  const forces = q.map((entry, j) => dot(P[j], x) + entry * scale + pressure(j));
  return isBalanced(forces) && dot(forces, x) === 0n
    && rows.every(({ a, b }, i) => y[i] === 0n || dot(a, x) === b * scale);
}

/** The status and, if that is optimal, a minimizer in rationals. */
export function solveIntegerQP(problem) {
  if (!isSemidefinite(problem.P)) throw new Error('P is not symmetric and semidefinite');
  const answer = findAnswer(problem);
  const { status, x, scale } = answer;
  if (!isProved(problem, answer)) throw new Error(`The certificate for "${status}" does not hold`);
  return { status, x: status === 'optimal' ? x.map((entry) => ratio(entry, scale)) : undefined };
}
