import { createSolver, type Data, type Model } from 'insphere';
import { describe, expect, test } from 'vitest';
import { compile } from '../../src/compile/program.js';
import { checkModel } from '../../src/model/check-model.js';
import { BACKENDS, solveOn, statusesOf, total } from '../solver/support.js';
import { complaint, expectClose, marked, type Nested } from './support.js';

const modelOf = (c: string, minimize = 'sum_squares(x - p)'): Model =>
  ({ parameters: { p: [3], r: [] }, variables: { x: { shape: [3] } }, minimize, constraints: { c } });

describe('auxiliaries, bounds, linear rows and curved rows', () => {
  const countsOf = (model: Model): number[] => {
    const { model: { auxiliaries }, m, boundsStart, linearStart, curvedStart } = compile(checkModel(model));
    return [auxiliaries.length, linearStart - boundsStart, curvedStart - linearStart, m - curvedStart];
  };

  test.each<[string, number[]]>([
    ['abs(x) <= 1', [0, 6, 0, 0]],
    ['norm_inf(x) <= r', [0, 6, 0, 0]],
    ['min(x) >= r', [0, 3, 0, 0]],
    ['pos(x) <= 1', [0, 3, 0, 0]],
    ['3 * abs(x[:2]) <= x[2]', [0, 0, 4, 0]],
    ['r * maximum(x[0], x[1]) + x[2]^2 <= 1', [0, 0, 0, 2]],
    ['minimum(x[0], 2 - abs(x[1])) >= x[2]', [0, 0, 3, 0]],
    ['2 * norm(x) <= r', [0, 0, 0, 1]],
    ['norm(x[:2]) <= 0.5 * x[2]', [0, 1, 0, 1]],
    ['norm(x[:2]) <= dot(p, x) + r', [0, 0, 1, 1]],
    ['sqrt(sum((x[:2] - [[0, 1], [1, 0]])^2, 1)) <= x[2]', [0, 1, 0, 2]],
    ['maximum(norm(x[:2]), 1) <= x[2]', [0, 2, 0, 1]],
    ['norm1(x) <= 1', [3, 0, 7, 0]],
    ['max([x[0], x[1], x[2], -x[0], -x[1], -x[2]]) <= [1, 2, 3, 4, 5]', [1, 5, 6, 0]],
  ])('%s', (relation, counts) => {
    expect(countsOf(modelOf(relation))).toEqual(counts);
  });

  test('an auxiliary of the objective serves the constraint too', () => {
    expect(countsOf(modelOf('abs(x) <= 1', 'norm1(x)'))).toEqual([3, 3, 6, 0]);
  });
});

test.each([
  ['abs(x[0]^2 - 1) <= 1', 'abs(x[0]^2 - 1)'],
  ['abs(abs(x[0]) - 1) <= 2', 'abs(x[0])'],
  ['abs(x[0]) >= 1', 'abs(x[0])'],
  ['maximum(x[0]^2, x[1]^2) <= x[2]^2', 'x[2]^2'],
  ['norm(x[:2]) <= x[2]^2', 'x[2]^2'],
])('%s is refused at %s', (relation, place) => {
  expect(marked(complaint(modelOf(relation)))).toBe(place);
});

describe.each(BACKENDS)('on the %s', (backend) => {
  test.each<[relation: string, p: number[], x: number[], dual: Nested]>([
    ['abs(x) <= r', [3, -2, 0.5], [1, -1, 0.5], [4, 2, 0]],
    ['2 * norm_inf(x) <= 2 * r', [3, -2, 0.5], [1, -1, 0.5], 3],
    ['min(x) >= r', [0, -1, 2], [1, 1, 2], 6],
    ['abs(x[0]) <= x[2]', [-3, 0, 1], [-2, 0, 2], 2],
    ['abs(x[0]) <= x[2]', [1, 0, -3], [0, 0, 0], 6],
    ['2 * norm(x) <= 2 * r', [0, 3, 4], [0, 0.6, 0.8], 4],
    ['norm(x[:2]) <= x[2]', [3, 4, 1], [1.8, 2.4, 3], 4],
    ['3 * r * (norm(x[:2]) - x[2]) <= 0', [3, 4, 1], [1.8, 2.4, 3], 4 / 3],
    ['norm(x[:2]) <= 0.5 * x[2]', [0.3, 0.4, -2], [0, 0, 0], 8],
    ['norm(x[:2]) <= 2 * r * x[2]', [0.3, 0.4, -2], [0, 0, 0], 2],
    ['norm(x[:2]) <= x[2] - 5', [3, 4, 6], [1.8, 2.4, 8], 4],
    ['maximum(norm(x[:2]), r) <= x[2]', [3, 4, -6], [0.6, 0.8, 1], 14],
  ])('%s has the dual of the relation as written, at %j', async (relation, p, x, dual) => {
    const solver = await createSolver(modelOf(relation), { backend });
    const cold = await solver.solve({ p, r: 1 }, { tolerance: 1e-5 });
    const warm = await solver.solve({ p, r: 1 }, { tolerance: 1e-5, start: cold });
    solver.dispose();
    for (const record of [cold.instance(0), warm.instance(0)]) {
      expect(record).toMatchObject({ status: 'optimal', feasible: true });
      expectClose(record.variables.x, x, 1e-3);
      expectClose(record.duals.c, dual, 1e-3);
    }
  });

  test.each(['abs(x[:2] - x[2]) <= r', 'norm(x[:2]) <= x[2] + r'])('%s restarts in a step', async (relation) => {
    const data = { p: Float64Array.from({ length: 96 }, (_, k) => (k % 3 === 2 ? 0.5 : 4 * Math.sin(k + 1))), r: 1 };
    const start = await solveOn(backend, modelOf(relation), data);
    const result = await solveOn(backend, modelOf(relation), data, { start });
    expect(new Set(statusesOf(result))).toEqual(new Set(['optimal']));
    expect(total(result.iterations)).toBeLessThan(1.25 * result.count);
  });

  test.each<[string, Data, string]>([
    ['abs(x[0]) <= r', { r: -1 }, 'infeasible'],
    ['abs(x[0] + x[1]) <= r', { r: -1 }, 'infeasible'],
    ['r * abs(x[0]) <= 1', { r: -1 }, 'nonconvex'],
    ['r * norm(x[:2]) <= x[2]', { r: -1 }, 'nonconvex'],
    ['r * (norm(x[:2]) - x[2]) <= 0', { r: 0 }, 'optimal'],
    ['abs(x) <= r', { r: Infinity }, 'optimal'],
    ['norm(x[:2]) <= 0.5 * (x[2] + r)', { r: Infinity }, 'optimal'],
  ])('%s with %o is %s', async (relation, data, status) => {
    const record = (await solveOn(backend, modelOf(relation), { p: [3, 4, 1], ...data })).instance(0);
    expect(record.status).toBe(status);
    if (status === 'infeasible') expect(record.conflicts).toEqual(['c']);
  });

  test('data may leave a cone nothing but its tip', async () => {
    const model = { ...modelOf(''), constraints: { c: 'norm(x[:2]) <= 0.5 * x[2]', d: 'x[2] <= r' } };
    const result = await solveOn(backend, model, { p: [3, 4, 1], r: [0, 2, -1] });
    expect(statusesOf(result)).toEqual(['optimal', 'optimal', 'infeasible']);
    expect(result.instance(0).feasible).toBe(true);
    expectClose([...result.variables.x.subarray(0, 6)], [0, 0, 0, 0.6, 0.8, 2], 1e-3);
    expectClose([...result.duals.c.subarray(0, 2), ...result.duals.d.subarray(0, 2)], [10, 8, 7, 2], 1e-3);
    expect(result.instance(2).conflicts?.toSorted()).toEqual(['c', 'd']);
  });
});

describe.each(['abs(x[0]) <= x[2]', 'norm(x[:2]) <= x[2]'])('%s', (relation) => {
  const data = { p: [-3, 0, 1], r: 1 };

  test("is a kink to the paper's methods", async () => {
    await expect(solveOn('cpu', modelOf(relation), data, { method: 'dual' })).rejects.toThrow('but c has a kink');
  });

  test('is one row of a trace', async () => {
    const [trace] = (await solveOn('cpu', modelOf(relation), data, { trace: [0], tolerance: 1e-8 })).traces ?? [];
    expect(trace.constraints).toEqual(['c']);
    expectClose(trace.points.at(-1)?.p, [2], 1e-4);
  });
});
