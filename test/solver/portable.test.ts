import type { Model } from 'insphere';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { WORKLOAD_NAMES, WORKLOADS } from '../../src/bench/workloads/index.js';
import { Random } from '../../src/bench/workloads/random.js';
import { Linkage } from '../../src/compile/linkage.js';
import { objectiveError, solveOn, statusesOf, total } from './support.js';

const COUNT = 20;

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

it.each(WORKLOAD_NAMES)('%s has the same optima with and without WebAssembly', async (name) => {
  const { model, data } = WORKLOADS[name](COUNT);
  const make = vi.spyOn(Linkage.prototype, 'make');
  const compiled = await solveOn('cpu', model, data, { tolerance: 1e-8 });
  expect(make.mock.calls.map(([made]) => made)).toEqual(expect.arrayContaining(['Loop', 'Gain']));
  make.mockClear();
  vi.stubGlobal('WebAssembly', undefined);
  const plain = await solveOn('cpu', model, data, { tolerance: 1e-8 });
  expect(make).not.toHaveBeenCalled();
  for (const result of [compiled, plain]) expect(result.counts).toEqual({ optimal: COUNT });
  expect(objectiveError(compiled, plain)).toBeLessThan(1e-8);
});

describe.each(['with', 'without'])('from a corner, %s WebAssembly', (way) => {
  const solve: typeof solveOn = (...given) => {
    if (way === 'without') vi.stubGlobal('WebAssembly', undefined);
    return solveOn(...given);
  };

  it.each([0.3, 1e3])('a fit of more decays than samples, each at most %d, takes one step', async (upper) => {
    const [m, n, random] = [12, 15, new Random(1)];
    const A = Float64Array.from({ length: m * n }, (_, k) => Math.exp(-(1 + Math.floor(k / n)) / 1.4 ** (k % n)));
    const y = Float64Array.from({ length: m * COUNT }, (_, k) =>
      A[(k % m) * n + 3] + A[(k % m) * n + 9] + 0.02 * random.normal());
    const variables = { x: { shape: [n], lower: 0, upper } };
    const model: Model = { parameters: { A: [m, n], y: [m] }, variables, minimize: 'sum_squares(A @ x - y)' };
    const result = await solve('cpu', model, { A, y }, { tolerance: 1e-8 });
    expect(result.counts).toEqual({ optimal: COUNT });
    expect(total(result.iterations)).toBe(COUNT);
    const withRow = { ...model, constraints: { idle: 'sum(x) <= 1e3' } };
    const faces = await solve('cpu', withRow, { A, y }, { tolerance: 1e-8 });
    expect(objectiveError(result, faces)).toBeLessThan(1e-8);
  });

  it('a bound has its multiplier', async () => {
    const model: Model = {
      variables: { x: {}, y: {} }, minimize: '(x + 1)^2 + (y - x - 2)^2', constraints: { a: 'x >= 0', b: 'y >= 0' },
    };
    const { variables, duals } = (await solve('cpu', model)).instance(0);
    expect([variables.x, variables.y, duals.a, duals.b])
      .toEqual([0, 2, 2, 0].map((v): unknown => expect.closeTo(v, 12)));
  });

  it('a direction without curvature is left to the faces', async () => {
    const variables = { x: { shape: [2], lower: 0 } };
    const model: Model = { parameters: { c: [] }, variables, minimize: '(x[0] - x[1] - 1)^2 + c * x[1]' };
    expect(statusesOf(await solve('cpu', model, { c: [1, 0, -1] }))).toEqual(['optimal', 'optimal', 'unbounded']);
  });
});
