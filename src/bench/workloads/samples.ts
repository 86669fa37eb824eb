// A few variables, `n`, that answer to many samples, `m`. All instances share the matrix.
import type { Model } from '../../model/model.js';
import type { Random } from './random.js';
import { matrix, rowDot, type Sizes, type Workload } from './workload.js';

export function cvar(random: Random, count: number, { n = 25, m = 300 }: Sizes): Workload {
  const model: Model = {
    name: 'cvar',
    description: 'The portfolio that meets a goal with the least mean loss in the worst twentieth of the scenarios.',
    parameters: { returns: [m, n], forecast: [n], goal: [] },
    variables: { w: { shape: [n], lower: 0 }, threshold: {} },
    minimize: `threshold + sum(pos(-(returns @ w) - threshold)) * 20 / ${m}`,
    constraints: { budget: 'sum(w) == 1', expected: 'dot(forecast, w) >= goal' },
  };
  // Percent a month: a market with heavy tails, and each asset's own noise.
  const market = matrix(m, 1, () => 2 * random.logistic());
  const [exposure, ownRisk] = [random.uniforms(n, 0.3, 1.4), random.uniforms(n, 2, 7)];
  const returns = matrix(m, n, (i, j) => exposure[j] * (0.6 + market[i]) + random.normal(0, ownRisk[j]));
  const forecast = matrix(count, n, (_, j) => random.normal(0.6 * exposure[j], 0.3));
  // The best asset alone exceeds the goal.
  const goal = matrix(count, 1, (k) => Math.max(...forecast.subarray(k * n, (k + 1) * n)) - random.uniform(0.1, 0.6));
  return { model, data: { returns, forecast, goal } };
}

export function unmixing(random: Random, count: number, { n = 10, m = 180 }: Sizes): Workload {
  const model: Model = {
    name: 'unmixing',
    description: 'How much of each material a pixel holds, from its spectrum. A column of spectra is one material.',
    parameters: { spectra: [m, n], pixel: [m] },
    variables: { share: { shape: [n], lower: 0 } },
    minimize: 'sum_squares(spectra @ share - pixel)',
    constraints: { whole: 'sum(share) == 1' },
  };
  // Each material reflects a sloping share of the light, less a few bands that it absorbs.
  const materials = Array.from({ length: n }, () => {
    const [left, right] = random.uniforms(2, 0.2, 0.9);
    const dips = Array.from({ length: 4 }, () =>
      ({ center: random.uniform(), width: random.uniform(0.02, 0.15), depth: random.uniform(0.1, 0.6) }));
    return (at: number): number => dips.reduce(
      (light, { center, width, depth }) => light * (1 - depth * Math.exp(-(((at - center) / width) ** 2))),
      left + (right - left) * at);
  });
  const spectra = matrix(m, n, (band, j) => materials[j](band / m));
  const pixel = new Float64Array(count * m);
  for (let k = 0; k < count; k++) {
    const amounts = new Float64Array(n);
    for (let part = 0; part < 3; part++) amounts[Math.floor(random.uniform(0, n))] -= Math.log(random.uniform());
    const total = amounts.reduce((sum, amount) => sum + amount);
    for (let i = 0; i < m; i++) pixel[k * m + i] = random.normal(rowDot(n, spectra, i, amounts) / total, 0.01);
  }
  return { model, data: { spectra, pixel } };
}

export function poisson(random: Random, count: number, { n = 5, m = 1000 }: Sizes): Workload {
  const model: Model = {
    name: 'poisson',
    description: 'A Poisson regression for each gene, of its read counts on a design that all genes share.',
    parameters: { design: [m, n], log_depth: [m], counts: [m] },
    variables: { effect: { shape: [n] } },
    minimize: 'sum(exp(design @ effect + log_depth)) - dot(counts, design @ effect)',
  };
  // An intercept, a treatment that every second sample had, and measured covariates.
  const design = matrix(m, n, (i, j) => (j === 0 ? 1 : j === 1 ? i % 2 : random.normal()));
  const logDepth = random.normals(m, 0, 0.3);
  const counts = new Float64Array(count * m);
  for (let k = 0; k < count; k++) {
    const truth = random.normals(n, 0, 0.25);
    truth[0] = random.uniform(-1, 4);
    for (let i = 0; i < m; i++) {
      // The first n samples determine every effect. With a read in each, no effect can run off to infinity.
      counts[k * m + i] = Math.max(random.poisson(Math.exp(rowDot(n, design, i, truth) + logDepth[i])), Number(i < n));
    }
  }
  return { model, data: { design, log_depth: logDepth, counts } };
}
