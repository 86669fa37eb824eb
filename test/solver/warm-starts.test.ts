import { createSolver } from 'insphere';
import { describe, expect, it } from 'vitest';
import { originalRows } from '../../src/compile/opposites.js';
import { compile } from '../../src/compile/program.js';
import { checkModel } from '../../src/model/check-model.js';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { objectiveError, pick, solveOn, total } from './support.js';

const COUNT = 1300;

describe.each([['mpc', 1.01], ['portfolio', 2]] as const)('on the GPU, a warm start of %s', (name, mostSteps) => {
  const { model, data } = WORKLOADS[name](COUNT, { seed: 5 });
  const moved = Object.fromEntries(Object.entries(data).map(([key, values]) =>
    [key, values.length < COUNT ? values : values.map((value, k) => value * (1 + 0.01 * Math.sign(Math.sin(k * k))))]));

  it('takes few steps, and gives each instance its own answer whatever its neighbours', async () => {
    const solver = await createSolver(model, { backend: 'gpu' });
    const warm = await solver.solve(moved, { start: await solver.solve(data) });
    const chosen = [1299, 3, 777, 512];
    const start = await solver.solve(pick(model, data, chosen));
    const part = await solver.solve(pick(model, moved, chosen), { start });
    solver.dispose();
    expect(warm.counts).toEqual({ optimal: COUNT });
    expect(total(warm.solvedOnGpu)).toBeGreaterThan(0.99 * COUNT);
    expect(total(warm.iterations) / COUNT).toBeLessThan(mostSteps);
    expect(objectiveError(warm, await solveOn('cpu', model, moved, { tolerance: 1e-9 }))).toBeLessThan(1e-4);
    chosen.forEach((index, k) => expect({ ...part.instance(k), index }).toEqual(warm.instance(index)));
  });
});

it('a start leaves nothing behind for the next call, and may be shared, partial or not finite', async () => {
  const model = { parameters: { goal: [] }, variables: { x: {}, z: {} }, minimize: '(x - goal)^4 + (z - 1)^2' };
  const solver = await createSolver(model, { backend: 'gpu' });
  const solve = async (start: Record<string, number | number[]>) =>
    (await solver.solve({ goal: [1, 2, 3] }, { start, maxIterations: 1 })).variables;
  const plain = await solve({ x: [0, 0, 0], z: [0, 0, 0] });
  expect(await solve({ x: 7, z: [4, 5, 6] })).toEqual(await solve({ x: [7, 7, 7], z: [4, 5, 6] }));
  expect(await solve({ x: 7 })).not.toEqual(plain);
  expect(await solve({ z: [NaN, Infinity, 0] })).toEqual(plain);
  solver.dispose();
});

it('the two sides of a range are found, and no other rows', () => {
  const program = compile(checkModel({
    parameters: { a: [2] },
    variables: { x: { shape: [2] } },
    minimize: 'sum_squares(x)',
    constraints: {
      high: 'dot(a, x) <= 1', low: 'dot(a, x) >= -1', higher: 'dot(a, x) <= 2', half: 'a[0] * x[0] - a[1] * x[1] <= 1',
      plain: 'x[0] - 2 * x[1] <= 1', mirrored: '2 * x[1] - x[0] <= 1',
    },
  }));
  expect(originalRows(program)).toEqual([0, 0, 2, 3, 4, 4]);
});
