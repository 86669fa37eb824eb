import { readdirSync, readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { readModel } from '../../src/io/model-file.js';
import { checkModel } from '../../src/model/check-model.js';
import type { Model, Variable } from '../../src/model/model.js';

const schema = JSON.parse(readFileSync('model.schema.json', 'utf8')) as object;
const validate = new Ajv({ allowUnionTypes: true }).compile(schema);
const SMALL = { variables: { x: {} }, minimize: 'x^2' };

it.each(readdirSync('examples').filter((name) => name.endsWith('.yaml')))('accepts examples/%s', async (name) => {
  expect(validate(await readModel(`examples/${name}`))).toBe(true);
});

it('knows every key of a model', () => {
  // A key that is added to either type fails the type check here.
  const x: Required<Variable> = {
    shape: ['n + 1'],
    nonneg: true,
    lower: [0, null],
    upper: 'p',
    start: 0,
    ball: { center: 0, radius: 'c' },
  };
  const model: Required<Omit<Model, 'maximize'>> = {
    $schema: 'model.schema.json',
    name: 'all',
    description: 'Every key.',
    sizes: { n: 1 },
    parameters: { p: [] },
    constants: { c: 2 },
    variables: { x },
    definitions: { total: 'sum(x)' },
    minimize: 'total',
    outputs: { last: 'x[n]' },
    constraints: { first: 'x[0] <= 1' },
  };
  expect(checkModel(model).name).toBe('all');
  expect(validate(model)).toBe(true);
  expect(validate({ ...model, constraints: ['x[0] <= 1'] })).toBe(true);
});

it.each([
  { ...SMALL, maximize: 'x' },
  { variables: SMALL.variables },
  { ...SMALL, objective: 'x' },
  { ...SMALL, variables: {} },
  { ...SMALL, variables: { x: { lb: 0 } } },
  { ...SMALL, variables: { x: { ball: { center: 0 } } } },
  { ...SMALL, parameters: { p: 3 } },
  { ...SMALL, constraints: [['x <= 1']] },
  { ...SMALL, sizes: { T: 2.5 } },
  { ...SMALL, variables: { x: { nonneg: 1 } } },
  { ...SMALL, outputs: ['x'] },
])('refuses %j, as the checker does', (model) => {
  expect(validate(model)).toBe(false);
  expect(() => checkModel(model)).toThrow();
});
