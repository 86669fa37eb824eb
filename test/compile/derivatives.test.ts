import type { Data, Model } from 'insphere';
import { describe, expect, test } from 'vitest';
import { FUNCTIONS } from '../../src/model/functions/index.js';
import { WORKLOAD_NAMES, WORKLOADS } from '../../src/bench/workloads/index.js';
import { Random } from '../../src/bench/workloads/random.js';
import { expectClose } from '../model/support.js';
import { DATA, derivativesAt, load, OBJECTIVES, PARAMETERS, VARIABLES } from './support.js';

const STEP = 1e-6;

function checkAgainstDifferences(model: Model, data: Data, index = 0): void {
  const instance = load(model, data, index);
  const { n, m } = instance.problem.structure;
  const random = new Random(1);
  for (let trial = 0; trial < 3; trial++) {
    const [point, weights] = [[...random.uniforms(n, 0.4, 1.6)], [...random.uniforms(m + 1, 0.5, 2)]];
    const { gradients, hessian } = derivativesAt(instance, point, weights);
    for (let j = 0; j < n; j++) {
      const [ahead, behind] = [STEP, -STEP].map((step) => derivativesAt(instance, point.with(j, point[j] + step)));
      const slopes = ahead.values.map((value, i) => (value - behind.values[i]) / (2 * STEP));
      // A row without a limit has no differences.
      const isLimited = (_: unknown, i: number) => ahead.values[i] !== -Infinity;
      expectClose(gradients.map((gradient) => gradient[j]).filter(isLimited), slopes.filter(isLimited), 1e-6);
      const bends = point.map((_, k) => weights.reduce((total, weight, i) =>
        total + (weight * (ahead.gradients[i][k] - behind.gradients[i][k])) / (2 * STEP), 0));
      expectClose(hessian[j], bends, 1e-6);
    }
  }
}

describe('gradients and Hessians agree with central differences', () => {
  const base = { parameters: PARAMETERS, variables: VARIABLES };

  test.each(OBJECTIVES)('%s', (text) => {
    checkAgainstDifferences({ ...base, minimize: text }, DATA);
    checkAgainstDifferences({ ...base, minimize: 'sum(x^2)', constraints: { row: `${text} <= x[0]` } }, DATA);
  });

  test.each(WORKLOAD_NAMES)('the workload %s', (name) => {
    const { model, data } = WORKLOADS[name](3);
    checkAgainstDifferences(model, data, 2);
  });

  test('every function of the language has a case', () => {
    const called = new Set(OBJECTIVES.flatMap((text) => text.match(/\w+(?=\()/g) ?? []));
    expect([...FUNCTIONS.keys()].filter((name) => !called.has(name))).toEqual([]);
  });
});

describe('where the plain formula would overflow or divide by zero', () => {
  test.each<[string, number, number, number, number]>([
    ['logistic(x)', 800, 800, 1, 0],
    ['logistic(x)', -800, 0, 0, 0],
    ['log_sum_exp([x, 800])', 800, 800 + Math.LN2, 0.5, 0.25],
    ['log_sum_exp([x, -900])', -900, -900 + Math.LN2, 0.5, 0.25],
    ['x^4', -2, 16, -32, 48],
    ['x^4', 0, 0, 0, 0],
    ['rel_entr(0, x)', 2, 0, 0, 0],
    ['huber(x, 2)', -1e9, 4e9 - 4, -4, 0],
  ])('%s at %d', (minimize, x, value, slope, bend) => {
    const { values, gradients, hessian } = derivativesAt(load({ variables: { x: {} }, minimize }), [x]);
    expectClose([values.at(-1), gradients.at(-1), hessian], [value, slope, bend]);
  });

  test.each(['-entr(x)', '-sqrt(x)', 'x^1.5', 'rel_entr(x, 1)'])('%s is finite at its edge', (minimize) => {
    const { values, gradients, hessian } = derivativesAt(load({ variables: { x: {} }, minimize }), [0]);
    expect([values, gradients, hessian].flat(2).filter((number) => !Number.isFinite(number))).toEqual([]);
  });
});
