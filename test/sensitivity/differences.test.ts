import { createSolver, type Model } from 'insphere';
import { describe, expect, it } from 'vitest';
import { EXAMPLE_NAMES, EXAMPLES, isLarge } from '../../src/bench/workloads/index.js';
import { knownOptimum } from '../support/known-optimum.js';
import { generator } from '../support/random.js';
import { expectDerivatives, type Flat, withSolver } from './support.js';

describe('jvp equals differences, and vjp is its adjoint', () => {
  const SIZES: Record<string, object> = {
    'mpc-states': { n: 4 }, battery: { n: 48 }, cvar: { n: 6, m: 50 }, landing: { n: 24 }, poisson: { m: 300 },
  };
  it.each(EXAMPLE_NAMES)('on the example %s', (name) => {
    const { model, data } = EXAMPLES[name](isLarge(name) ? 2 : 8, SIZES[name]);
    const hasLooseDuals = name === 'battery' || name === 'landing';
    return withSolver(model, (solver) => expectDerivatives(solver, data, { hasLooseDuals, smooth: 0.5 }));
  });

  // Plain, degenerate, ill-conditioned and rescaled models take turns.
  it.each([2, 3, 5, 9, 15, 20, 31, 33, 40])('on the random model %i', (seed) => {
    const { model, data } = knownOptimum(seed, 6) as unknown as { model: Model; data: Flat };
    const hasKinks = seed % 4 === 1 || seed === 40;
    return withSolver(model, (solver) =>
      expectDerivatives(solver, data, hasKinks ? { smooth: 0, still: ['E', 'e'] } : {}));
  });

  it('for the answers of a GPU', async () => {
    const { model, data } = EXAMPLES['safety-filter'](16);
    const solver = await createSolver(model, { backend: 'gpu' });
    const result = await solver.solve(data).finally(() => solver.dispose());
    expect(result.solvedOnGpu).toContain(1);
    await withSolver(model, (other) => expectDerivatives(other, data, { result }));
  });

  const x = { x: { shape: [3] } };
  const MODELS: Record<string, Model> = {
    'functions of the data': {
      parameters: { c: [3], M: [3, 3], p: [] },
      variables: x,
      definitions: { S: 'M @ M.T + eye(3)' },
      minimize: 'sum_squares(cholesky(S).T @ x - inv(S) @ sin(c))'
        + ' + dot(abs(c) + maximum(c, p) + cos(c) * tan(p / 4), x)'
        + ' + (log_sum_exp(c) + norm(c) + sum(logistic(c)) + (1 + p^2)^p + log1p(p^2) / (2 + min(c)^2)) * x[0]',
    },
    'a ball, chains and a maximum': {
      parameters: { c: [3], centre: [3], r: [] },
      variables: { x: { shape: [3], ball: { center: '0.1 * centre', radius: '1 + r^2' } } },
      maximize: 'c @ x - 0.1 * sum_squares(x)',
      constraints: { chain: '-0.5 - r^2 <= x[:2] <= 0.6', pieces: 'abs(x[2] - 0.1 * r) <= 0.7' },
      outputs: { curved: 'exp(x * r) + norm(x)' },
    },
    'cones, and a norm of curved functions': {
      parameters: { c: [3], r: [] },
      variables: x,
      minimize: 'sum_squares(x - 2 * c) + 0.3 * norm(x - r, 3) + sum_largest(x + c, 2)',
      constraints: { cone: 'x[2] + 1 >= (1 + r^2) * norm(x[:2])', bent: 'norm(exp(x)) <= 2 + r^2' },
    },
    'exponents and thresholds from the data': {
      parameters: { c: [3], p: [] },
      variables: { x: { shape: [3], lower: 0 } },
      minimize: 'sum(x^(2 + p^2)) + sum(huber(x - c, 0.2 + p^2)) + sum(kl_div(x, exp(c))) - geo_mean(x)',
    },
    'samples, with outputs for each': {
      parameters: { X: [260, 2], y: [260], scale: [] },
      variables: { b: { shape: [2] } },
      minimize: 'sum(logistic(y * (X @ b) * scale)) + sum_squares(X @ b - y - mean(y)) / 100',
      outputs: { fit: 'X @ b * scale', terms: 'X * b', given: 'X', loss: 'sum_squares(X @ b - y)' },
    },
    'a long chain with a factor model': {
      parameters: { c: [120], F: [2, 120] },
      variables: { x: { shape: [120], lower: -1.1, upper: 2.3 } },
      minimize: 'sum_squares(x - c) + sum_squares(F @ x) / 100',
      constraints: { level: 'cumsum(x) <= 3' },
    },
  };
  it.each(Object.keys(MODELS))('with %s', (name) => {
    const random = generator(3);
    const shapes = Object.entries(MODELS[name].parameters as Record<string, number[]>);
    const count = shapes[0][1][0] > 100 ? 2 : 8;
    // The second parameter is shared.
    const data = Object.fromEntries(shapes.map(([parameter, shape], k) =>
      [parameter, new Float64Array(shape.reduce((a, b) => a * b, k === 1 ? 1 : count)).map(() => random.normal())]));
    return withSolver(MODELS[name], (solver) => expectDerivatives(solver, data));
  });
});
