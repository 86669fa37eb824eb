import { describe, expect, it } from 'vitest';
import { halfMisleading, judge, knownOptimum } from '../support/known-optimum.js';
import { BACKENDS, solveOn, total } from './support.js';

const SCALES = [1e-8, 1e-3, 1, 1e4, 1e8];

describe.each(BACKENDS)('on the %s', (backend) => {
  it('units change nothing', async () => {
    const model = {
      parameters: { weight: [], row: [], unit: [] },
      variables: { x: { shape: [2], lower: -1e20, upper: 1e20 } },
      minimize: 'weight * ((unit * x[0] - 2)^2 + (x[1] - 2)^2)',
      constraints: { line: 'row * (unit * x[0] + x[1]) <= 2 * row' },
    };
    const triples = SCALES.flatMap((a) => SCALES.flatMap((b) => SCALES.map((c) => [a, b, c])));
    const [weight, row, unit] = [0, 1, 2].map((place) => triples.map((triple) => triple[place]));
    const result = await solveOn(backend, model, { weight, row, unit });
    expect(result.counts).toEqual({ optimal: triples.length });
    expect(total(result.feasible)).toBe(triples.length);
    expect(total(result.solvedOnGpu)).toBeGreaterThanOrEqual(backend === 'gpu' ? 0.9 * triples.length : 0);
    triples.forEach((_, k) => {
      expect(Math.abs(result.objective[k] / (2 * weight[k]) - 1)).toBeLessThan(1e-4);
      expect(Math.abs((result.duals.line[k] * row[k]) / (2 * weight[k]) - 1)).toBeLessThan(1e-3);
    });
  });

  it('a far origin costs no accuracy', async () => {
    const model = {
      parameters: { origin: [] },
      variables: { x: { shape: [2] } },
      minimize: 'sum_squares(x - origin - 2) - 1.99',
      constraints: { line: 'sum(x - origin) <= 2' },
    };
    const result = await solveOn(backend, model, { origin: [0, 10, 100, 1e3, 1e4, 1e6] });
    for (const objective of result.objective) expect(Math.abs(objective - 0.01)).toBeLessThan(2e-5);
  });

  it.each([
    'sum_squares(x - goal)', 'sum_squares(x) - 2 * goal * sum(x) + 2 * goal^2', 'sum(goal - x)',
  ])('nor does one that hides in a limit, under %s', async (minimize) => {
    const variables = { x: { shape: [2] } };
    const model = { parameters: { goal: [], cap: [] }, variables, minimize, constraints: { line: 'sum(x) <= cap' } };
    const goal = Array.from({ length: 40 }, (_, k) => 1.25 ** k);
    const result = await solveOn(backend, model, { goal, cap: goal.map((value) => 2 * value - 2) });
    expect(result.counts).toEqual({ optimal: 40 });
    for (const objective of result.objective) expect(Math.abs(objective / 2 - 1)).toBeLessThan(1e-4);
  });

  it('a start far along a level ray of optima does not drown the objective in rounding', async () => {
    const model = { variables: { x: {} }, minimize: 'huber(x - 1, 0.5) - x + 3' };
    const result = await solveOn(backend, model, {}, { start: { x: 1e24 } });
    expect(result.instance(0).status).toBe('optimal');
    expect(result.objective[0]).toBeCloseTo(1.75, 4);
  });

  it('repeated, dependent and empty rows, and fixed variables, do no harm', async () => {
    const model = {
      parameters: { G: [4, 3], h: [4] },
      variables: { x: { shape: [3], lower: [0, 0, 5], upper: [null, null, 5] } },
      maximize: 'x[0] + 2 * x[1] + x[2]',
      constraints: { rows: 'G @ x <= h' },
    };
    const result = await solveOn(backend, model, { G: [[1, 1, 0], [1, 1, 0], [2, 2, 1], [0, 0, 0]], h: [1, 1, 7, 0] });
    expect(result.instance(0)).toMatchObject({ status: 'optimal', feasible: true });
    expect(result.objective[0]).toBeCloseTo(7, 4);
  });

  it('a start outside the domain, and an optimum on its edge, are both handled', async () => {
    const model = {
      parameters: { price: [] },
      variables: { x: { shape: [2], start: -5 } },
      minimize: 'price * x[0] - sum(entr(x))',
      constraints: { whole: 'sum(x) == 1' },
    };
    const price = [0, 3, 40, 1000];
    const result = await solveOn(backend, model, { price });
    expect(result.counts).toEqual({ optimal: 4 });
    price.forEach((p, k) => expect(result.objective[k]).toBeCloseTo(-Math.log1p(Math.exp(-p)), 4));
  });

  it('exponentials that would overflow float32 are safe', async () => {
    const model = {
      parameters: { far: [] },
      variables: { x: {} },
      minimize: 'log_sum_exp([x + far, far - x]) + logistic(far + x) + logistic(far - x)',
    };
    const result = await solveOn(backend, model, { far: [200, -200] });
    expect(result.objective[0] / (600 + Math.LN2)).toBeCloseTo(1, 4);
    expect(result.objective[1] / (Math.LN2 - 200)).toBeCloseTo(1, 4);
    expect(total(result.solvedOnGpu)).toBe(backend === 'gpu' ? 2 : 0);
  });
});

// A slice of bench/soak.js. Every pair of objective and trait occurs among 48 seeds.
describe('random models with a known optimum', () => {
  const seeds = Array.from({ length: 48 }, (_, seed) => seed);
  it.each([
    ['cpu', 1e-4, seeds], ['cpu', 1e-8, seeds], ['gpu', 1e-4, [3, 6, 13, 20, 27, 31, 41, 59, 123]],
  ] as const)('on the %s at %d', async (backend, tolerance, chosen) => {
    const faults = { unsolved: 0, wrong: 0, falselyFeasible: 0 };
    for (const seed of chosen) {
      const problem = knownOptimum(seed, backend === 'gpu' ? 750 : 50);
      const verdicts = judge(problem, await solveOn(backend, problem.model, problem.data, { tolerance }), tolerance);
      for (const kind of ['unsolved', 'wrong', 'falselyFeasible'] as const) faults[kind] += verdicts[kind].length;
    }
    expect(faults).toMatchObject({ wrong: 0, falselyFeasible: 0 });
    expect(faults.unsolved).toBeLessThanOrEqual(2);
  });

  it('an objective that levels off along a ray is not unbounded', async () => {
    const { model, data } = knownOptimum(77, 1, 4000);
    expect((await solveOn('cpu', model, data)).counts.unbounded).toBeUndefined();
  });

  it('nor is one that a far start sees falling for a long way', async () => {
    const problem = knownOptimum(559, 2, 418);
    const start = halfMisleading(await solveOn('gpu', problem.model, problem.data));
    expect((await solveOn('gpu', problem.model, problem.data, { start })).counts).toEqual({ optimal: 2 });
  });

  it.each([
    ['large terms that cancel', 80, 3151],
    ['a vertex with a far origin and a wrong multiplier', 171, 677],
    ['a cone with a far origin and a tiny objective', 191, 517],
    ['a level ray of optima', 220, 217],
    ['variables that only the floors hold beside an edge', 659, 512],
    ['a long step to a vertex beyond which the curvature is gone', 126, 1692],
  ])('%s is solved rightly', async (_, seed, index) => {
    const problem = knownOptimum(seed, 2, index);
    for (const backend of BACKENDS) {
      const verdicts = judge(problem, await solveOn(backend, problem.model, problem.data), 1e-4);
      expect(verdicts).toEqual({ unsolved: [], wrong: [], falselyFeasible: [] });
    }
  });
});

it.each([
  [315, 0], [323, 840], [403, 0], [303, 1290], [443, 0], [411, 0],
])('a start in other units costs no answer, and gives no wrong one: model %d', async (seed, first) => {
  const problem = knownOptimum(seed, 320, first);
  const start = halfMisleading(await solveOn('cpu', problem.model, problem.data));
  const result = await solveOn('cpu', problem.model, problem.data, { start });
  expect(judge(problem, result, 1e-4)).toEqual({ unsolved: [], wrong: [], falselyFeasible: [] });
});
