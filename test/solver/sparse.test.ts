import { createSolver, type Data, type Model, STATUSES } from 'insphere';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { bind, varyingOf } from '../../src/batch/bind.js';
import { LARGE_WORKLOADS, WORKLOADS } from '../../src/bench/workloads/index.js';
import { Random } from '../../src/bench/workloads/random.js';
import { compile } from '../../src/compile/program.js';
import { isSparse } from '../../src/compile/sparse/choice.js';
import { conicForm } from '../../src/compile/sparse/conic-form.js';
import { DenseProjection } from '../../src/cpu/dense-projection.js';
import { Engine } from '../../src/cpu/engine.js';
import { checkModel } from '../../src/model/check-model.js';
import { solveOn, statusesOf } from './support.js';

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

const programOf = (model: Model) => compile(checkModel(model));
const normals = (length: number, seed = 1) => {
  const random = new Random(seed);
  return Float64Array.from({ length }, () => random.normal());
};

/** With one projection, which must need no help from the other. */
function solveBy(way: 'sparse' | 'dense', model: Model, data: Data = {}, tolerance = 1e-6) {
  const program = programOf(model);
  const batch = bind(program.model.parameters, data);
  const dense = vi.spyOn(DenseProjection.prototype, 'run').mockClear();
  const limits = { tolerance, maxIterations: 1000, deadline: Infinity };
  const table = new Engine(program, varyingOf(batch), way === 'sparse').solve({ batch, limits });
  if (way === 'sparse') expect(dense).not.toHaveBeenCalled();
  return { ...table, statuses: Array.from(table.status, (code) => STATUSES[code]) };
}

describe.each(['with', 'without'])('%s WebAssembly', (way) => {
  it.each(Object.entries(WORKLOADS))('both projections agree on %s', (_, workload) => {
    if (way === 'without') vi.stubGlobal('WebAssembly', undefined);
    const { model, data } = workload(12);
    const [sparse, dense] = [solveBy('sparse', model, data), solveBy('dense', model, data, 1e-9)];
    expect(new Set(sparse.statuses)).toEqual(new Set(['optimal']));
    expect(sparse.feasible).not.toContain(0);
    dense.objective.forEach((least, k) =>
      expect(Math.abs(sparse.objective[k] - least)).toBeLessThan(1e-6 * (Math.abs(least) + 1e-3)));
  });
});

describe('the sparse projection', () => {
  const X = { x: { shape: [3] } };

  it('keeps a cone, and gives its dual', () => {
    const { objective, duals, feasible } = solveBy('sparse', {
      variables: X, minimize: 'x[2] - 0.3 * x[0] - 0.4 * x[1]',
      constraints: { cone: 'norm(x[:2] - [3, 4]) <= 2 * x[2]', top: 'x[2] >= 1' },
    });
    expect([objective[0], duals[0][0], duals[1][0], feasible[0]])
      .toEqual([-2.5, 0.5, 0, 1].map((value): unknown => expect.closeTo(value, 4)));
  });

  it('settles sums of norms at their tips', () => {
    const model: Model = {
      parameters: { y: [20, 2] }, variables: { x: { shape: [20, 2] } },
      minimize: '0.5 * sum_squares(x - y) + sum(sqrt(sum(x^2, 1)))',
    };
    const y = normals(40);
    const lengths = Array.from({ length: 20 }, (_, k) => Math.hypot(y[2 * k], y[2 * k + 1]));
    const least = lengths.reduce((sum, length) => sum + (length < 1 ? length ** 2 / 2 : length - 0.5), 0);
    expect(solveBy('sparse', model, { y }).objective[0]).toBeCloseTo(least, 5);
  });

  it('gives no multiplier to a row with slack, or with no limit', () => {
    const model: Model = {
      parameters: { h: [3] }, variables: X, minimize: 'sum_squares(x - 1)',
      constraints: { rows: '[[1, 1, 0], [0, 1, 1], [1, 0, 1]] @ x <= h' },
    };
    expect([...solveBy('sparse', model, { h: [1, 5, Infinity] }).duals[0]]).toEqual([expect.closeTo(1, 5), 0, 0]);
  });

  it('meets rows that leave no interior', () => {
    const { statuses, feasible, variables } = solveBy('sparse', {
      variables: X, minimize: 'sum_squares(x - [1, -2, 3])', constraints: { a: 'abs(x[:2]) <= x[2]', b: 'x[2] <= 0' },
    });
    expect([statuses[0], feasible[0], ...variables[0]]).toEqual(['optimal', 1, 0, 0, 0]);
  });

  it('proves an optimum on a face without end', () => {
    const { statuses, objective } = solveBy('sparse', {
      variables: X, minimize: 'x[0] - x[1]', constraints: { a: 'x[0] - x[1] >= 2', b: 'x[0] + x[1] + x[2] >= 1' },
    });
    expect([statuses[0], objective[0]]).toEqual(['optimal', expect.closeTo(2, 5)]);
  });

  it('names the rows that conflict', () => {
    const { statuses, conflicts } = solveBy('sparse', {
      variables: X, minimize: 'sum(x)',
      constraints: { ball: 'norm(x) <= 1', far: 'x[0] + x[1] >= 2', idle: 'x[2] - x[0] <= 5' },
    });
    expect([statuses[0], conflicts.get(0)?.toSorted()]).toEqual(['infeasible', ['ball', 'far']]);
  });

  it('proves a conflict that is within the tolerance, and is not spoilt for the next instance', () => {
    const { statuses, feasible } = solveBy('sparse', {
      parameters: { gap: [] }, variables: X, minimize: 'norm(x)',
      constraints: { ball: 'norm(x[:2] - 100) <= 1', far: 'x[0] + x[2] == 101 + gap', level: 'x[2] == 0' },
    }, { gap: [1e-3, -0.5, 1e6, -0.5] }, 1e-4);
    expect([statuses, [...feasible]]).toEqual([['infeasible', 'optimal', 'infeasible', 'optimal'], [0, 1, 0, 1]]);
  });

  it.each([
    ['x[0] + 2 * x[1]', { a: 'x[0] - 3 * x[2] == 1', b: 'x[1] >= x[2]' }],
    ['(x[0] + 3 * x[1])^2 + x[2]^2 + x[0]', { a: 'x[2] + x[0] <= 4' }],
  ])('finds the ray of %s', (minimize, constraints) => {
    expect(solveBy('sparse', { variables: X, minimize, constraints }).statuses).toEqual(['unbounded']);
  });

  it('makes a bound of one piece of an absolute value, but not of unlike pieces', () => {
    const foldsOf = (minimize: string) => conicForm(programOf({ variables: X, minimize })).folds.length;
    const kinks = ['norm1(x - 1)', 'sum(maximum(0.3 * (x - 1), -0.7 * (x - 1)))', 'sum(maximum(x - 1e12, 2 * x))'];
    expect(kinks.map(foldsOf)).toEqual([3, 3, 0]);
  });

  it('gives optima, duals, conflicts and rays through such a bound', () => {
    const { statuses, objective, duals } = solveBy('sparse', {
      parameters: { slope: [], room: [] }, variables: { ...X, z: { shape: [] } },
      minimize: 'sum_squares(x - [4, -4, 1]) + abs(z - 5) + slope * z', constraints: { near: 'norm1(x - 1) <= room' },
    }, { slope: [0.5, 0.5, 2], room: [2, -1, 2] });
    expect(statuses).toEqual(['optimal', 'infeasible', 'unbounded']);
    expect([objective[0], duals[0][0]]).toEqual([20.5, 6].map((value): unknown => expect.closeTo(value, 2)));
  });

  it('enters a domain that the start is outside', () => {
    const { objective } = solveBy('sparse', {
      variables: X, maximize: 'log(x[0] + x[1] - 5) + log(x[0] - x[1] - 1) + log(x[2] - x[0]) - x[2]',
    });
    expect(objective[0]).toBeCloseTo(2 * Math.log(2) - 6, 5);
  });
});

describe('a large model', () => {
  const chain = (n: number): Model => ({
    parameters: { y: [n] }, variables: { x: { shape: [n], lower: -3, upper: 3 } },
    minimize: 'sum_squares(x - y)', constraints: { rising: 'x[1:] >= x[:-1]' },
  });

  it('is sparse if its structure is', () => {
    const chosen = (workloads: typeof WORKLOADS | typeof LARGE_WORKLOADS) =>
      Object.entries(workloads).filter(([, make]) => isSparse(programOf(make(1).model))).map(([name]) => name);
    expect(chosen(WORKLOADS)).toEqual([]);
    expect(chosen(LARGE_WORKLOADS)).toEqual(['mpc-states', 'landing', 'battery', 'cvar']);
  });

  it('may have 10,000 variables and 30,000 rows', async () => {
    // Falling data pools into its mean.
    const y = Float64Array.from({ length: 10_000 }, (_, k) => 2 - k / 9999);
    const { status, feasible, objective } = (await solveOn('cpu', chain(10_000), { y })).instance(0);
    expect([status, feasible]).toEqual(['optimal', true]);
    expect(objective! / y.reduce((sum, entry) => sum + (entry - 1.5) ** 2, 0)).toBeCloseTo(1, 4);
  }, 60_000);

  it('is refused by the paper\'s methods', async () => {
    await expect(solveOn('cpu', chain(1001), { y: normals(1001) }, { method: 'dual' }))
      .rejects.toThrow('at most 1,000');
  });

  it('keeps the few factors of a risk model apart', async () => {
    const n = 1000;
    const model: Model = {
      parameters: { F: [3, n], mu: [n], gamma: [] }, variables: { w: { shape: [n] } },
      maximize: 'mu @ w - gamma * (sum_squares(F @ w) + sum_squares(w))',
    };
    expect(conicForm(programOf(model)).elimination.entries).toBeLessThan(4 * n);
    const [F, w] = [normals(3 * n), normals(n, 2)];
    const exposures = [0, 1, 2].map((k) => w.reduce((sum, weight, j) => sum + F[k * n + j] * weight, 0));
    const mu = w.map((weight, j) => exposures.reduce((sum, exposure, k) => sum + F[k * n + j] * exposure, weight));
    const result = await solveOn('cpu', model, { F, mu, gamma: 0.5 });
    expect(statusesOf(result)).toEqual(['optimal']);
    w.forEach((weight, j) => expect(result.variables.w[j]).toBeCloseTo(weight, 3));
  });

  it('has its quadratic forms tested for each instance', async () => {
    const model = { ...chain(200), parameters: { y: [200], Q: [2, 2] }, minimize: 'y @ x + quad_form(x[:2], Q)' };
    const result = await solveOn('cpu', model, { y: normals(200), Q: [[[1, 1], [1, 1]], [[1, 2], [2, 1]]] });
    expect(statusesOf(result)).toEqual(['optimal', 'nonconvex']);
  });

  it('keeps a feasible start when it is stopped early, and needs one step', async () => {
    const [y, x] = [normals(200), Array.from({ length: 200 }, (_, k) => k / 100)];
    const solver = await createSolver(chain(200), { backend: 'cpu' });
    let now = Date.now();
    vi.spyOn(Date, 'now').mockImplementation(() => (now += 100));
    for (const timeLimit of [0.1, 0.3, 0.5, 0.7]) {
      const { status, feasible } = (await solver.solve({ y }, { start: { x }, timeLimit })).instance(0);
      expect([status, feasible]).toEqual(['time_limit', true]);
    }
    expect(statusesOf(await solver.solve({ y }, { maxIterations: 1 }))).toEqual(['optimal']);
    solver.dispose();
  });

  it('proves an objective of zero beside equalities that do not matter', async () => {
    const result = await solveOn('cpu', {
      parameters: { y: [2000] },
      variables: { x: { shape: [2000] }, s: { shape: [2000], lower: 0 } },
      minimize: 'sum_squares(x - y)',
      constraints: ['s[0] == x[0]', 'diff(s) == x[1:]'],
    }, { y: normals(2000).map((value, k) => value + (k === 0 ? 200 : 0)) }, { tolerance: 1e-8 });
    expect([result.counts, result.feasible[0]]).toEqual([{ optimal: 1 }, 1]);
    expect(result.objective[0]).toBeLessThan(1e-15);
  });

  it('counts on zeros in shared data only while they are there', async () => {
    const n = 30;
    const model: Model = {
      parameters: { A: [n, n], b: [n] }, variables: { x: { shape: [n] } }, maximize: 'sum(x)',
      constraints: { rows: 'A @ x <= b' },
    };
    const solver = await createSolver(model, { backend: 'cpu' });
    const A = new Float64Array(n * n).map((_, k) => Number(k % (n + 1) === 0));
    const b = new Float64Array(2 * n).fill(1);
    expect((await solver.solve({ A, b })).objective[1]).toBeCloseTo(n, 3);
    A[1] = 0.5;
    expect((await solver.solve({ A, b })).objective[1]).toBeCloseTo(n - 0.5, 3);
    solver.dispose();
  });
});
