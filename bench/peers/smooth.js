// The workloads as smooth functions with exact gradients, written by hand: for SLSQP, and to judge every solver's
// points by code that none of them supplied. `slsqp-workloads.h` has the same in C.
//
// objective(data, x, gradient) returns f. rows(data, x, g, jacobian) fills the `m` values that must be ≤ 0 and their
// dense Jacobian. Either derivative may be null. `data` holds one instance. `simplex` adds Σx = 1.

function dot(a, offset, x) {
  let total = 0;
  for (let j = 0; j < x.length; j++) total += a[offset + j] * x[j];
  return total;
}

function distance(center, x, gradient) {
  let total = 0;
  for (let j = 0; j < x.length; j++) {
    total += (x[j] - center[j]) ** 2;
    if (gradient) gradient[j] = 2 * (x[j] - center[j]);
  }
  return total;
}

/** ½ xᵀPx + Σ linear(j) xⱼ */
function quadratic(P, linear, x, gradient) {
  let total = 0;
  for (let j = 0; j < x.length; j++) {
    const product = dot(P, j * x.length, x);
    total += (0.5 * product + linear(j)) * x[j];
    if (gradient) gradient[j] = product + linear(j);
  }
  return total;
}

/** Row `place` is sign · Aᵢx − limit. */
function linearRow(place, sign, A, i, limit, x, g, jacobian) {
  const n = x.length;
  g[place] = sign * dot(A, i * n, x) - limit;
  if (jacobian) for (let j = 0; j < n; j++) jacobian[place * n + j] = sign * A[i * n + j];
}

function ballRow(place, radius, x, g, jacobian) {
  g[place] = dot(x, 0, x) - radius * radius;
  if (jacobian) for (let j = 0; j < x.length; j++) jacobian[place * x.length + j] = 2 * x[j];
}

/** Over the rows of A and b from `first` on. The gradient goes to `slopes` from `offset` on. */
function logSumExp(A, b, first, terms, x, slopes, offset) {
  const n = x.length;
  let total = 0;
  slopes?.fill(0, offset, offset + n);
  for (let i = first; i < first + terms; i++) {
    const term = Math.exp(dot(A, i * n, x) + b[i]);
    total += term;
    if (slopes) for (let j = 0; j < n; j++) slopes[offset + j] += term * A[i * n + j];
  }
  if (slopes) for (let j = 0; j < n; j++) slopes[offset + j] /= total;
  return Math.log(total);
}

/** By workload: from the shapes of its parameters to its functions. */
export const SMOOTH = {
  'safety-filter': ({ A: [m, n] }) => ({
    n,
    m: m + 1,
    objective: ({ wanted }, x, gradient) => distance(wanted, x, gradient),
    rows({ A, b, reach }, x, g, jacobian) {
      for (let i = 0; i < m; i++) linearRow(i, 1, A, i, b[i], x, g, jacobian);
      ballRow(m, reach[0], x, g, jacobian);
    },
  }),

  'dense-qp': ({ G: [m, n] }) => ({
    n,
    m,
    objective: ({ P, q }, x, gradient) => quadratic(P, (j) => q[j], x, gradient),
    rows({ G, h }, x, g, jacobian) {
      for (let i = 0; i < m; i++) linearRow(i, 1, G, i, h[i], x, g, jacobian);
    },
  }),

  mpc: ({ V: [n] }) => ({
    n,
    m: 2 * n,
    lower: -1,
    upper: 1,
    objective: ({ P, F, state }, x, gradient) => quadratic(P, (j) => dot(F, 2 * j, state), x, gradient),
    rows({ V, state }, x, g, jacobian) {
      for (let i = 0; i < n; i++) {
        linearRow(i, 1, V, i, 1 - state[1], x, g, jacobian);
        linearRow(n + i, -1, V, i, 1 + state[1], x, g, jacobian);
      }
    },
  }),

  portfolio: ({ mu: [n] }) => ({
    n,
    m: 1,
    lower: 0,
    simplex: true,
    objective({ mu }, x, gradient) {
      if (gradient) for (let j = 0; j < n; j++) gradient[j] = -mu[j];
      return -dot(mu, 0, x);
    },
    rows({ Sigma, limit }, x, g, jacobian) {
      g[0] = 2 * quadratic(Sigma, () => 0, x, jacobian) - limit[0] ** 2;
      if (jacobian) for (let j = 0; j < n; j++) jacobian[j] *= 2;
    },
  }),

  ellipsoids: ({ b: [m, n] }) => ({
    n,
    m,
    objective: ({ point }, x, gradient) => distance(point, x, gradient),
    rows({ A, b }, x, g, jacobian) {
      jacobian?.fill(0);
      for (let i = 0; i < m; i++) {
        g[i] = -1;
        for (let row = i * n; row < (i + 1) * n; row++) {
          const residual = dot(A, row * n, x) - b[row];
          g[i] += residual * residual;
          if (jacobian) for (let j = 0; j < n; j++) jacobian[i * n + j] += 2 * residual * A[row * n + j];
        }
      }
    },
  }),

  mixture: ({ content: [m, n] }) => ({
    n,
    m,
    lower: 0,
    simplex: true,
    objective({ price }, x, gradient) {
      let total = 0;
      for (let j = 0; j < n; j++) {
        const logarithm = Math.log(Math.max(x[j], 1e-12));
        total += x[j] * (price[j] + 0.2 * logarithm);
        if (gradient) gradient[j] = price[j] + 0.2 * (logarithm + 1);
      }
      return total;
    },
    rows({ content, need }, x, g, jacobian) {
      for (let i = 0; i < m; i++) linearRow(i, -1, content, i, -need[i], x, g, jacobian);
    },
  }),

  logistic: ({ Z: [samples, n] }) => ({
    n,
    m: 1,
    objective({ Z }, x, gradient) {
      let total = 0;
      gradient?.fill(0);
      for (let i = 0; i < samples; i++) {
        const odds = Math.exp(-dot(Z, i * n, x));
        total += Math.log1p(odds);
        const weight = odds / (1 + odds) / samples;
        if (gradient) for (let j = 0; j < n; j++) gradient[j] -= weight * Z[i * n + j];
      }
      return total / samples;
    },
    rows: ({ radius }, x, g, jacobian) => ballRow(0, radius[0], x, g, jacobian),
  }),

  geometric: ({ A: [m, terms, n] }) => ({
    n,
    m,
    lower: -3,
    upper: 3,
    objective: ({ A0, b0 }, x, gradient) => logSumExp(A0, b0, 0, terms, x, gradient, 0),
    rows({ A, b }, x, g, jacobian) {
      for (let i = 0; i < m; i++) g[i] = logSumExp(A, b, i * terms, terms, x, jacobian, i * n);
    },
  }),
};
