import { describe, expect, test } from 'vitest';
import { checkModel } from '../../src/model/check-model.js';
import { LIMITS } from '../../src/model/limits.js';
import { complaint, expectClose, solveOne } from './support.js';

const vector = (n: number) => ({ x: { shape: [n] } });
const scalar = (minimize: string) => ({ variables: { x: {} }, minimize });
const nest = (open: string, depth: number, close = '') => `${open.repeat(depth)}x${close.repeat(depth)}`;
const chain = (term: string, operator: string, count: number) => new Array<string>(count).fill(term).join(operator);

describe('a model past a limit is refused with that limit', () => {
  const cyclic: unknown[] = [];
  cyclic.push(cyclic);
  // As a YAML file with aliases gives it: 10⁹ entries in a few hundred bytes.
  const aliased = new Array(8).fill(0).reduce<unknown>((inner) => new Array<unknown>(14).fill(inner), 1);

  test.each<[string, unknown, string]>([
    ['a variable of a billion', { variables: vector(1e9), minimize: '0' }, 'may have 2,000,000 entries'],
    ['a parameter of a billion', { ...scalar('x'), parameters: { A: [1e3, 1e3, 1e3] } }, '2,000,000 entries'],
    ['many parameters', { ...scalar('x'), parameters: { a: [9], b: [2e6] } }, 'scalar parameters to 2,000,009'],
    ['many variables', { variables: vector(20_001), minimize: '0' }, 'the limit is 20,000'],
    ['many axes', { ...scalar('x'), parameters: { A: new Array(1e6).fill(1) } }, 'at most 8 axes'],
    ['an array that holds itself', { ...scalar('x'), constants: { c: cyclic } }, 'at most 8 axes'],
    ['an array of aliases', { ...scalar('x'), constants: { c: aliased } }, '2,000,000 entries'],
    ['a long name', { ...scalar('x'), parameters: { ['a'.repeat(1e6)]: [] } }, '1 to 200 characters'],
    ['a long expression', scalar(chain('x', '+', 6e5)), 'the limit is 1,000,000'],
    ['100,000 brackets', scalar(nest('(', 1e5, ')')), 'nested more than 200 deep'],
    ['100,000 arrays', scalar(nest('[', 1e5, ']')), 'nested more than 200 deep'],
    ['100,000 calls', scalar(nest('exp(', 1e5, ')')), 'nested more than 200 deep'],
    ['100,000 signs', scalar(nest('-', 1e5)), 'nested more than 200 deep'],
    ['100,000 powers', scalar(nest('x^', 1e5)), 'nested more than 200 deep'],
    ['100,000 transposes', scalar(nest('', 1e5, '.T')), 'more than 8 indices and transposes'],
    ['a broadcast of a billion', { variables: vector(1000), minimize: 'sum(x[:, None, None] + x[:, None] + x)' },
      'the shape [1000, 1000, 1000] is too large'],
    ['a product of large matrices',
      { parameters: { A: [400, 400] }, variables: vector(400), minimize: 'x @ (A @ A) @ x' }, 'prefer A @ (B @ x)'],
    ['a product of 20,000 factors', scalar(chain('(x + 1)', '*', 2e4)), 'limit of 1,500,000 terms'],
    ['a large dense Jacobian',
      { parameters: { b: [2000] }, variables: vector(1000), minimize: '0', constraints: { c: 'sum(x) <= b' } },
      'limit of 1,500,000 terms'],
    ['many rows', { ...scalar('x'), parameters: { b: [60_001] }, constraints: { c: 'x <= b' } }, 'the limit is 60,000'],
    ['many nonsmooth terms', { ...scalar('norm1(x - b)'), parameters: { b: [20_001] } }, 'the limit is 20,000'],
  ])('%s', (_, model, limit) => {
    const message = complaint(model);
    expect(message).toContain(limit);
    expect(message.length).toBeLessThan(500);
  });
});

test.each(['log_sum_exp(x)', 'exp(sum(x))'])('the dense Hessian of %s is refused, not built', async (minimize) => {
  await expect(solveOne({ variables: vector(5000), minimize })).rejects.toThrow('limit of 2,000,000 terms');
});

describe('a model within the limits is taken', () => {
  test('the deepest nesting', async () => {
    const record = await solveOne(scalar(`(${nest('(1 + ', LIMITS.nesting - 2, ')')})^2`));
    expectClose(record.variables.x, 2 - LIMITS.nesting, 1e-7);
  });

  test('a sum of 20,000 terms, which is not nesting', async () => {
    const record = await solveOne(scalar(`x^2 - ${chain('1e-4 * x', ' - ', 2e4)}`));
    expectClose(record.variables.x, 1, 1e-7);
  });

  test('200 variables with 2,000 dense rows', () => {
    const parameters = { P: [200, 200], A: [2000, 200], b: [2000] };
    const model = { parameters, variables: vector(200), minimize: 'quad_form(x, P)', constraints: { c: 'A @ x <= b' } };
    expect(checkModel(model).rows).toHaveLength(2000);
  });
});
