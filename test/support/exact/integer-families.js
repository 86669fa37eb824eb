// Small integer data, full of ties, zeros and dependent rows.
import { dot } from '../terms.js';
import { axis, formsOf, norm1, normInf, sumSquares } from './program.js';
import { integerMatrix, integerRegion, pick, sparse } from './regions.js';

/** Optima here are fractions with small denominators, so one that is not zero is seldom below a tenth. */
export const INTEGER_UNIT = 0.1;

export const columnsOf = (A) => A[0].map((_, j) => A.map((row) => row[j]));
export const gram = (A) => columnsOf(A).map((left, _, columns) => columns.map((right) => dot(left, right)));
export const distancesFrom = (point) => point.map((b, j) => ({ a: axis(point.length, j), b }));
/** The forms that slide a stencil along x. */
const differences = (n, stencil) => Array.from({ length: n + 1 - stencil.length }, (_, i) =>
  ({ a: axis(n).map((_, j) => stencil[j - i] ?? 0), b: 0 }));

/** Often a mix of the rows' normals, which makes a whole face optimal. */
function cost(random, n, G) {
  if (!G || random.chance(0.5)) return sparse(random, n);
  const weights = G.map(() => pick(random, [0, 0, -1, -2]));
  return columnsOf(G).map((column) => dot(column, weights));
}

/** A third of the targets can be met exactly. */
function regression(random, m, n) {
  const [A, x] = [integerMatrix(random, m, n), sparse(random, n)];
  return { A, y: random.chance(0.33) ? A.map((row) => dot(row, x)) : sparse(random, m) };
}

const series = (random, n) => random.vector(n, () => random.integer(-4, 4));
const strength = (random) => pick(random, [0, 0.5, 1, 1, 2, 3, 10]);

const OBJECTIVES = {
  'linear program': (n) => ({
    minimize: 'dot(c, x)',
    draw(random, { G }) {
      const c = cost(random, n, G);
      return { data: { c }, linear: c };
    },
  }),
  'singular quad_form': (n) => ({
    minimize: 'quad_form(x, P) + dot(c, x)',
    draw(random, { G }) {
      const B = integerMatrix(random, random.integer(1, n), n);
      const [P, c] = [gram(B), cost(random, n, random.chance(0.5) ? B : G)];
      return { data: { P, c }, matrix: P, linear: c };
    },
  }),
  'few squares and a cost': (n, size) => ({
    minimize: 'sum_squares(A @ x - y) + dot(c, x)',
    draw(random, { G }) {
      const { A, y } = regression(random, 1 + (size % (n - 1)), n);
      const c = cost(random, n, random.chance(0.5) ? A : G);
      return { data: { A, y, c }, squares: sumSquares(formsOf(A, y)), linear: c };
    },
  }),
  'L1 fit': (n, size) => ({
    minimize: 'norm1(A @ x - y)',
    draw(random) {
      const data = regression(random, 3 + (size % 4), n);
      return { data, maxima: norm1(formsOf(data.A, data.y)) };
    },
  }),
  'minimax fit': (n, size) => ({
    minimize: 'norm_inf(A @ x - y)',
    draw(random) {
      const data = regression(random, 3 + (size % 4), n);
      return { data, maxima: normInf(formsOf(data.A, data.y)) };
    },
  }),
  lasso: (n, size) => ({
    minimize: 'sum_squares(A @ x - y) + w * norm1(x)',
    draw(random) {
      const [{ A, y }, w] = [regression(random, 2 + (size % 5), n), strength(random)];
      return { data: { A, y, w }, squares: sumSquares(formsOf(A, y)), maxima: norm1(differences(n, [1]), w) };
    },
  }),
  'L1 trend filter': (n) => ({
    minimize: `sum_squares(x - y) + w * norm1(x[0:${n - 2}] - 2 * x[1:${n - 1}] + x[2:${n}])`,
    draw(random) {
      const [y, w] = [series(random, n), strength(random)];
      return { data: { y, w }, squares: sumSquares(distancesFrom(y)), maxima: norm1(differences(n, [1, -2, 1]), w) };
    },
  }),
  'isotonic regression': (n) => ({
    minimize: 'sum_squares(x - y)',
    constraints: { rising: `x[0:${n - 1}] <= x[1:${n}]` },
    draw(random) {
      const y = series(random, n);
      return { data: { y }, squares: sumSquares(distancesFrom(y)), rows: differences(n, [1, -1]) };
    },
  }),
};

/** A family with this objective. `has` says which of rows, equalities and bounds it has, and the least n. */
export const integerFamily = (kind, has = {}) => (sizes) => {
  const n = sizes.integer(has.least ?? 2, 6);
  const rows = has.rows ? sizes.integer(2, has.rows) : 0;
  const equalities = has.equalities ? sizes.integer(1, Math.min(2, n - 1)) : 0;
  const objective = OBJECTIVES[kind](n, sizes.integer(0, 59));
  return {
    ...objective,
    name: `integer ${kind}`,
    n,
    draw(random) {
      const region = integerRegion(random, n, { rows, equalities, bounded: has.bounds });
      return { ...objective.draw(random, region), region, unit: INTEGER_UNIT };
    },
  };
};
