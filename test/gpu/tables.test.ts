import { createSolver, type Data, type Model } from 'insphere';
import { describe, expect, it } from 'vitest';
import { Dependence } from '../../src/compile/dependence.js';
import { compile } from '../../src/compile/program.js';
import { chooseKernel } from '../../src/gpu/kernel-kind.js';
import { unrolledKernel } from '../../src/gpu/unrolled-kernel.js';
import { checkModel } from '../../src/model/check-model.js';
import { objectiveError, solveOn, total } from '../solver/support.js';
import { generator } from '../support/random.js';

const COUNT = 40;
const random = generator(13);
const normals = (length: number, mean = 0, spread = 1) =>
  Float64Array.from({ length }, () => mean + spread * random.normal());
const uniforms = (length: number, low: number, high: number) =>
  Float64Array.from({ length }, () => random.uniform(low, high));

type Case = [Model, Data];

const polytope = (n: number, m: number, minimize: string): Case => [
  {
    parameters: { q: [n], G: [m, n], h: [m] },
    variables: { x: { shape: [n] } },
    minimize,
    constraints: { rows: 'G @ x <= h' },
  },
  { q: normals(COUNT * n, 0, 3), G: normals(m * n), h: uniforms(COUNT * m, 0.5, 2) },
];
const fit = (n: number, m: number, minimize: string, constraints = {}): Case => [
  { parameters: { Z: [m, n], y: [m] }, variables: { x: { shape: [n], lower: -0.2 } }, minimize, constraints },
  { Z: normals(m * n, 0.3), y: normals(COUNT * m) },
];
const control = (steps: number, minimize: string, constraints = {}): Case => [
  {
    parameters: { A: [3, 3], B: [3, 1], x0: [3] },
    variables: { X: { shape: [steps + 1, 3], lower: -2, upper: 2 }, U: { shape: [steps, 1], lower: -1, upper: 1 } },
    minimize,
    constraints: { first: 'X[0] == x0', dynamics: 'X[1:] == X[:-1] @ A.T + U @ B.T', ...constraints },
  },
  { A: [[0.9, 0.2, 0], [0, 0.9, 0.2], [0, 0, 0.8]], B: [[0], [0.1], [0.5]], x0: uniforms(COUNT * 3, -0.6, 0.6) },
];

const CASES: Record<string, Case> = {
  'an LP with 1,001 rows': polytope(4, 1001, 'q @ x'),
  'the centre of a polytope, whose 90 rows are edges': polytope(3, 90, 'q @ x - sum(log(h - G @ x))'),
  'a minimax fit': fit(3, 203, 'norm_inf(Z @ x - y)'),
  'a logistic fit to 5,002 samples': fit(3, 5002, 'sum(logistic(y - Z @ x))'),
  'a robust fit to 70 samples, which the model writes out': fit(3, 70, 'sum(huber(Z @ x - y, 0.5))'),
  'weighted least squares that is singular': fit(3, 300, 'exp(y) @ (Z @ (x - sum(x) / 3) - y)^2'),
  'a sum over samples in a row': fit(3, 400, 'sum(x) + 2', { loss: 'sum(logistic(y - Z @ x)) <= 340' }),
  'many limits on one variable': fit(2, 50, 'sum_squares(x - 1)', { low: 'x[0] + 0.1 * Z[:, 0] <= 0.1 * y + 0.6' }),
  'cones with bounds of their own': [
    {
      parameters: { A: [60, 2, 3], c: [60, 3], d: [60], q: [3] },
      variables: { x: { shape: [3] } },
      minimize: 'q @ x',
      constraints: { cones: 'sqrt(sum((A @ x)^2, 1)) <= c @ x + d' },
    },
    { A: normals(360), c: normals(180, 0, 0.3), d: uniforms(COUNT * 60, 1, 2), q: normals(COUNT * 3) },
  ],
  'an MPC with 33 states and a last one that is fixed':
    control(10, 'sum_squares(X - 0.3) + 0.1 * sum_squares(U)', { last: 'X[-1, 2] == 0', cap: 'X[1:, 1] <= 0.7' }),
};

function kernelOf([model, data]: Case) {
  const program = compile(checkModel(model));
  const varying = program.model.parameters.map(({ name, size }) => (data[name] as number[]).length > size);
  const chosen = chooseKernel(program, new Dependence(program.model, varying))!;
  return { kind: chosen.kind, n: chosen.program.n, length: unrolledKernel(chosen.program, chosen.plan).code.length };
}

describe('the unrolled kernel takes', () => {
  it.each(Object.entries(CASES))('%s', async (_, [model, data]) => {
    expect(kernelOf([model, data]).kind).toBe('unrolled');
    const solver = await createSolver(model, { backend: 'gpu' });
    const cold = await solver.solve(data);
    const warm = await solver.solve(data, { start: cold });
    solver.dispose();
    const best = await solveOn('cpu', model, data, { tolerance: 1e-9 });
    for (const result of [cold, warm]) {
      expect([result.counts, total(result.feasible)]).toEqual([{ optimal: COUNT }, COUNT]);
      expect(total(result.solvedOnGpu)).toBeGreaterThanOrEqual(COUNT - 1);
      expect(objectiveError(result, best)).toBeLessThan(1e-4);
    }
    expect(total(warm.iterations)).toBeLessThanOrEqual(total(cold.iterations));
  });
});

it('the duals of pooled rows and of eliminated equalities are those of the CPU', async () => {
  for (const [model, data] of [CASES['an LP with 1,001 rows'], Object.values(CASES).at(-1)]) {
    const [gpu, cpu] = [await solveOn('gpu', model, data), await solveOn('cpu', model, data, { tolerance: 1e-9 })];
    for (const [name, duals] of Object.entries(cpu.duals)) {
      expect(Math.max(...duals.map((dual, k) => Math.abs(dual - gpu.duals[name][k])))).toBeLessThan(0.01);
    }
  }
});

it('an iterate that is feasible never leaves a row without a seat', async () => {
  const [model, data] = CASES['an LP with 1,001 rows'];
  const solver = await createSolver(model, { backend: 'gpu' });
  for (const maxIterations of [1, 2, 4]) {
    const result = await solver.solve(data, { maxIterations });
    expect([total(result.feasible), total(result.solvedOnGpu)]).toEqual([COUNT, COUNT]);
  }
  solver.dispose();
});

it('a row without a limit, a NaN and an empty set each concern their own instance', async () => {
  const [model, data] = polytope(3, 100, 'q @ x + sum_squares(x)');
  const h = data.h as Float64Array;
  h.fill(Infinity, 0, 100).fill(NaN, 150, 151).fill(-1, 200, 300);
  const result = await solveOn('gpu', model, data);
  expect([0, 1, 2, 3].map((k) => result.instance(k).status))
    .toEqual(['optimal', 'invalid_data', 'infeasible', 'optimal']);
  expect(total(result.solvedOnGpu)).toBe(COUNT - 2);
});

it('the code does not grow with the rows or the samples', () => {
  for (const make of [(m: number) => polytope(5, m, 'q @ x'), (m: number) => fit(5, m, 'sum(logistic(y - Z @ x))')]) {
    expect(kernelOf(make(2000)).length / kernelOf(make(100)).length).toBeLessThan(1.05);
  }
});

it('20 variables are unrolled with any number of rows or samples, and after their states are gone', () => {
  const cases = [
    ...[40, 1000].map((m) => polytope(20, m, 'q @ x + sum_squares(x)')),
    ...[30, 5000].map((m) => fit(20, m, 'sum(logistic(y - Z @ x))')),
    control(20, 'sum_squares(X) + sum_squares(U)'),
  ];
  for (const one of cases) expect(kernelOf(one)).toMatchObject({ kind: 'unrolled', n: 20 });
});

it('data in float32 gives the answers of the same numbers in float64', async () => {
  const [model, data] = polytope(3, 50, 'q @ x + sum_squares(x)');
  const convert = (to: (values: Float64Array) => Float32Array | Float64Array) =>
    Object.fromEntries(Object.entries(data).map(([name, values]) => [name, to(values as Float64Array)]));
  const solver = await createSolver(model, { backend: 'gpu' });
  const narrow = await solver.solve(convert((values) => Float32Array.from(values)));
  const wide = await solver.solve(convert((values) => values.map(Math.fround)));
  solver.dispose();
  expect([narrow.counts, narrow.variables]).toEqual([{ optimal: COUNT }, wide.variables]);
});
