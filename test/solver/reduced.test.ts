import { createSolver, type Data, type Model, type Result, type SolveOptions } from 'insphere';
import { afterEach, beforeEach, describe, expect, it, type MockInstance, vi } from 'vitest';
import { Random } from '../../src/bench/workloads/random.js';
import { ReducedProjection } from '../../src/cpu/reduced/projection.js';
import { objectiveError, pick, solveOn, statusesOf } from './support.js';

const COUNT = 12;
const TIGHT = { tolerance: 1e-8 };
const [STATES, INPUTS, STEPS] = [4, 2, 8];

const MPC: Model = {
  parameters: { A: [STATES, STATES], B: [STATES, INPUTS], most: [STATES], x0: [STATES] },
  variables: { X: { shape: [STEPS + 1, STATES] }, U: { shape: [STEPS, INPUTS], lower: -1, upper: 1 } },
  minimize: 'sum_squares(X - 1) + 0.1 * sum_squares(U)',
  constraints: { start: 'X[0] == x0', dynamics: 'X[1:] == X[:-1] @ A.T + U @ B.T', ceiling: 'X <= most' },
};

const FIT: Model = {
  parameters: { E: [30, 6], y: [30] },
  variables: { a: { shape: [6], lower: 0 } },
  minimize: 'sum_squares(E @ a - y)',
  constraints: { whole: 'sum(a) == 1' },
};

const normals = (random: Random, length: number, scale = 1) =>
  Float64Array.from({ length }, () => scale * random.normal());

function mpcData(seed: number) {
  const random = new Random(seed);
  return {
    A: normals(random, STATES * STATES, 0.1).map((entry, k) => entry + (k % (STATES + 1) === 0 ? 0.8 : 0)),
    B: normals(random, STATES * INPUTS, 0.5),
    most: Float64Array.of(0.7, Infinity, 0.9, Infinity),
    x0: normals(random, COUNT * STATES, 0.15),
  };
}

function fitData(seed: number) {
  const random = new Random(seed);
  return { E: normals(random, 30 * 6), y: normals(random, COUNT * 30, 2) };
}

let run: MockInstance<ReducedProjection['run']>;
const settled = () => run.mock.results.filter(({ value }) => value).length;

beforeEach(() => void (run = vi.spyOn(ReducedProjection.prototype, 'run')));
afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

async function ordinary(model: Model, data: Data, options: SolveOptions = TIGHT): Promise<Result> {
  run.mockReturnValue(false);
  const result = await solveOn('cpu', model, data, options);
  run.mockReset();
  return result;
}

function expectSame(result: Result, reference: Result, parts: readonly ('variables' | 'duals')[]) {
  expect(result.counts).toEqual({ optimal: COUNT });
  expect([...result.feasible]).not.toContain(0);
  expect(objectiveError(result, reference)).toBeLessThan(1e-8);
  for (const part of parts) {
    for (const [name, values] of Object.entries(reference[part])) {
      expect(Math.max(...values.map((value, k) => Math.abs(value - result[part][name][k]))), name).toBeLessThan(1e-4);
    }
  }
}

describe.each([['an MPC', MPC, mpcData], ['a fit', FIT, fitData]] as const)('%s', (_, model, dataOf) => {
  it.each([1, 2, 3, 4])('has the ordinary answers and duals, for seed %d', async (seed) => {
    const reference = await ordinary(model, dataOf(seed));
    expectSame(await solveOn('cpu', model, dataOf(seed), TIGHT), reference, ['variables', 'duals']);
    expect(settled()).toBe(COUNT);
  });

  it('has them without WebAssembly', async () => {
    const reference = await ordinary(model, dataOf(1));
    vi.stubGlobal('WebAssembly', undefined);
    expectSame(await solveOn('cpu', model, dataOf(1), TIGHT), reference, ['variables', 'duals']);
    expect(settled()).toBe(COUNT);
  });

  it('follows the shared data from batch to batch, and owes nothing to earlier instances', async () => {
    const solver = await createSolver(model, { backend: 'cpu' });
    for (const seed of [1, 2, 2, 1]) {
      const whole = await solver.solve(dataOf(seed));
      const part = await solveOn('cpu', model, pick(model, dataOf(seed), [7, 3]));
      expect([...part.objective]).toEqual([whole.objective[7], whole.objective[3]]);
    }
    expect(settled()).toBe(4 * (COUNT + 2));
    solver.dispose();
  });

  it('takes a warm start, and no step beyond the limit', async () => {
    const start = await solveOn('cpu', model, dataOf(1), TIGHT);
    const reference = await ordinary(model, dataOf(2));
    expectSame(await solveOn('cpu', model, dataOf(2), { ...TIGHT, start }), reference, ['variables']);
    expect(settled()).toBe(COUNT);
    const stopped = await solveOn('cpu', model, dataOf(2), { maxIterations: 0 });
    expect(stopped.counts).toEqual({ iteration_limit: COUNT });
  });
});

it('puts an eliminated variable exactly on its bound', async () => {
  const { variables: { a } } = await solveOn('cpu', FIT, fitData(5));
  expect(a.filter((share, k) => k % 6 === 0 && share === 0).length).toBeGreaterThan(0);
  expect(a.filter((share) => share !== 0 && share < 1e-9)).toHaveLength(0);
});

it('drops dependent equalities, and leaves those that contradict to the ordinary path', async () => {
  const constraints = {
    left: 'sum(a[:3]) == 0.3', right: '0.7 * sum(a[3:]) == 0.49', whole: '0.1 * sum(a) == 0.1 * total',
  };
  const model = { ...FIT, parameters: { ...FIT.parameters, total: [] }, constraints };
  const data = { ...fitData(1), total: new Float64Array(COUNT).fill(1) };
  const reference = await ordinary(model, data);
  expectSame(await solveOn('cpu', model, data, TIGHT), reference, ['variables']);
  expect(settled()).toBe(COUNT);
  data.total[2] = 1.5;
  expect((await solveOn('cpu', model, data)).counts).toEqual({ optimal: COUNT - 1, infeasible: 1 });
});

it('leaves an infeasible instance to the ordinary path', async () => {
  const data = mpcData(1);
  data.x0[STATES] = 2;
  const result = await solveOn('cpu', MPC, data);
  expect(statusesOf(result).slice(0, 3)).toEqual(['optimal', 'infeasible', 'optimal']);
  expect(settled()).toBe(COUNT - 1);
});

it('leaves a singular Hessian to the ordinary path', async () => {
  const data = fitData(1);
  for (let k = 0; k < data.E.length; k += 6) data.E[k + 1] = data.E[k + 2] = data.E[k];
  expect((await solveOn('cpu', FIT, data)).counts).toEqual({ optimal: COUNT });
  expect(settled()).toBe(0);
});

it('is not tried where an instance has a matrix of its own', async () => {
  await solveOn('cpu', FIT, { ...fitData(1), E: normals(new Random(1), COUNT * 30 * 6) });
  expect(run).not.toHaveBeenCalled();
});

it('tests shared infinite limits anew for each batch, and each instance\'s own data', async () => {
  const solver = await createSolver(MPC, { backend: 'cpu' });
  const data = mpcData(1);
  data.x0[0] = NaN;
  expect((await solver.solve(data)).counts).toEqual({ optimal: COUNT - 1, invalid_data: 1 });
  data.most[1] = -Infinity;
  expect((await solver.solve(data)).counts).toEqual({ invalid_data: COUNT });
  solver.dispose();
});
