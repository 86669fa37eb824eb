// The functions of arrays and of data, on random input, against loops that share nothing with the language.
import fc from 'fast-check';
import { createSolver } from 'insphere';
import { CholeskyDecomposition, inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { Derivatives, toDense } from '../../src/compile/derivatives.js';
import { interpreter } from '../../src/compile/tape.js';
import { schedule } from '../../src/compile/schedule.js';
import { declare } from '../../src/model/declarations.js';
import { Graph } from '../../src/model/graph.js';
import { Lowering } from '../../src/model/lowering.js';
import { Op } from '../../src/model/operations.js';
import { Random } from '../../src/bench/workloads/random.js';
import { expectClose, type Nested } from './support.js';

type Rows = number[][];

const sum = (items: number[]) => items.reduce((a, b) => a + b, 0);
const columns = (X: Rows) => X[0].map((_, j) => X.map((row) => row[j]));
const each = (X: Rows, fn: (value: number, i: number, j: number) => number) =>
  X.map((row, i) => row.map((value, j) => fn(value, i, j)));
const pNorm = (items: number[], p: number) => sum(items.map((value) => Math.abs(value) ** p)) ** (1 / p);
const largest = (items: number[], k: number) => sum(items.toSorted((a, b) => b - a).slice(0, k));
const running = (items: number[]) => items.map((_, k) => sum(items.slice(0, k + 1)));
const steps = (items: number[]) => items.slice(1).map((value, k) => value - items[k]);
const gram = (X: Rows) => new Matrix(X).transpose().mmul(new Matrix(X)).add(Matrix.eye(3));

/** Of a matrix X with three columns and any number of rows. */
const DIFFERENTIABLE: Record<string, (X: Rows) => Nested> = {
  'mean(X)': (X) => sum(X.flat()) / X.flat().length,
  'mean(X, axis=0)': (X) => columns(X).map((column) => sum(column) / X.length),
  'cumsum(X)': (X) => columns(columns(X).map(running)),
  'cumsum(X, axis=1)': (X) => X.map(running),
  'diff(X)': (X) => columns(columns(X).map(steps)),
  'diff(X, 2, axis=1)': (X) => X.map((row) => steps(steps(row))),
  'trace(X)': (X) => sum(X.slice(0, 3).map((row, i) => row[i])),
  'diag(X, -1)': (X) => X.slice(1, 4).map((row, i) => row[i]),
  'diag(X[0])': ([x]) => x.map((value, i) => x.map((_, j) => (i === j ? value : 0))),
  'multiply(X, X[0])': (X) => each(X, (value, _, j) => value * X[0][j]),
  'outer(X[:, 0], X[1])': (X) => X.map((row) => X[1].map((value) => row[0] * value)),
  'cross(X, X[0])': (X) => X.map(([a, b, c]) => [b * X[0][2] - c * X[0][1], c * X[0][0] - a * X[0][2],
    a * X[0][1] - b * X[0][0]]),
  'reshape(X, (3, -1))': (X) => [0, 1, 2].map((i) => X.flat().slice(i * X.length, (i + 1) * X.length)),
  'hstack([X, X[:, :1]])': (X) => X.map((row) => [...row, row[0]]),
  'vstack([X[1], X])': (X) => [X[1], ...X],
  'concatenate([X, -X], axis=-1)': (X) => X.map((row) => [...row, ...row.map((value) => -value)]),
  'neg(X)': (X) => each(X, (value) => Math.max(-value, 0)),
  'power(X, 3)': (X) => each(X, (value) => value ** 3),
  'kl_div(X + 3, X[0] + 4)': (X) =>
    each(X, (value, _, j) => (value + 3) * Math.log((value + 3) / (X[0][j] + 4)) - value + X[0][j] + 1),
  'geo_mean(X + 3)': (X) => X.flat().reduce((product, value) => product * (value + 3), 1) ** (1 / X.flat().length),
  'sum_largest(X, 4)': (X) => largest(X.flat(), 4),
  'sum_largest(X, 2, axis=0)': (X) => columns(X).map((column) => largest(column, 2)),
  'norm2(X)': (X) => pNorm(X.flat(), 2),
  'norm(X, 1, 0)': (X) => columns(X).map((column) => pNorm(column, 1)),
  'norm(X, 1.5, axis=1)': (X) => X.map((row) => pNorm(row, 1.5)),
  'norm(X, 3.7)': (X) => pNorm(X.flat(), 3.7),
  'norm(X, inf, axis=1)': (X) => X.map((row) => Math.max(...row.map(Math.abs))),
};

const OF_DATA: Record<string, (X: Rows) => Nested> = {
  '[sin(X), cos(X), tan(X / 2)]': (X) =>
    [Math.sin, Math.cos, (value: number) => Math.tan(value / 2)].map((fn) => each(X, (value) => fn(value))),
  'ones((m, 3)) + zeros(3) + eye(m, 3) * arange(3)': (X) => each(X, (_, i, j) => 1 + (i === j ? j : 0)),
  'inv((X.T @ X + eye(3))[::-1])': (X) => inverse(gram(X).flipColumns()).to2DArray(),
  'cholesky(X.T @ X + eye(3))': (X) => new CholeskyDecomposition(gram(X)).lowerTriangularMatrix.to2DArray(),
};

const matrices = fc.tuple(fc.integer({ min: 2, max: 12 }), fc.nat()).map(([m, seed]): Rows => {
  const random = new Random(seed);
  return Array.from({ length: m }, () => [...random.uniforms(3, -2, 2)]);
});
const shapeOf = (value: unknown): number[] => (Array.isArray(value) ? [value.length, ...shapeOf(value[0])] : []);

test('values are those of plain loops', async () => {
  const cases = Object.entries({ ...DIFFERENTIABLE, ...OF_DATA });
  const outputs = Object.fromEntries(cases.map(([text], k) => [`case${k}`, text]));
  const model = { sizes: { m: 1 }, parameters: { X: ['m', 3] }, variables: { x: {} }, minimize: 'x^2', outputs };
  await fc.assert(fc.asyncProperty(matrices, async (X) => {
    const solver = await createSolver(model, { backend: 'cpu', threads: 1, sizes: { m: X.length } });
    const found = (await solver.solve({ X })).instance(0).outputs!;
    solver.dispose();
    cases.forEach(([text, evaluate], k) => {
      expect(shapeOf(found[`case${k}`]), text).toEqual(shapeOf(evaluate(X)));
      expectClose(found[`case${k}`], evaluate(X), 1e-11);
    });
  }), { seed: 7, numRuns: 12 });
});

/** The gradient of a weighted sum of an expression's entries, as the language derives it. No rule applies to it. */
function gradientOf(text: string, X: Rows, weights: number[]): number[] {
  const graph = new Graph();
  const { scope } = declare(graph, new Map([['variables', { X: { shape: [X.length, 3] } }]]), false);
  const { items } = new Lowering(graph, scope, { title: 'test', text }).expression();
  const fn = graph.dot(items, weights.map((weight) => graph.constant(weight)));
  const plan = schedule(graph, {
    stages: 1,
    outputs: { slopes: { nodes: toDense(graph, new Derivatives(graph).gradient(fn), 3 * X.length), stage: 0 } },
    reserved: 3 * X.length,
    home: (node) => (graph.ops[node] === Op.variable ? graph.payloads[node] : undefined),
    isGiven: () => false,
    stageOfFixed: () => 0,
  });
  const memory = new Float64Array(plan.size);
  memory.set(X.flat());
  for (const [address, value] of plan.constants) memory[address] = value;
  interpreter(plan.stages[0], memory)();
  return Array.from(plan.addresses.slopes, (address) => memory[address]);
}

test.each(Object.entries(DIFFERENTIABLE))('the slopes of %s are the differences of those loops', (text, evaluate) => {
  const entries = (X: Rows) => [evaluate(X)].flat(3) as number[];
  fc.assert(fc.property(matrices, (X) => {
    const weights = entries(X).map((_, k) => Math.cos(k));
    const moved = (i: number, j: number, step: number) =>
      sum(entries(X.with(i, X[i].with(j, X[i][j] + step))).map((value, k) => weights[k] * value));
    const differences = each(X, (_, i, j) => (moved(i, j, 1e-6) - moved(i, j, -1e-6)) / 2e-6);
    expectClose(gradientOf(text, X, weights), differences, 1e-6);
  }), { seed: 7, numRuns: 8 });
});
