import { createSolver, type Data, type Model, STATUSES } from 'insphere';
import { describe, expect, test } from 'vitest';
import { type Batch, bind, varyingOf } from '../../src/batch/bind.js';
import { Reader } from '../../src/batch/reader.js';
import { Dependence } from '../../src/compile/dependence.js';
import { FIRST_STAGE, Machine } from '../../src/compile/machine.js';
import { compile, type Program } from '../../src/compile/program.js';
import { interpreter } from '../../src/compile/tape.js';
import { WideMachine } from '../../src/compile/wide-machine.js';
import { writtenOut } from '../../src/compile/written-out.js';
import { Engines } from '../../src/cpu/engines.js';
import { Lagrangian } from '../../src/judge/rule.js';
import { checkModel } from '../../src/model/check-model.js';
import type { Node } from '../../src/model/graph.js';

const N = 259;
const LIMITS = { tolerance: 1e-7, maxIterations: 200, deadline: Infinity };

function fit(minimize: string, constraints: Record<string, string> = {}, samples = N): Model {
  const parameters = { X: [samples, 9], y: [samples], v: [samples], Z: [2, samples], u: [300], p: [] };
  return { parameters, variables: { w: { shape: [9] }, c: { lower: -2 } }, minimize, constraints };
}

function numbers(count: number, seed: number, low = 0): Float64Array {
  let state = 7919 * seed;
  return Float64Array.from({ length: count }, () => low + (state = (state * 16_807) % 2_147_483_647) / 2_147_483_647);
}

/** Two instances, which share all but y. */
function dataOf(samples = N): Data {
  const [X, Z] = [numbers(9 * samples, 1, -0.5), numbers(2 * samples, 2, -0.5)];
  return { X, Z, y: numbers(2 * samples, 3), v: numbers(samples, 4), u: numbers(300, 5), p: 0.3 };
}

const LOOPED: [string, Record<string, string>?][] = [
  ['sum_squares(X @ w + c - y)'],
  ['norm(y - w @ X.T - c)^2 / norm(y) + p * norm1(w)'],
  ['(X @ w - y) @ (X @ w - y) + sum((c - u)^2)'],
  ['sum(v * (X @ w + c - y)^2)', { budget: 'sum(w) == 1', ball: 'norm(w) <= 0.5' }],
  ['sum(exp(X @ w + c) - y * (X @ w + c))'],
  ['dot(v, logistic(X @ w + c)) - (v * y) @ (X @ w + c)', { signs: 'w >= 0' }],
  ['sum(huber(X @ w + c - (y - sum(y) / 259), p)) + p * sum_squares(w)'],
  ['sum((X[:, 0] * w[0] + Z[1] * c - y)^4) + sum_squares(w - 1)'],
  ['sum_squares(X[:, :2].T * w[2:4, None] + Z * c - y[None]) + sum_squares(w)'],
  ['sum(log_sum_exp(X[:, :3] * w[:3] + X[:, 3:6] * c + y[:, None], 1)) + sum_squares(w) + c^2'],
  ['sum_squares(sum(X * y[:, None], 0) - w) + sum_squares(X.T @ Z.T @ w[:2] - c)'],
  ['sum_squares(w) + c^2', { near: 'sum_squares(X @ w + c - y) <= 25', mean: 'sum(X @ w + c) <= sum(y)' }],
  ['sum_squares(w) + c^2', { conflict: 'sum_squares(X @ w + c - y) <= 1' }],
  ['sum(exp(X @ w - c)) - dot(y, X[:, 0] + c)'],
  ['sum((v - 0.9) * logistic(X @ w + c))'],
];

const WRITTEN_OUT = [
  'norm1(X @ w - y)', 'norm(X @ w - y)', 'sqrt(sum_squares(X @ w - y))', 'max(X @ w - y)', 'log_sum_exp(X @ w)',
  '-sum(log(X @ w + y))', 'sum_squares(X[1:] @ w - y[:-1])', 'sum_squares(X[0] @ w - y)', 'sum(y * exp(c))',
  'sum_squares(X @ w - sum(X @ w))', 'sum(log(1 + exp(X @ w)))', 'sum_squares(y[:, None] * v - c)', 'exp(sum(y * c))',
];

/** Everything that a solver or the judge computes of a program. */
function quantities(program: Program): Node[] {
  const { graph, m, values, sizes, gradient, gradientSizes, jacobian } = program;
  const proof = new Lagrangian(program, (i) => graph.input(i), graph.one).optimality(graph.input(m), graph.one);
  return [
    ...values, ...sizes, ...gradient, ...gradientSizes, ...jacobian, ...program.hessian(graph.one).entries,
    proof.goal, proof.spent, proof.rounding, ...proof.slopes, ...proof.hessian.entries, ...proof.horizon,
  ];
}

function evaluated(program: Program, batch: Batch, nodes = quantities(program)): Machine<'all'> {
  const dependence = new Dependence(program.model, varyingOf(batch));
  const machine = new Machine(program, dependence, { all: { nodes, stage: FIRST_STAGE } });
  const reader = new Reader(machine);
  reader.beginBatch(batch.columns);
  reader.load(1);
  machine.point.set(numbers(program.n, 6, 0.1));
  machine.inputs.set(numbers(program.m + 2, 7));
  machine.stages[FIRST_STAGE]();
  return machine;
}

function expectAlike(found: Float64Array, wanted: Float64Array, share = 1e-10): void {
  expect(found).toHaveLength(wanted.length);
  const isOff = (value: number, k: number): boolean =>
    !Object.is(value, wanted[k]) && !(Math.abs(value - wanted[k]) <= share * Math.abs(wanted[k]));
  expect([...found].flatMap((value, k) => (isOff(value, k) ? [[k, value, wanted[k]]] : []))).toEqual([]);
}

describe.each(LOOPED)('%s %j', (objective, constraints) => {
  const [looped, full] = [true, false].map((loops) => compile(checkModel(fit(objective, constraints), loops)));
  const batch = bind(looped.model.parameters, dataOf());

  test('stays a loop, with the same rows', () => {
    expect(looped.model.graph.hasSamples).toBe(true);
    const structure = ({ rows, column, curvedStart, objectiveDegree }: Program) =>
      [rows.map(({ label }) => label), column, curvedStart, objectiveDegree];
    expect(structure(looped)).toEqual(structure(full));
  });

  test('has the numbers of the model in full, however it is run', () => {
    const machine = evaluated(looped, batch);
    const found = machine.view('all').slice();
    expectAlike(found, evaluated(full, batch).view('all'));
    expectAlike(evaluated(looped, batch, [...writtenOut(looped.graph, quantities(looped))]).view('all'), found);
    const wide = new WideMachine(machine);
    wide.run();
    expectAlike(wide.view('all').high, found);
    machine.view('all').fill(NaN);
    for (const stage of machine.plan.stages) interpreter(stage, machine.memory)();
    expectAlike(machine.view('all'), found);
  });

  test('has the same answers', () => {
    const [found, wanted] = [looped, full].map((program) => new Engines(program).solve({ batch, limits: LIMITS }));
    expect(Array.from(found.status, (code) => STATUSES[code])).not.toContain('inaccurate');
    expect([found.status, found.conflicts]).toEqual([wanted.status, wanted.conflicts]);
    expectAlike(found.objective, wanted.objective, LIMITS.tolerance);
  });
});

test.each(WRITTEN_OUT)('%s is written out', (objective) => {
  expect(checkModel(fit(objective)).graph.hasSamples).toBe(false);
});

test.each([
  'sum(X @ w - u)', 'sum(X - y)', 'dot(y, u) * c', 'sum(X.T @ w)', 'X @ w', 'y[259] * c', 'sum(y[:, None] @ w)',
  'sum(w[:1] @ X)', '-sum(exp(X @ w))', 'sum(huber(X @ w, -1))', 'sum(exp(X @ q))', '-norm(X @ w - y)^2',
])('%s is refused in the same words', (objective) => {
  const [looped, full] = [true, false].map((loops) => {
    try {
      return checkModel(fit(objective), loops).name;
    } catch (error) {
      return error;
    }
  });
  expect(full).toBeInstanceOf(Error);
  expect(looped).toEqual(full);
});

test('a fit that is too long to write out is refused for its own fault', () => {
  expect(() => checkModel(fit('sum_squares(X @ w - y) + q', {}, 100_000))).toThrow('unknown name');
  expect(() => checkModel(fit('-sum_squares(X @ w - y)', {}, 100_000))).toThrow('concave');
});

test('the graph does not grow with the samples', () => {
  const [few, many] = [N, 100_000].map((samples) => {
    const program = compile(checkModel(fit(LOOPED[5][0], {}, samples)));
    quantities(program);
    return program.graph.size;
  });
  expect(many).toBe(few);
});

test('one bad sample spoils its instance alone', async () => {
  const y = numbers(2 * N, 3).fill(NaN, 2 * N - 1);
  const solver = await createSolver(fit(LOOPED[0][0]), { backend: 'cpu' });
  const { status } = await solver.solve({ ...dataOf(), y });
  solver.dispose();
  expect(Array.from(status, (code) => STATUSES[code])).toEqual(['optimal', 'invalid_data']);
});

test('a fit to 100,000 samples is solved', async () => {
  const solver = await createSolver(fit(LOOPED[4][0], {}, 100_000), { threads: 1 });
  const { status } = await solver.solve(dataOf(100_000));
  solver.dispose();
  expect(Array.from(status, (code) => STATUSES[code])).toEqual(['optimal', 'optimal']);
});
