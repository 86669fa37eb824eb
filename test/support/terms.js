// Convex functions of z, each as model text and, independently, as a value and a gradient in plain JavaScript.

export const dot = (a, b) => a.reduce((sum, entry, j) => sum + entry * b[j], 0);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const times = (matrix, z) => matrix.map((row) => dot(row, z));
const timesTransposed = (matrix, y) => matrix[0].map((_, j) => sum(matrix.map((row, i) => row[j] * y[i])));

/** Rows with random directions whose squared lengths fall from 1 to 1 / condition; half are zero if singular. */
function root(random, n, { condition, singular }) {
  const rows = [];
  for (const row of random.matrix(n, n)) {
    const rest = rows.reduce((left, other) => left.map((entry, j) => entry - dot(row, other) * other[j]), row);
    rows.push(rest.map((entry) => entry / Math.hypot(...rest)));
  }
  return rows.map((row, i) =>
    row.map((entry) => (singular && i >= n / 2 ? 0 : entry * condition ** ((-0.5 * i) / (n - 1)))),
  );
}

function quadratic(random, n, traits) {
  const rows = root(random, n, traits);
  const P = rows.map((_, j) => timesTransposed(rows, rows.map((row) => row[j])));
  return { P, value: (z) => dot(z, times(P, z)), gradient: (z) => times(P, z).map((entry) => 2 * entry) };
}

/** outer(A z − b), with `outer` giving a value and its slopes. A kink is hit exactly with the chance `kinks`. */
function ofAffine(outer, kinks = 0, allAtOnce = false) {
  return (random, best, traits) => {
    const A = [...root(random, best.length, traits), ...random.matrix(2, best.length)];
    const atKink = random.chance(kinks);
    const b = times(A, best).map(
      (entry) => entry + ((allAtOnce ? atKink : random.chance(kinks)) ? 0 : random.normal()),
    );
    const inner = (z) => times(A, z).map((entry, i) => entry - b[i]);
    return {
      data: { A, b },
      value: (z) => outer(inner(z))[0],
      gradient: (z) => timesTransposed(A, outer(inner(z))[1]),
    };
  };
}

const each = (value, slope) => (u) => [sum(u.map(value)), u.map(slope)];
const logSumExp = (u) => {
  const top = Math.max(...u);
  const value = top + Math.log(sum(u.map((entry) => Math.exp(entry - top))));
  return [value, u.map((entry) => Math.exp(entry - value))];
};
const norm = (u) => [Math.hypot(...u), u.map((entry) => (Math.hypot(...u) === 0 ? 0.2 : entry / Math.hypot(...u)))];
const affineShapes = (n) => ({ A: [n + 2, n], b: [n + 2] });
const affineObjective = (text, ...how) => ({
  shapes: affineShapes,
  text: (z) => text(`A @ ${z} - b`),
  draw: ofAffine(...how),
});
const separable = (text, value, slope) => ({
  positive: true,
  shapes: () => ({}),
  text,
  draw: () => ({ data: {}, value: (z) => sum(z.map(value)), gradient: (z) => z.map(slope) }),
});

export const OBJECTIVES = {
  quadratic: {
    shapes: (n) => ({ P: [n, n] }),
    text: (z) => `quad_form(${z}, P)`,
    draw(random, best, traits) {
      const { P, ...calculus } = quadratic(random, best.length, traits);
      return { data: { P }, ...calculus };
    },
  },
  linear: {
    shapes: () => ({}),
    text: () => '0',
    draw: () => ({ data: {}, value: () => 0, gradient: (z) => z.map(() => 0) }),
  },
  squares: affineObjective((u) => `sum_squares(${u})`, each((u) => u * u, (u) => 2 * u), 0.2),
  logSumExp: affineObjective((u) => `log_sum_exp(${u})`, logSumExp),
  logistic: affineObjective((u) => `sum(logistic(${u}))`,
    each((u) => Math.max(u, 0) + Math.log1p(Math.exp(-Math.abs(u))), (u) => 1 / (1 + Math.exp(-u)))),
  exponential: affineObjective((u) => `sum(exp(${u}))`, each(Math.exp, Math.exp)),
  quartic: affineObjective((u) => `sum((${u})^4)`, each((u) => u ** 4, (u) => 4 * u ** 3), 0.2),
  huber: affineObjective((u) => `sum(huber(${u}, 0.5))`,
    each((u) => (Math.abs(u) <= 0.5 ? u * u : Math.abs(u) - 0.25), (u) => Math.max(-1, Math.min(1, 2 * u)))),
  entropy: separable((z) => `-sum(entr(${z}))`, (z) => (z === 0 ? 0 : z * Math.log(z)), (z) => Math.log(z) + 1),
  logarithm: separable((z) => `-sum(log(${z}))`, (z) => -Math.log(z), (z) => -1 / z),
  norm1: affineObjective((u) => `norm1(${u})`, each(Math.abs, (u) => (u === 0 ? 0.3 : Math.sign(u))), 0.6),
  norm: affineObjective((u) => `norm(${u})`, norm, 0.3, true),
};

export const CONSTRAINTS = {
  linear: {
    shapes: (n) => ({ a: [n] }),
    text: (z, i) => `dot(a${i}, ${z})`,
    draw(random, best) {
      const a = random.vector(best.length);
      return { data: { a }, value: (z) => dot(a, z), gradient: () => a };
    },
  },
  ellipsoid: {
    shapes: (n) => ({ Q: [n, n], centre: [n] }),
    text: (z, i) => `quad_form(${z} - centre${i}, Q${i})`,
    draw(random, best, traits) {
      const { P, value, gradient } = quadratic(random, best.length, traits);
      const centre = random.vector(best.length);
      const from = (z) => z.map((entry, j) => entry - centre[j]);
      return { data: { Q: P, centre }, value: (z) => value(from(z)), gradient: (z) => gradient(from(z)) };
    },
  },
  logSumExp: { shapes: affineShapes, text: (z, i) => `log_sum_exp(A${i} @ ${z} - b${i})`, draw: ofAffine(logSumExp) },
  cone: {
    shapes: (n) => ({ ...affineShapes(n), axis: [n] }),
    text: (z, i) => `norm(A${i} @ ${z} - b${i}) - dot(axis${i}, ${z})`,
    draw(random, best, traits) {
      const { data, value, gradient } = ofAffine(norm)(random, best, traits);
      const axis = random.vector(best.length);
      return {
        data: { ...data, axis },
        value: (z) => value(z) - dot(axis, z),
        gradient: (z) => gradient(z).map((entry, j) => entry - axis[j]),
      };
    },
  },
};
