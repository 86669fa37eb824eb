// Objectives whose terms are weighted up to 1e13 apart. The light term alone decides along the heavy one's valley.
import { dot } from '../terms.js';
import { INTEGER_UNIT, columnsOf, distancesFrom, gram } from './integer-families.js';
import { axis, formsOf, sumSquares } from './program.js';
import { integerMatrix, integerRegion, roomyRegion, sparse } from './regions.js';

/** The light term is a squared distance of order 1, so its unit is that of a miss by 0.03. */
const unitOf = (light) => 1e-3 * light;

/** A task J @ x = v, a preferred point p and a region: in small integers, or else in full floats. */
function task(random, { n, m, rows, bounded }, whole = random.chance(0.4)) {
  if (whole) {
    const region = integerRegion(random, n, { rows, bounded });
    return { J: integerMatrix(random, m, n), v: sparse(random, m), p: sparse(random, n), region };
  }
  const [J, anchor] = [random.matrix(m, n), random.vector(n)];
  const region = roomyRegion(random, anchor, { G: random.matrix(rows, n), spans: bounded && anchor.map(() => 1) });
  // A task out of reach would let the heavy term drown the light one, so most are within it.
  const v = random.chance(0.7) ? J.map((row) => dot(row, anchor)) : random.vector(m);
  return { J, v, p: random.vector(n), region };
}

function twoSquares(random, plan, heavy, light) {
  const { J, v, p, region } = task(random, plan);
  const squares = [...sumSquares(formsOf(J, v), heavy), ...sumSquares(distancesFrom(p), light)];
  return { data: { J, v, p, w: heavy * light }, squares, region, unit: unitOf(light) };
}

/** Rows that may be broken at a price, beside a distance of ordinary size. */
function softRows(random, { n, m, rows, bounded }) {
  const { G: A, h: b } = integerRegion(random, n, { rows: m + 1 });
  const [p, w] = [sparse(random, n), 10 ** random.integer(2, 9)];
  const region = integerRegion(random, n, { rows, bounded });
  return { data: { A, b, p, w }, squares: sumSquares(distancesFrom(p)), region, unit: INTEGER_UNIT };
}

const OBJECTIVES = {
  'heavy task': (plan) => ({
    minimize: 'w * sum_squares(J @ x - v) + sum_squares(x - p)',
    draw: (random) => twoSquares(random, plan, 10 ** random.integer(3, 13), 1),
  }),
  'light preference': (plan) => ({
    minimize: 'sum_squares(J @ x - v) + w * sum_squares(x - p)',
    draw: (random) => twoSquares(random, plan, 1, 1 / 10 ** random.integer(3, 13)),
  }),
  'weights in one matrix': (plan) => ({
    minimize: 'quad_form(x, P) + dot(c, x)',
    // Integers below 2^53 times a power of two, so that no digit of the light term is lost.
    draw(random) {
      const { J, v, p, region } = task(random, plan, true);
      const w = 10 ** random.integer(3, 13);
      const light = random.chance(0.5) ? 1 : 2 ** -Math.floor(Math.log2(w));
      // The constant w v'v is left out, so only with v = 0 is the optimum of the light term's size.
      const pull = random.chance(0.7) ? 0 : w;
      const P = gram(J).map((row, i) => row.map((entry, j) => light * (w * entry + Number(i === j))));
      const c = columnsOf(J).map((column, j) => -2 * light * (pull * dot(column, v) + p[j]));
      // Inside one matrix a light term cannot be told from cancellation, so the allowance for zero covers it.
      return { data: { P, c }, matrix: P, linear: c, region, unit: unitOf(1) };
    },
  }),
  'penalized slacks': (plan) => ({
    variables: { s: { shape: [plan.m + 1], lower: 0 } },
    minimize: 'sum_squares(x - p) + w * sum(s)',
    constraints: { soft: 'A @ x - s <= b' },
    draw(random) {
      const drawn = softRows(random, plan);
      const { A, b, w } = drawn.data;
      const slack = (a, i) => [...a, ...axis(A.length, i, -1)];
      return {
        ...drawn,
        linear: [...axis(plan.n), ...b.map(() => w)],
        rows: [...formsOf(A.map(slack), b), ...b.map((_, i) => ({ a: slack(axis(plan.n), i), b: 0 }))],
      };
    },
  }),
  'penalized excess': (plan) => ({
    minimize: 'sum_squares(x - p) + w * sum(pos(A @ x - b))',
    draw(random) {
      const drawn = softRows(random, plan);
      const { A, b, w } = drawn.data;
      return { ...drawn, maxima: formsOf(A, b).map((form) => ({ weight: w, forms: [{ a: [], b: 0 }, form] })) };
    },
  }),
};

export const weightedFamily = (name, has = {}) => (sizes) => {
  const n = sizes.integer(2, 5);
  const plan = { n, m: sizes.integer(1, n - 1), rows: has.rows ? sizes.integer(1, has.rows) : 0, bounded: has.bounds };
  return { name, n, ...OBJECTIVES[name](plan) };
};
