import type { Model } from '../../model/model.js';
import type { Random } from './random.js';
import { matrix, rowDot, type Sizes, type Workload } from './workload.js';

export function safetyFilter(random: Random, count: number, { n = 3, m = 6 }: Sizes): Workload {
  const model: Model = {
    name: 'safety-filter',
    description: 'The control nearest to a wanted one that keeps a robot clear of obstacles.',
    parameters: { wanted: [n], A: [m, n], b: [m], reach: [] },
    variables: { u: { shape: [n] } },
    minimize: 'sum_squares(u - wanted)',
    constraints: { clear: 'A @ u <= b', actuator: 'sum_squares(u) <= reach^2' },
  };
  const A = random.normals(count * m * n);
  const b = random.uniforms(count * m, 0.1, 2);
  const safe = new Float64Array(n);
  for (let k = 0; k < count; k++) {
    random.fillUniform(safe, -0.3, 0.3);
    for (let row = k * m; row < (k + 1) * m; row++) b[row] += rowDot(n, A, row, safe);
  }
  return { model, data: { wanted: random.normals(count * n), A, b, reach: random.uniforms(count, 0.8, 1.5) } };
}

export function denseQp(random: Random, count: number, { n = 8, m = 16 }: Sizes): Workload {
  const model: Model = {
    name: 'dense-qp',
    description: 'Quadratic programs that share nothing.',
    parameters: { P: [n, n], q: [n], G: [m, n], h: [m] },
    variables: { x: { shape: [n] } },
    minimize: '0.5 * quad_form(x, P) + dot(q, x)',
    constraints: { rows: 'G @ x <= h' },
  };
  const P = new Float64Array(count * n * n);
  const G = random.normals(count * m * n);
  const h = random.uniforms(count * m, 0.1, 1);
  const root = new Float64Array(n * n);
  const inside = new Float64Array(n);
  for (let k = 0; k < count; k++) {
    random.fillNormal(root);
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        P[(k * n + i) * n + j] = P[(k * n + j) * n + i] = rowDot(n, root, i, root, j) / n + (i === j ? 0.05 : 0);
      }
    }
    random.fillNormal(inside, 0, 0.5);
    for (let row = k * m; row < (k + 1) * m; row++) h[row] += rowDot(n, G, row, inside);
  }
  return { model, data: { P, q: random.normals(count * n, 0, 2), G, h } };
}

export function mpc(random: Random, count: number, { n = 12 }: Sizes): Workload {
  const model: Model = {
    name: 'mpc',
    description: 'A double integrator steered home from many states, with shared matrices.',
    parameters: { P: [n, n], F: [n, 2], V: [n, n], state: [2] },
    variables: { u: { shape: [n], lower: -1, upper: 1 } },
    minimize: '0.5 * quad_form(u, P) + dot(F @ state, u)',
    constraints: { forward: 'state[1] + V @ u <= 1', backward: 'state[1] + V @ u >= -1' },
  };
  const dt = 0.25;
  // Row i is what one unit of control i, or of state i, adds to each step's speed or position.
  const speedByControl = matrix(n, n, (i, step) => (step >= i ? dt : 0));
  const positionByControl = matrix(n, n, (i, step) => (step >= i ? dt * dt * (step - i + 0.5) : 0));
  const speedByState = matrix(2, n, (i) => i);
  const positionByState = matrix(2, n, (i, step) => (i === 0 ? 1 : dt * (step + 1)));
  const cost = (i: number, position: Float64Array, speed: Float64Array, j: number) =>
    rowDot(n, positionByControl, i, position, j) + 0.1 * rowDot(n, speedByControl, i, speed, j);

  const P = matrix(n, n, (i, j) => cost(i, positionByControl, speedByControl, j) + (i === j ? 0.01 : 0));
  const F = matrix(n, 2, (i, j) => cost(i, positionByState, speedByState, j));
  const V = matrix(n, n, (step, i) => speedByControl[i * n + step]);
  const state = new Float64Array(count * 2);
  for (let k = 0; k < count; k++) {
    state[2 * k] = random.uniform(-3, 3);
    state[2 * k + 1] = random.uniform(-0.9, 0.9);
  }
  return { model, data: { P, F, V, state } };
}

export function portfolio(random: Random, count: number, { n = 12 }: Sizes): Workload {
  const model: Model = {
    name: 'portfolio',
    description: 'The best expected return under a risk limit, for many forecasts.',
    parameters: { mu: [n], Sigma: [n, n], limit: [] },
    variables: { w: { shape: [n], lower: 0 } },
    maximize: 'dot(mu, w)',
    constraints: { budget: 'sum(w) == 1', risk: 'quad_form(w, Sigma) <= limit^2' },
  };
  const loadings = matrix(n, 3, (_, factor) => (factor === 0 ? random.uniform(0.08, 0.2) : random.normal(0, 0.08)));
  const ownRisk = random.uniforms(n, 0.05, 0.2);
  const Sigma = matrix(n, n, (i, j) => rowDot(3, loadings, i, loadings, j) + (i === j ? ownRisk[i] ** 2 : 0));
  const equalWeightRisk = Math.sqrt(Sigma.reduce((sum, entry) => sum + entry)) / n;
  const limit = random.uniforms(count, 1.02 * equalWeightRisk, 1.4 * equalWeightRisk);
  return { model, data: { mu: random.normals(count * n, 0.07, 0.03), Sigma, limit } };
}

export function ellipsoids(random: Random, count: number, { n = 6, m = 4 }: Sizes): Workload {
  const model: Model = {
    name: 'ellipsoids',
    description: 'The projection of a point on an intersection of ellipsoids.',
    parameters: { point: [n], A: [m, n, n], b: [m, n] },
    variables: { x: { shape: [n] } },
    minimize: 'sum_squares(x - point)',
    constraints: { inside: 'sum((A @ x - b)^2, 1) <= 1' },
  };
  const A = random.normals(count * m * n * n, 0, 0.3);
  const b = new Float64Array(count * m * n);
  const inside = new Float64Array(n);
  const direction = new Float64Array(n);
  for (let k = 0; k < count; k++) {
    random.fillNormal(inside, 0, 0.3);
    for (let ellipsoid = k * m; ellipsoid < (k + 1) * m; ellipsoid++) {
      random.fillNormal(direction);
      const distance = random.uniform(0.2, 0.9) / Math.sqrt(rowDot(n, direction, 0, direction));
      for (let i = 0; i < n; i++) {
        const row = ellipsoid * n + i;
        A[row * n + i] += 1;
        b[row] = rowDot(n, A, row, inside) + distance * direction[i];
      }
    }
  }
  return { model, data: { point: random.normals(count * n, 0, 2), A, b } };
}
