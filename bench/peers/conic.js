// The workloads as cone programs: minimize ½ xᵀPx + cᵀx where b − Ax lies in the cones, which come in the order zero,
// nonnegative, second-order, exponential. The workload's own variables come first.
//
// `shared(form, data)` writes what all instances have in common, once. `own(form, data)` writes the rest.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';

/** Dense P, c, A and b. Its methods write the slack b − Ax, which reads as the constraint does. */
export class Form {
  constructor(n, { zero = 0, nonneg = 0, soc = [], exp = 0 }) {
    this.n = n;
    this.m = zero + nonneg + soc.reduce((total, size) => total + size, 0) + 3 * exp;
    this.cones = { zero, nonneg, soc, exp };
    this.P = new Float64Array(n * n);
    this.c = new Float64Array(n);
    this.A = new Float64Array(this.m * n);
    this.b = new Float64Array(this.m);
  }

  /** Slack i gains weight · xⱼ. */
  term(i, j, weight) {
    this.A[i * this.n + j] = -weight;
  }

  /** Slack i + k gains weight · x[j + k], for each k below `count`. */
  diagonal(i, j, count, weight) {
    for (let k = 0; k < count; k++) this.term(i + k, j + k, weight);
  }

  /** Slack i gains sign · (row `row` of a matrix of that width) · x. */
  row(i, sign, matrix, row, width) {
    for (let j = 0; j < width; j++) this.term(i, j, sign * matrix[row * width + j]);
  }

  /** The slacks from i on hold the first n variables between ±limit. */
  box(i, n, limit) {
    this.diagonal(i, 0, n, 1);
    this.diagonal(i + n, 0, n, -1);
    this.b.fill(limit, i, i + 2 * n);
  }

  /** The objective is ‖x − center‖², up to a constant. */
  distanceFrom(center) {
    for (let j = 0; j < this.n; j++) {
      this.P[j * this.n + j] = 2;
      this.c[j] = -2 * center[j];
    }
  }

  /** The cone at slack i says exp(slack i) ≤ x[bound]. */
  exponential(i, bound) {
    this.b[i + 1] = 1;
    this.term(i + 2, bound, 1);
  }
}

const CONIC = {
  'safety-filter': ({ A: [m, n] }) => ({
    form: new Form(n, { nonneg: m, soc: [n + 1] }),
    shared: (form) => form.diagonal(m + 1, 0, n, 1),
    own(form, { wanted, A, b, reach }) {
      form.distanceFrom(wanted);
      for (let i = 0; i < m; i++) form.row(i, -1, A, i, n);
      form.b.set(b);
      form.b[m] = reach[0];
    },
  }),

  'dense-qp': ({ G: [m, n] }) => ({
    form: new Form(n, { nonneg: m }),
    own(form, { P, q, G, h }) {
      form.P.set(P);
      form.c.set(q);
      form.A.set(G);
      form.b.set(h);
    },
  }),

  mpc: ({ V: [n] }) => ({
    form: new Form(n, { nonneg: 4 * n }),
    sharesMatrices: true,
    shared(form, { P, V }) {
      form.P.set(P);
      form.box(2 * n, n, 1);
      for (let i = 0; i < n; i++) {
        form.row(i, -1, V, i, n);
        form.row(n + i, 1, V, i, n);
      }
    },
    own(form, { F, state }) {
      for (let j = 0; j < n; j++) form.c[j] = F[2 * j] * state[0] + F[2 * j + 1] * state[1];
      form.b.fill(1 - state[1], 0, n).fill(1 + state[1], n, 2 * n);
    },
  }),

  portfolio: ({ mu: [n] }) => ({
    form: new Form(n, { zero: 1, nonneg: n, soc: [n + 1] }),
    sharesMatrices: true,
    shared(form, { Sigma }) {
      const { lowerTriangularMatrix } = new CholeskyDecomposition(Matrix.from1DArray(n, n, Sigma));
      const root = lowerTriangularMatrix.transpose().to1DArray();
      form.row(0, -1, new Array(n).fill(1), 0, n);
      form.b[0] = 1;
      form.diagonal(1, 0, n, 1);
      for (let i = 0; i < n; i++) form.row(n + 2 + i, 1, root, i, n);
    },
    own(form, { mu, limit }) {
      for (let j = 0; j < n; j++) form.c[j] = -mu[j];
      form.b[n + 1] = limit[0];
    },
  }),

  ellipsoids: ({ b: [m, n] }) => ({
    form: new Form(n, { soc: new Array(m).fill(n + 1) }),
    own(form, { point, A, b }) {
      form.distanceFrom(point);
      for (let i = 0; i < m; i++) {
        form.b[i * (n + 1)] = 1;
        form.b.set(b.subarray(i * n, (i + 1) * n), i * (n + 1) + 1);
        for (let k = 0; k < n; k++) form.row(i * (n + 1) + 1 + k, -1, A, i * n + k, n);
      }
    },
  }),

  // tⱼ ≤ entr(xⱼ) is (tⱼ, xⱼ, 1) in the exponential cone, which also keeps xⱼ ≥ 0.
  mixture: ({ content: [m, n] }) => ({
    form: new Form(2 * n, { zero: 1, nonneg: m, exp: n }),
    sharesMatrices: true,
    shared(form, { content }) {
      form.b[0] = 1;
      form.c.fill(-0.2, n);
      for (let i = 0; i < m; i++) form.row(1 + i, 1, content, i, n);
      for (let j = 0, cone = 1 + m; j < n; j++, cone += 3) {
        form.term(0, j, -1);
        form.term(cone, n + j, 1);
        form.term(cone + 1, j, 1);
        form.b[cone + 2] = 1;
      }
    },
    own(form, { price, need }) {
      form.c.set(price);
      for (let i = 0; i < m; i++) form.b[1 + i] = -need[i];
    },
  }),

  // logistic(−zᵀw) ≤ t is exp(−zᵀw − t) ≤ u and exp(−t) ≤ 1 − u.
  logistic: ({ Z: [m, n] }) => ({
    form: new Form(n + 2 * m, { soc: [n + 1], exp: 2 * m }),
    shared(form) {
      form.c.fill(1 / m, n, n + m);
      form.diagonal(1, 0, n, 1);
      for (let i = 0, cone = n + 1; i < m; i++, cone += 6) {
        form.term(cone, n + i, -1);
        form.exponential(cone, n + m + i);
        form.term(cone + 3, n + i, -1);
        form.term(cone + 5, n + m + i, -1);
        form.b.fill(1, cone + 4, cone + 6);
      }
    },
    own(form, { Z, radius }) {
      form.b[0] = radius[0];
      for (let i = 0; i < m; i++) form.row(n + 1 + 6 * i, -1, Z, i, n);
    },
  }),

  // log_sum_exp(v) ≤ t is exp(vₖ − t) ≤ uₖ and Σu ≤ 1. The variables are x, the objective's t, then every u.
  geometric({ A: [m, terms, n] }) {
    const firstCone = 2 * n + m + 1;
    return {
      form: new Form(n + 1 + (m + 1) * terms, { nonneg: firstCone, exp: (m + 1) * terms }),
      sharesMatrices: true,
      shared(form, { A0, A }) {
        form.c[n] = 1;
        form.box(0, n, 3);
        form.b.fill(1, 2 * n, firstCone);
        for (let k = 0, cone = firstCone; k < (m + 1) * terms; k++, cone += 3) {
          form.term(2 * n + Math.floor(k / terms), n + 1 + k, -1);
          form.exponential(cone, n + 1 + k);
          form.row(cone, 1, k < terms ? A0 : A, k < terms ? k : k - terms, n);
          if (k < terms) form.term(cone, n, -1);
        }
      },
      own(form, { b0, b }) {
        for (let k = 0; k < (m + 1) * terms; k++) form.b[firstCone + 3 * k] = k < terms ? b0[k] : b[k - terms];
      },
    };
  },
};

/** Compressed sparse columns with the pattern of a dense matrix. `refresh` reads its values again. */
function compress(dense, width, upperOnly) {
  const [starts, rows, places] = [[0], [], []];
  for (let j = 0; j < width; j++) {
    for (let i = 0; i < (upperOnly ? j + 1 : dense.length / width); i++) {
      if (dense[i * width + j] === 0) continue;
      rows.push(i);
      places.push(i * width + j);
    }
    starts.push(rows.length);
  }
  const values = Float64Array.from(places, (place) => dense[place]);
  const refresh = () => {
    for (let k = 0; k < places.length; k++) values[k] = dense[places[k]];
  };
  return { starts: Uint32Array.from(starts), rows: Uint32Array.from(rows), values, refresh };
}

/** A workload's cone program. `load(k)` makes it that of instance k, and keeps every array and pattern. */
export function coneProgram({ name, shapes, instance }, programs = CONIC) {
  const { form, shared, own, sharesMatrices = false } = programs[name](shapes);
  shared?.(form, instance(0));
  own(form, instance(0));
  const sparse = { P: compress(form.P, form.n, true), A: compress(form.A, form.n, false) };
  function load(k) {
    own(form, instance(k));
    if (sharesMatrices) return;
    sparse.P.refresh();
    sparse.A.refresh();
  }
  return { form, sparse, sharesMatrices, load };
}
