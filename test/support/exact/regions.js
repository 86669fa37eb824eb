// Data for the constraints that all families share: G @ x <= h, E @ x == e and lo <= x <= hi.
import { dot } from '../terms.js';

/** Nine digits: a status that a smaller share of a row's terms decides is a matter of rounding. */
export const MARGIN = 1e-9;

export const pick = (random, choices) => choices[random.integer(0, choices.length - 1)];
export const sparse = (random, n) => random.vector(n, () => (random.chance(0.3) ? 0 : random.integer(-3, 3)));

/** Small integers, where some rows repeat, oppose, double or sum earlier ones. */
export function integerMatrix(random, count, n, earlier = []) {
  const rows = [...earlier];
  while (rows.length < earlier.length + count) {
    if (rows.length === 0 || random.chance(0.75)) rows.push(sparse(random, n));
    else {
      const [a, b] = [pick(random, rows), pick(random, rows)];
      const [s, t] = pick(random, [[1, 0], [-1, 0], [2, 0], [1, 1], [-1, -1]]);
      rows.push(a.map((entry, j) => s * entry + t * b[j] + 0));
    }
  }
  return rows.slice(earlier.length);
}

/** Many rows meet at one integer point, often the origin. In a fifth of the sets some cut it off. */
export function integerRegion(random, n, { rows = 0, equalities = 0, bounded }) {
  const anchor = random.chance(0.35) ? new Array(n).fill(0) : sparse(random, n);
  const [tight, cuts] = [pick(random, [0.2, 0.5, 0.9]), random.chance(0.2)];
  const cut = () => (cuts && random.chance(0.4) ? random.integer(1, 4) : 0);
  const slack = () => (random.chance(tight) ? 0 : random.integer(1, 4));
  const gap = () => (random.chance(0.35) ? Infinity : slack());
  const G = integerMatrix(random, rows, n);
  const E = integerMatrix(random, equalities, n, G);
  return {
    ...(rows && { G, h: G.map((row) => dot(row, anchor) + slack() - cut()) }),
    ...(equalities && { E, e: E.map((row) => dot(row, anchor) - cut()) }),
    ...(bounded && { lo: anchor.map((x) => x - gap()), hi: anchor.map((x) => x + gap() + random.integer(0, 1)) }),
  };
}

/** A set that holds the anchor with room to spare, so that rounding cannot empty it. `spans` size the bounds. */
export function roomyRegion(random, anchor, { G, E, spans }) {
  const room = (span, terms) => span * 10 ** random.uniform(-2, 0.5) + 4 * MARGIN * terms;
  const gap = (j) => (random.chance(0.35) ? Infinity : room(spans[j], Math.abs(anchor[j])));
  const limit = (row) => dot(row, anchor) + room(1, dot(row.map(Math.abs), anchor.map(Math.abs)));
  return {
    ...(G?.length && { G, h: G.map(limit) }),
    ...(E?.length && { E, e: E.map((row) => dot(row, anchor)) }),
    ...(spans && { lo: anchor.map((x, j) => x - gap(j)), hi: anchor.map((x, j) => x + gap(j)) }),
  };
}
