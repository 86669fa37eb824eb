import { createSolver, type Data, type Model, type SolveOptions } from 'insphere';
import { describe, expect, it } from 'vitest';
import { WORKLOADS, type WorkloadName } from '../../src/bench/workloads/index.js';
import { Random } from '../../src/bench/workloads/random.js';
import { BOWL, DISC, gap, indices } from './problems.js';

async function solve<const M extends Model>(model: M, data: Data, options: SolveOptions) {
  const solver = await createSolver(model, { backend: 'cpu' });
  return solver.solve(data, options).finally(() => solver.dispose());
}

describe.each(['dual', 'primal'] as const)('method %s', (method) => {
  it.each<WorkloadName>(['safety-filter', 'dense-qp', 'portfolio', 'ellipsoids', 'mixture', 'logistic', 'geometric'])(
    'solves %s with no α and no start', async (name) => {
      const { model, data } = WORKLOADS[name](4, { seed: 3 });
      const result = await solve(model, data, { method, maxIterations: 50_000 });
      const tuned = await solve(model, data, { tolerance: 1e-9 });
      expect(result.counts).toEqual({ optimal: 4 });
      expect([...result.feasible]).toEqual([1, 1, 1, 1]);
      tuned.objective.forEach((best, k) =>
        expect(Math.abs(result.objective[k] - best)).toBeLessThan(1e-4 * Math.abs(best)));
      for (const [row, duals] of Object.entries<Float64Array>(tuned.duals)) {
        expect(gap(duals, (result.duals as Record<string, Float64Array>)[row])).toBeLessThan(1e-2);
      }
    });

  it('returns xᵏ after k steps', async () => {
    for (const k of [0, 1, 7]) {
      const result = await solve(BOWL, {}, { method, alpha: 0.2, maxIterations: k });
      expect(result.instance(0)).toMatchObject({ status: 'iteration_limit', iterations: k, feasible: true });
      expect(gap(result.variables.x, [0.8 ** k, 0.2 ** k])).toBeLessThan(1e-15);
    }
  });

  it('keeps a strictly feasible start, and replaces one on the boundary or outside', async () => {
    const start = { x: [[0.3, -0.9], [1, 0], [40, 3]] };
    const result = await solve(DISC, { goal: [[2, 0], [2, 0], [2, 0]] }, { method, start, maxIterations: 0 });
    const [kept, ...found] = indices(3).map((k) => result.instance(k).variables.x as number[]);
    expect(kept).toEqual([0.3, -0.9]);
    for (const x of found) expect(Math.hypot(...x)).toBeLessThan(0.9);
  });

  it('ends an instance whose α is too large, and leaves its neighbours alone', async () => {
    const goal = [[3, 1], [3, 1], [-2, 2]];
    const mixed = await solve(DISC, { goal }, { method, alpha: [0.3, 5, 0.2] });
    const safe = await solve(DISC, { goal }, { method, alpha: Float64Array.of(0.3, 0.3, 0.2) });
    expect(mixed.instance(1)).toMatchObject({ status: 'left_feasible_set', feasible: false, iterations: 1 });
    expect(Math.hypot(...mixed.instance(1).variables.x as number[])).toBeGreaterThan(1);
    expect([mixed.instance(0), mixed.instance(2)]).toEqual([safe.instance(0), safe.instance(2)]);
    expect(mixed.instance(0).status).toBe('optimal');
    expect((await solve(BOWL, {}, { method, alpha: 0.6 })).counts).toEqual({ diverged: 1 });
  });

  it('reaches a tolerance of 1e-8, and an optimum at zero', async () => {
    const start = { x: [-0.5, 0] };
    const result = await solve(DISC, { goal: [3, 4] }, { method, alpha: 0.1, tolerance: 1e-8, start });
    expect(result.counts).toEqual({ optimal: 1 });
    expect(gap([...result.variables.x, ...result.duals.disc], [0.6, 0.8, 4])).toBeLessThan(1e-6);
    const atZero = await solve(BOWL, {}, { method });
    expect(atZero.counts).toEqual({ optimal: 1 });
    expect(gap(atZero.variables.x, [0, 0])).toBeLessThan(1e-7);
  });

  it('does not call a slow crawl optimal', async () => {
    const valley = { variables: { x: { shape: [2], start: 0.5 } }, minimize: '1e6 * (x[0] - x[1])^2 + (sum(x) - 2)^2' };
    expect((await solve(valley, {}, { method, maxIterations: 200 })).counts).toEqual({ iteration_limit: 1 });
    expect((await solve(DISC, { goal: [3, 4] }, { method, alpha: 1e-14, maxIterations: 200 })).counts)
      .toEqual({ iteration_limit: 1 });
  });

  it('is not misled by a large offset', async () => {
    const far = { ...DISC, constraints: { disc: 'sum_squares(x - 1e6) <= 1' } };
    const options = { method, alpha: 0.1, start: { x: [1e6 - 0.5, 1e6] } };
    const result = await solve(far, { goal: [1e6 + 3, 1e6 + 4] }, options);
    expect(result.counts).toEqual({ optimal: 1 });
    expect(Math.abs(result.objective[0] - 16)).toBeLessThan(16e-4);
  });

  it('takes repeated, dependent, empty and unlimited rows, a fixed variable and a degenerate vertex', async () => {
    const model = {
      parameters: { c: [4], top: [] },
      variables: { x: { shape: [4], lower: [0, 0, 0, 0.25], upper: [null, null, 0.75, 0.25] } },
      minimize: 'dot(c, x)',
      constraints: {
        whole: 'sum(x) == 1', twice: '2 * sum(x) == 2', cap: 'x[0] <= 0.75', same: '3 * x[0] <= 2.25',
        pair: 'x[0] + x[1] <= 0.75', empty: '0 * x[0] <= 1', open: 'x[1] <= top',
      },
    };
    const data = { c: new Random(5).normals(4 * 60), top: Infinity };
    const result = await solve(model, data, { method, alpha: 0.7 });
    expect(result.counts).toEqual({ optimal: 60 });
    expect(gap(result.objective, (await solve(model, data, { tolerance: 1e-9 })).objective)).toBeLessThan(2e-4);
  });
});

describe('instances that cannot start', () => {
  const model = {
    parameters: { low: [], bend: [] },
    variables: { x: {} },
    minimize: 'bend * x^2',
    constraints: { above: 'x >= low', below: 'x <= 1' },
  };

  it('get their own status', async () => {
    const result = await solve(model, { low: [0.5, 2, 1, null, 0], bend: [1, 1, 1, 1, -1] }, { method: 'dual' });
    expect(indices(5).map((k) => result.instance(k).status))
      .toEqual(['optimal', 'infeasible', 'no_interior', 'invalid_data', 'nonconvex']);
    expect(result.instance(1).conflicts).toEqual(['above', 'below']);
    expect([...result.feasible]).toEqual([1, 0, 0, 0, 0]);
  });

  it('may be all of an empty batch', async () => {
    expect((await solve(model, { low: [], bend: 1 }, { method: 'primal' })).count).toBe(0);
  });
});

describe('the default α', () => {
  const curved = { variables: { x: { start: -1 } }, minimize: '(x - 3)^2', constraints: { cap: 'exp(x) <= 4' } };

  it("is Theorem 4's best where that is admissible, and otherwise just inside Theorem 3's limit", async () => {
    expect([...(await solve(BOWL, {}, { method: 'dual' })).alpha ?? []]).toEqual([0.4]);
    expect([...(await solve(DISC, { goal: [2, 0] }, { method: 'dual' })).alpha ?? []]).toEqual([0.45]);
  });

  it('rests on estimates that are marked, or on what is given', async () => {
    const solver = await createSolver(curved, { backend: 'cpu' });
    const estimated = await solver.theory();
    expect(estimated.sources).toEqual({ L0: 'exact', ell: 'exact', L: ['estimated'] });
    // On the feasible set, the second derivative of exp(x) is at most 4.
    expect(estimated.L[0]).toBeGreaterThanOrEqual(4);
    expect(estimated.L[0]).toBeLessThanOrEqual(8);
    const lipschitz = { constraints: { cap: 4 } };
    expect(await solver.theory({}, { lipschitz }))
      .toMatchObject({ L: [4], alphaLimit: 0.25, sources: { L: ['given'] } });
    const result = await solver.solve({}, { method: 'dual', lipschitz });
    expect([result.alpha?.[0], result.counts]).toEqual([0.225, { optimal: 1 }]);
    expect(result.variables.x[0]).toBeCloseTo(Math.log(4), 3);
  });
});

describe('a call', () => {
  const crawl = { method: 'dual', alpha: 1e-9, maxIterations: 1e12 } as const;
  const goal = [[3, 1], [0, 2]];

  it('stops at its time limit or on a signal, with feasible points', async () => {
    const timed = await solve(DISC, { goal }, { ...crawl, timeLimit: 0.05 });
    const aborted = await solve(DISC, { goal }, { ...crawl, signal: AbortSignal.timeout(50) });
    expect([timed.counts, aborted.counts]).toEqual([{ time_limit: 2 }, { aborted: 2 }]);
    expect([...timed.feasible, ...aborted.feasible]).toEqual([1, 1, 1, 1]);
  });

  it('reports its progress', async () => {
    const seen: number[] = [];
    await solve(DISC, { goal: [...goal, [null, 0]] }, { method: 'dual', onProgress: ({ done }) => seen.push(done) });
    expect(seen.at(-1)).toBe(3);
  });

  it.each<[SolveOptions, string]>([
    [{ alpha: 0.1 }, 'the method must be dual or primal'],
    [{ method: 'dual', alpha: 0 }, 'alpha should be a finite number above 0'],
    [{ method: 'dual', alpha: [0.1, -1] }, 'alpha[1] should be a finite number above 0, but is -1'],
    [{ method: 'dual', alpha: [0.1, 0.2, 0.3] }, 'alpha has 3 values, but the data has 2 instances'],
    [{ method: 'dual', lipschitz: { objective: -1 } }, 'lipschitz.objective should be'],
    [{ method: 'dual', lipschitz: { constraints: { disk: 2 } } }, '"disk", which is not a constraint'],
    [{ trace: [2] }, 'There is no instance 2'],
  ])('refuses %j', async (options, message) => {
    await expect(solve(DISC, { goal }, options)).rejects.toThrow(message);
  });

  it('refuses a function with a kink, by name', async () => {
    const kinked = { ...DISC, constraints: { diamond: 'norm1(x) <= 1' } };
    await expect(solve(kinked, { goal }, { method: 'dual' })).rejects.toThrow('but diamond has a kink');
  });
});
