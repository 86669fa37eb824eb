import type { Model } from 'insphere';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { complaint, expectClose, solveOne } from './support.js';

const AWKWARD = ['constructor', 'toString', 'valueOf', 'hasOwnProperty', 'then', 'let', 'm', 't0', 'sum', 'μ'];

afterEach(() => vi.unstubAllGlobals());

describe.each(AWKWARD)('the name %s is only a name', (name) => {
  test('for a variable and a constraint', async () => {
    const constraints = { [name]: `${name} <= 1` };
    const record = await solveOne({ variables: { [name]: {} }, minimize: `(${name} - 3)^2`, constraints });
    expectClose([record.variables[name], record.duals[name]], [1, 4], 1e-7);
  });

  test('for a parameter, which the data must hold itself', async () => {
    const model = { parameters: { [name]: [] }, variables: { x: {} }, minimize: `(x - ${name})^2` };
    expectClose((await solveOne(model, { [name]: 3 })).variables.x, 3, 1e-7);
    await expect(solveOne(model, {})).rejects.toThrow(`lacks the parameter ${name}`);
  });
});

test.each(['constructor', 'toString', '__proto__'])('%s is not found by inheritance', (name) => {
  expect(complaint({ variables: { x: {} }, minimize: `x + ${name}` })).toContain(`unknown name "${name}"`);
  expect(complaint({ variables: { x: {} }, minimize: `${name}(x)` })).toContain(`unknown function "${name}"`);
  expect(complaint(JSON.parse(`{ "${name}": {} }`))).toContain(`unknown key "${name}"`);
});

test.each([
  ['parameters', '[]'], ['constants', '1'], ['variables', '{}'], ['constraints', '"x <= 1"'],
])('__proto__ among the %s is refused', (section, value) => {
  const hostile = JSON.parse(`{ "${section}": { "__proto__": ${value} } }`) as object;
  expect(complaint({ variables: { x: {} }, minimize: 'x', ...hostile })).toContain('JavaScript reserves this name');
});

test('no name or description reaches generated code', async () => {
  const sources: string[] = [];
  const Module = new Proxy(WebAssembly.Module, {
    construct(target, [bytes]: [Uint8Array<ArrayBuffer>]) {
      sources.push(new TextDecoder().decode(bytes));
      return new target(bytes);
    },
  });
  vi.stubGlobal('WebAssembly', Object.create(WebAssembly, { Module: { value: Module } }));
  const text = '*/ }; throw new Error("marker"); `${marker}` /*';
  const model: Model = {
    name: text,
    description: text,
    parameters: { marker_p: [] },
    variables: { marker_x: {} },
    minimize: '(marker_x - marker_p)^2',
    constraints: { [text]: 'marker_x <= 1' },
  };
  const record = await solveOne(model, { marker_p: 3 });
  expectClose(record.duals[text], 4, 1e-7);
  expect(sources.length).toBeGreaterThan(0);
  expect(sources.join()).not.toContain('marker');
});

test('control characters in a model do not reach a terminal', () => {
  const message = complaint({ variables: { x: {} }, minimize: 'x', constraints: { 'a\u001b[2J': 'x \u001b[2J <= 1' } });
  expect(message).not.toContain('\u001b');
});
