import type { Model } from '../../model/model.js';
import type { Random } from './random.js';
import { matrix, rowDot, type Sizes, type Workload } from './workload.js';

export function mixture(random: Random, count: number, { n = 10, m = 4 }: Sizes): Workload {
  const model: Model = {
    name: 'mixture',
    description: 'A cheap and varied blend of ingredients that meets its nutrient needs.',
    parameters: { price: [n], content: [m, n], need: [m] },
    variables: { x: { shape: [n], lower: 0 } },
    minimize: 'dot(price, x) - 0.2 * sum(entr(x))',
    constraints: { whole: 'sum(x) == 1', nutrients: 'content @ x >= need' },
  };
  const content = random.uniforms(m * n);
  const need = new Float64Array(count * m);
  const blend = new Float64Array(n);
  for (let k = 0; k < count; k++) {
    // Exponential amounts, divided by their total, are uniform on the simplex.
    let total = 0;
    for (let j = 0; j < n; j++) total += blend[j] = -Math.log(random.uniform());
    for (let i = 0; i < m; i++) need[k * m + i] = (0.98 * rowDot(n, content, i, blend)) / total;
  }
  return { model, data: { price: random.uniforms(count * n, 0.5, 1.5), content, need } };
}

export function logistic(random: Random, count: number, { n = 6, m: samples = 32 }: Sizes): Workload {
  const model: Model = {
    name: 'logistic',
    description: 'One small classifier per data set, with bounded weights. A row of Z is label × features.',
    parameters: { Z: [samples, n], radius: [] },
    variables: { w: { shape: [n] } },
    minimize: `sum(logistic(-(Z @ w))) / ${samples}`,
    constraints: { size: 'sum_squares(w) <= radius^2' },
  };
  const spread = matrix(1, n, (_, j) => 0.3 * 10 ** (j / Math.max(n - 1, 1)));
  const Z = new Float64Array(count * samples * n);
  const truth = new Float64Array(n);
  for (let k = 0; k < count; k++) {
    random.fillNormal(truth);
    for (let row = k * samples; row < (k + 1) * samples; row++) {
      for (let j = 0; j < n; j++) Z[row * n + j] = random.normal(0, spread[j]);
      const label = Math.sign(rowDot(n, Z, row, truth) + random.logistic());
      for (let j = 0; j < n; j++) Z[row * n + j] *= label;
    }
  }
  return { model, data: { Z, radius: random.uniforms(count, 1, 3) } };
}

export function geometric(random: Random, count: number, { n = 6, m = 3 }: Sizes): Workload {
  const terms = 5;
  const model: Model = {
    name: 'geometric',
    description: 'A geometric program in convex form, with one design and many sets of coefficients.',
    parameters: { A0: [terms, n], b0: [terms], A: [m, terms, n], b: [m, terms] },
    variables: { x: { shape: [n], lower: -3, upper: 3 } },
    minimize: 'log_sum_exp(A0 @ x + b0)',
    constraints: { specs: 'log_sum_exp(A @ x + b, 1) <= 0' },
  };
  const rows = m * terms;
  const A0 = random.normals(terms * n);
  const A = random.normals(rows * n);
  const b = new Float64Array(count * rows);
  const inside = new Float64Array(n);
  for (let k = 0; k < count; k++) {
    random.fillNormal(inside, 0, 0.3);
    for (let i = 0; i < rows; i++) b[k * rows + i] = Math.log(random.uniform(0.02, 0.18)) - rowDot(n, A, i, inside);
  }
  return { model, data: { A0, b0: random.normals(count * terms), A, b } };
}
