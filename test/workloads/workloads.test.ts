import { readdirSync } from 'node:fs';
import { createSolver } from 'insphere';
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { parametersOf } from '../../src/io/data-file.js';
import { readModel } from '../../src/io/model-file.js';
import { withSizes } from '../../src/model/sizes.js';
import { expectClose } from '../model/support.js';
import { solveOn } from '../solver/support.js';
import { EXAMPLE_NAMES, EXAMPLES, WORKLOAD_NAMES, WORKLOADS } from '../../src/bench/workloads/index.js';

describe.each(EXAMPLE_NAMES)('%s', (name) => {
  const generate = EXAMPLES[name];

  it.each([{}, { n: 5, m: 40 }])('is the problem of its example file, at sizes %o', async (sizes) => {
    const { model, data } = generate(2, sizes);
    const written = await readModel(`examples/${name}.yaml`);
    // `insphere init` counts on this order.
    const changes = Object.values(sizes).slice(0, Object.keys(written.sizes!).length)
      .map((size, k) => [Object.keys(written.sizes!)[k], size] as const);
    const [wanted, found] = await Promise.all([model, withSizes(written, Object.fromEntries(changes))]
      .map((each) => solveOn('cpu', each, data, { tolerance: 1e-7 })));
    expect(written).toMatchObject({ name: model.name, description: model.description });
    expect(found.counts).toEqual(wanted.counts);
    expectClose([...found.objective], [...wanted.objective], 1e-6);
  });

  it('depends on the seed, and on nothing else', () => {
    expect(generate(5, { seed: 3 })).toEqual(generate(5, { seed: 3 }));
    expect(generate(5, { seed: 3 }).data).not.toEqual(generate(5, { seed: 4 }).data);
  });

  it.each([{}, { n: 1, m: 1 }, { n: 5, m: 9 }])('has finite data of the declared shapes at sizes %o', (sizes) => {
    const { model, data } = generate(7, sizes);
    const parameters = parametersOf(model);
    expect(Object.keys(data)).toEqual(parameters.map((parameter) => parameter.name));
    for (const { name: parameter, size } of parameters) {
      expect([1, 7]).toContain(data[parameter].length / size);
      expect(data[parameter].every(Number.isFinite)).toBe(true);
    }
  });
});

// The tests of the benchmark put the larger ones to Clarabel.
it.each(WORKLOAD_NAMES)('%s makes only instances that have a solution', async (name) => {
  const { model, data } = WORKLOADS[name](200);
  const solver = await createSolver(model, { backend: 'cpu', threads: 1 });
  const result = await solver.solve(data);
  solver.dispose();
  expect(result.counts).toEqual({ optimal: 200 });
});

it('has a workload for every example model', () => {
  const examples = readdirSync('examples').filter((file) => file.endsWith('.yaml'));
  expect(examples.sort()).toEqual(EXAMPLE_NAMES.map((name) => `${name}.yaml`).sort());
});

it.each([['dense-qp', 'P'], ['mpc', 'P'], ['portfolio', 'Sigma']] as const)('makes %s a definite %s', (name, key) => {
  const matrix = Matrix.from1DArray(6, 6, WORKLOADS[name](1, { n: 6 }).data[key]);
  expect(new CholeskyDecomposition(matrix).isPositiveDefinite()).toBe(true);
});

it('gives mpc the cost that a simulation of the plant gives', () => {
  const { P, F, state } = WORKLOADS.mpc(1, { n: 4 }).data;
  const simulate = (controls: number[]) => {
    let [position, speed] = state;
    let cost = 0;
    for (const control of controls) {
      position += 0.25 * speed + 0.5 * 0.25 ** 2 * control;
      speed += 0.25 * control;
      cost += 0.5 * (position ** 2 + 0.1 * speed ** 2 + 0.01 * control ** 2);
    }
    return cost;
  };
  const u = Matrix.columnVector([0.3, -1, 0.5, 0.9]);
  const quadratic = u.dot(Matrix.from1DArray(4, 4, P).mmul(u));
  const linear = u.dot(Matrix.from1DArray(4, 2, F).mmul(Matrix.columnVector(state)));
  expect(0.5 * quadratic + linear).toBeCloseTo(simulate(u.to1DArray()) - simulate([0, 0, 0, 0]), 12);
});

it('refuses sizes that make no batch', () => {
  expect(() => WORKLOADS.mpc(-1)).toThrow('count must be a whole number, at least 0, not -1');
  expect(() => WORKLOADS.mixture(1, { m: 0 })).toThrow('m must be a whole number, at least 1, not 0');
});
