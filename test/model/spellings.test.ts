import { createSolver, type Model } from 'insphere';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/bench/workloads/random.js';
import { compile } from '../../src/compile/program.js';
import { checkModel } from '../../src/model/check-model.js';
import { BACKENDS, solveOn } from '../solver/support.js';
import { expectClose, solveOne } from './support.js';

const NEAREST = { parameters: { c: [3] }, variables: { x: { shape: [3] } }, minimize: 'sum_squares(x - c) / 2' };

describe('a chained relation has the dual of its upper side less that of its lower', () => {
  const data = { c: [3, -4, 0.5] };

  test.each(BACKENDS)('on the %s, from a cold start and a warm one', async (backend) => {
    const constraints = ['-1 <= x[0] <= 1', '2 >= 2 * x[i] >= -2 for i in range(1, 3)'];
    const solver = await createSolver({ ...NEAREST, constraints }, { backend });
    const cold = await solver.solve(data);
    for (const result of [cold, await solver.solve(data, { start: cold })]) {
      const { duals, solvedOn } = result.instance(0);
      expectClose([duals[0], duals[1]], [2, -1.5, 0], 1e-3);
      expect(solvedOn).toBe(backend);
    }
    solver.dispose();
  });

  test.each(['dual', 'primal'] as const)("by the paper's %s method", async (method) => {
    const model = { ...NEAREST, constraints: { box: '-1 <= x <= 1' }, outputs: { total: 'sum(x)' } };
    const result = await solveOn('cpu', model, data, { method, tolerance: 1e-7, trace: [0] });
    expectClose([...result.duals.box, ...result.outputs!.total], [2, -3, 0, 0.5], 1e-3);
    expect(result.traces![0].constraints).toContain('box.lower[1]');
  });

  test.each([
    ['norm(x[:2])', 'x[2]'], ['norm(x[:2])', '1'], ['norm1(x[:2])', 'x[2]'],
  ])('%s <= %s', async (low, middle) => {
    const [chain, apart] = await Promise.all([[`${low} <= ${middle} <= 9`], [`${low} <= ${middle}`]]
      .map((constraints) => solveOne({ ...NEAREST, constraints }, data)));
    expect(apart.duals[0]).toBeGreaterThan(1);
    expectClose(chain.duals[0], -(apart.duals[0] as number), 1e-5);
  });
});

describe.each(BACKENDS)('closed forms on the %s', (backend) => {
  const c = [1, 2, 4];
  test.each<[string, string, number]>([
    ['-c @ x', 'norm(x, 3) <= 1', -((1 + 2 ** 1.5 + 8) ** (2 / 3))],
    ['-c @ x', 'norm(x, 1.5) <= 1', -Math.cbrt(73)],
    ['-geo_mean(x)', '[sin(pi / 2), 2 * cos(c[0] - 1), 4] @ x <= 3', -0.5],
    ['sum_squares(x - c)', 'sum_largest(x, 2) <= 2', 26 / 3],
  ])('%s where %s', async (minimize, rule, best) => {
    const result = await solveOn(backend, { ...NEAREST, minimize, constraints: [rule] }, { c });
    expectClose(result.objective[0], best, 2e-4);
  });
});

describe('a new spelling compiles to what the best old one does', () => {
  const structureOf = (model: Model) => {
    const { n, m, linearStart, rowStart, column } = compile(checkModel(model));
    return { n, m, linearStart, rowStart, column };
  };

  test('a loop over time', () => {
    const plan = (dynamics: string): Model => ({
      sizes: { T: 9 },
      parameters: { A: [2, 2], B: [2, 1] },
      variables: { X: { shape: ['T + 1', 2] }, U: { shape: ['T', 1] } },
      minimize: 'sum_squares(X)',
      constraints: { dynamics },
    });
    const loop = plan('X[t + 1] == A @ X[t] + B @ U[t] for t in range(T)');
    expect(structureOf(loop)).toEqual(structureOf(plan('X[1:] == X[:-1] @ A.T + U @ B.T')));
    expect(checkModel(loop).constraints[0].shape).toEqual([9, 2]);
  });

  test('a long cumsum, whose answer and duals are those of the triangle', async () => {
    const base = { parameters: { y: [96] }, variables: { x: { shape: [96] } }, minimize: 'sum_squares(x - y)' };
    const chain = { ...base, constraints: ['-1 <= 0.5 + cumsum(x) <= 1'] };
    expect(structureOf(chain).column.length).toBeLessThan(6 * 96);
    const data = { y: new Random(1).normals(96) };
    const found = await solveOne(chain, data);
    const triangle = ['-1 <= 0.5 + sum(x[:t + 1]) <= 1 for t in range(96)'];
    const wanted = await solveOne({ ...base, constraints: triangle }, data);
    expect(found).toMatchObject({ status: 'optimal', feasible: true });
    expectClose([found.variables.x, found.duals[0]], [wanted.variables.x, wanted.duals[0]] as number[][], 1e-3);
    expect(structureOf({ ...base, constraints: ['cumsum(cumsum(x)) <= 1'] }).column.length).toBeLessThan(8 * 96);
    expect(structureOf({ ...base, constraints: ['cumsum(x)[-1] <= 1'] }).n).toBe(96);
  });

  test('a fit, with an output for each sample', async () => {
    const m = 5000;
    const model = {
      sizes: { m },
      parameters: { X: ['m', 2], y: ['m'] },
      variables: { w: { shape: [2] } },
      definitions: { score: 'X @ w', worst: 'max(score[:9])' },
      minimize: 'cp.mean(cp.logistic(score) - cp.multiply(y, score)) + norm2(score)^2 / m + mean(power(score - y, 2))',
    };
    expect(checkModel(model).graph.size).toBeLessThan(200);
    const random = new Random(1);
    const [X, y] = [random.normals(2 * m), random.uniforms(2 * m)];
    const { variables: { w }, outputs } = await solveOn('cpu', {
      ...model, definitions: { score: 'X @ w' }, outputs: { miss: 'score - y', parts: 'X * w' },
    }, { X, y });
    expectClose(outputs!.miss[m + 7], X[14] * w[2] + X[15] * w[3] - y[m + 7]);
    expectClose(outputs!.parts[2 * m + 15], X[15] * w[3]);
  });
});

test("a model's own names go first", async () => {
  const { variables } = await solveOne({
    parameters: { mean: [2], np: [1, 2], pi: [], for: [] },
    variables: { diff: {}, in: {} },
    minimize: '(diff - mean(mean) - sum(np.T))^2 + (in - pi - for - np.pi)^2',
  }, { mean: [1, 3], np: [[1, 2]], pi: 3, for: 1 });
  expectClose([variables.diff, variables.in], [5, 4 + Math.PI], 1e-6);
});

test('a long chain of definitions needs no deep stack', () => {
  const definitions = Object.fromEntries(Array.from({ length: 5000 }, (_, k) => [`d${k}`, k ? `d${k - 1}` : 'x']));
  expect(checkModel({ variables: { x: {} }, definitions, minimize: 'd4999^2' }).rows).toEqual([]);
});

test('outputs follow no rule, and an instance without a point has none', async () => {
  const outputs = { wave: 'sin(x[0]) * x[1]', twice: '2 * c' };
  const result = await solveOn('cpu', { ...NEAREST, outputs }, { c: [[1, 2, 3], [1, NaN, 3]] }, { tolerance: 1e-8 });
  expectClose(result.instance(0).outputs!.wave, 2 * Math.sin(1), 1e-6);
  expect(result.instance(1).outputs).toEqual({ wave: null, twice: [null, null, null] });
  const plain = await solveOn('cpu', NEAREST, { c: [1, 2, 3] });
  expect(['outputs' in plain, 'outputs' in plain.instance(0)]).toEqual([false, false]);
});

test('sizes are replaced by name, and data that does not fit names those that would', async () => {
  const model = { sizes: { T: 2 }, parameters: { c: ['2 * T + 1'] }, variables: { x: {} }, minimize: '(x - T)^2' };
  const solver = await createSolver(model, { backend: 'cpu', sizes: { T: 1 } });
  expectClose((await solver.solve({ c: [1, 2, 3] })).variables.x[0], 1, 1e-3);
  await expect(solver.solve({ c: [[1, 2, 3, 4, 5, 6, 7]] })).rejects.toThrow('--size T=3, or sizes: { T: 3 }');
  await expect(solver.solve({ c: [1, 2, 3, 4] })).rejects.toThrow(/per instance\.$/);
  solver.dispose();
  await expect(createSolver(model, { sizes: { N: 1 } })).rejects.toThrow('no size "N". It has T');
});
