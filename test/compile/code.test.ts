import type { Data, Model } from 'insphere';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { WGSL } from '../../src/compile/emit.js';
import { WORKLOAD_NAMES, WORKLOADS } from '../../src/bench/workloads/index.js';
import { expectClose, fold } from '../model/support.js';
import { DATA, derivativesAt, load, OBJECTIVES, PARAMETERS, VARIABLES } from './support.js';

afterEach(() => vi.unstubAllGlobals());

/** Unless WebAssembly is `allowed`, it is as under a Content Security Policy. */
function loadWith(allowed: boolean, model: Model, data: Data) {
  const construct = vi.fn((target: typeof WebAssembly.Module, [bytes]: [BufferSource]) => {
    if (!allowed) throw new WebAssembly.CompileError('WebAssembly is forbidden.');
    return new target(bytes);
  });
  const Module = new Proxy(WebAssembly.Module, { construct });
  vi.stubGlobal('WebAssembly', Object.create(WebAssembly, { Module: { value: Module } }));
  const instance = load(model, data);
  vi.unstubAllGlobals();
  expect(construct.mock.results.map(({ type }) => type)).toEqual([allowed ? 'return' : 'throw']);
  return instance;
}

function compareWithTape(model: Model, data: Data): void {
  const [generated, interpreted] = [true, false].map((allowed) => {
    const instance = loadWith(allowed, model, data);
    const point = Array.from(instance.problem.point, (_, j) => 0.5 + 0.3 * j);
    const { values, gradients, hessian } = derivativesAt(instance, point);
    return [values, gradients, hessian, [...instance.problem.size], [...instance.problem.gradientSize]];
  });
  expectClose(generated, interpreted, 1e-14);
}

describe('WebAssembly and the tape give the same numbers', () => {
  test.each(OBJECTIVES)('%s', (minimize) => {
    compareWithTape({ parameters: PARAMETERS, variables: VARIABLES, minimize }, DATA);
  });

  test.each(WORKLOAD_NAMES)('the workload %s', (name) => {
    const { model, data } = WORKLOADS[name](2);
    compareWithTape(model, data);
  });

  test.each([1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 33])('runs and lists of %d, forwards, backwards and strided', (n) => {
    const A = Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => 2 + Math.sin(i + 3 * j)));
    compareWithTape({
      parameters: { A: [n, n], b: [n] },
      variables: { x: { shape: [n] } },
      minimize: 'sum(exp(A.T @ x[::-1] / 1000)) + sum(x[::2]^3) - sum(log(b + A @ x))',
      constraints: { rows: 'A @ (x * x) <= b[::-1]' },
    }, { A, b: [A[0], A[n - 1]] });
  });

  test('a stage that is split into many functions', () => {
    const minimize = Array.from({ length: 80 }, (_, k) => k).reduce((text, k) => `exp(${text} / ${k + 3})`, 'x');
    compareWithTape({ variables: { x: {} }, minimize }, {});
  });
});

test('an engine without WebAssembly evaluates all the same', () => {
  vi.stubGlobal('WebAssembly', undefined);
  const instance = load({ parameters: { a: [] }, variables: { x: {} }, minimize: '(x - a)^2' }, { a: 2 });
  expect(derivativesAt(instance, [5]).values).toEqual([9]);
});

test('a limit is the very number that JavaScript computes of the data', () => {
  const p = Array.from({ length: 200 }, (_, k) => 1.1 + k / 7);
  const variables = { x: { shape: [200], lower: 'log(p)', upper: 'exp(p)' } };
  const { problem } = load({ parameters: { p: [200] }, variables, minimize: 'sum(x)' }, { p: [p, p] });
  expect([[...problem.lower], [...problem.upper]]).toEqual([p.map(Math.log), p.map(Math.exp)]);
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
  test.each([0, 1, -1, 0.1, 1 / 3, 16777217, 1e-30, 1e21])('WGSL gets the float32 nearest to %d', (value) => {
    const digits = /^\(?(-?[\d.]+(?:e[+-]\d+)?)f\)?$/.exec(WGSL.literal(value))?.[1];
    expect(Math.fround(Number(digits))).toBe(Math.fround(value));
  });

  test.each([Infinity, -Infinity, 1e300, NaN])('WGSL gets a finite number for %d', (value) => {
    expect(Math.fround(Math.abs(parseFloat(WGSL.literal(value).replace('(', ''))))).toBeLessThan(Infinity);
  });
});
