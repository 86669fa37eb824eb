import { expect, test } from 'vitest';
import { isQuadraticProgram } from '../../src/compile/program.js';
import { load } from './support.js';

const variables = { x: { shape: [3] } };

test('rows are ordered as equalities, bounds, linear and curved, each with its own pattern', () => {
  const constraints = { round: 'x[1]^2 <= 4', tilted: 'x[0] + x[2] <= 1', least: 'x[2] >= 0', level: 'sum(x) == 1' };
  const { program } = load({ variables, minimize: 'x[0]', constraints });
  expect(program.rows.map(({ label }) => label)).toEqual(['level', 'least', 'tilted', 'round']);
  expect(program).toMatchObject({ n: 3, m: 4, boundsStart: 1, linearStart: 2, curvedStart: 3 });
  expect([...program.placeOfRow]).toEqual([3, 2, 1, 0]);
  expect([...program.rowStart]).toEqual([0, 3, 4, 6, 7]);
  expect([...program.column]).toEqual([0, 1, 2, 2, 0, 2, 1]);
});

test('the box is the tightest of all bounds, wherever they are written', () => {
  const { problem } = load({
    parameters: { cap: [] },
    variables: { x: { shape: [3], lower: [0, null, '-cap'], upper: 5 } },
    minimize: 'sum(x)',
    constraints: { tighter: 'x[0] <= cap', looser: 'x[2] >= -9' },
  }, { cap: 2 });
  expect([...problem.lower]).toEqual([0, -Infinity, -2]);
  expect([...problem.upper]).toEqual([2, 5, 5]);
});

test.each([
  ['sum(x)', 'linear', true],
  ['sum_squares(x) + x[0] * x[1]', 'quadratic', true],
  ['norm(x)^2 + norm1(x)', 'quadratic', true],
  ['sum(huber(x))', 'other', false],
  ['sum(x^4)', 'other', false],
])('%s is %s', (minimize, degree, isQp) => {
  const { program } = load({ variables, minimize });
  expect([program.objectiveDegree, isQuadraticProgram(program)]).toEqual([degree, isQp]);
});

test('the edge of a domain is a row, and a bound that is already there serves', () => {
  const { program } = load({ variables: { x: { shape: [3], lower: [0, null, 1] } }, maximize: 'sum(log(x))' });
  expect(program.m).toBe(3);
  expect([...program.nearEdge]).toEqual([1, 1, 0]);
});

test('the bounds beneath a standard deviation are not edges', () => {
  const model = { parameters: { S: [3, 3] }, variables: { x: { shape: [3], lower: 0 } } };
  for (const minimize of ['sqrt(quad_form(x, S))', 'sqrt(x @ S @ x)']) {
    expect([...load({ ...model, minimize }, { S: new Float64Array(9) }).program.nearEdge]).toEqual([0, 0, 0]);
  }
});
