import type { Data, Model } from 'insphere';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { JAVASCRIPT, WGSL } from '../../src/compile/emit.js';
import { WORKLOAD_NAMES, WORKLOADS } from '../../src/bench/workloads/index.js';
import { expectClose, fold } from '../model/support.js';
import { DATA, derivativesAt, load, OBJECTIVES, PARAMETERS, VARIABLES } from './support.js';

afterEach(() => vi.unstubAllGlobals());

/** As under a Content Security Policy that forbids generated code. */
function loadOnTape(model: Model, data: Data) {
  const construct = vi.fn(() => {
    throw new EvalError('Generated code is forbidden.');
  });
  vi.stubGlobal('Function', new Proxy(Function, { construct }));
  const instance = load(model, data);
  vi.unstubAllGlobals();
  expect(construct).toHaveBeenCalled();
  return instance;
}

function compareWithTape(model: Model, data: Data): void {
  const [generated, interpreted] = [load(model, data), loadOnTape(model, data)].map((instance) => {
    const point = Array.from(instance.problem.point, (_, j) => 0.5 + 0.3 * j);
    const { values, gradients, hessian } = derivativesAt(instance, point);
    return [values, gradients, hessian, [...instance.problem.size], [...instance.problem.gradientSize]];
  });
  expectClose(generated, interpreted, 1e-14);
}

describe('generated JavaScript and the tape give the same numbers', () => {
  test.each(OBJECTIVES)('%s', (minimize) => {
    compareWithTape({ parameters: PARAMETERS, variables: VARIABLES, minimize }, DATA);
  });

  test.each(WORKLOAD_NAMES)('the workload %s', (name) => {
    const { model, data } = WORKLOADS[name](2);
    compareWithTape(model, data);
  });

  test('a stage that is split into many functions', () => {
    const { model, data } = WORKLOADS['dense-qp'](2, { n: 16, m: 64 });
    compareWithTape(model, data);
  });
});

describe('a compiled objective has the value of the same text over constants', () => {
  test.each(OBJECTIVES)('%s', (minimize) => {
    const x = [0.4, 1.3, 0.9];
    const instance = load({ parameters: PARAMETERS, variables: VARIABLES, minimize }, DATA);
    instance.problem.point.set(x);
    instance.problem.evaluate();
    expectClose(instance.stated.value.at(-1), fold(minimize, { ...DATA, x }).values);
  });
});

test('work on shared and on per-instance data follows each instance', () => {
  const model = { parameters: { a: [], b: [] }, variables: { x: {} }, minimize: 'exp(a) * x^2 + a * b * x + b^2' };
  const instance = load(model, { a: 2, b: [3, 5] });
  expectClose(derivativesAt(instance, [1]).values, [Math.exp(2) + 15]);
  instance.load(1);
  expectClose(derivativesAt(instance, [1]).values, [Math.exp(2) + 35]);
});

test('a difference is formed before it meets a large factor', () => {
  const model = { parameters: { goal: [] }, variables: { x: {} }, minimize: '1e8 * (x - goal)^2' };
  expect(derivativesAt(load(model, { goal: 1e9 }), [1e9 + 0.5]).values).toEqual([2.5e7]);
});

describe('literals', () => {
  test.each([0, 1, -1, 0.1, -2.5e-300, 1e21, Infinity, -Infinity])('JavaScript reads %d back', (value) => {
    expect(Number(JAVASCRIPT.literal(value).replace(/^\((.*)\)$/, '$1'))).toBe(value);
  });

  test.each([0, 1, -1, 0.1, 1 / 3, 16777217, 1e-30, 1e21])('WGSL gets the float32 nearest to %d', (value) => {
    const digits = /^\(?(-?[\d.]+(?:e[+-]\d+)?)f\)?$/.exec(WGSL.literal(value))?.[1];
    expect(Math.fround(Number(digits))).toBe(Math.fround(value));
  });

  test.each([Infinity, -Infinity, 1e300, NaN])('WGSL gets a finite number for %d', (value) => {
    expect(Math.fround(Math.abs(parseFloat(WGSL.literal(value).replace('(', ''))))).toBeLessThan(Infinity);
  });
});
