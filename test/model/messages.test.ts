import { describe, expect, test } from 'vitest';
import { complaint, marked } from './support.js';

const BASE = { parameters: { A: [2, 3], weights: [3], k: [] }, variables: { x: { shape: [3] } }, minimize: 'sum(x)' };

test('a message names the statement, shows the expression, points at the place and suggests the fix', () => {
  expect(complaint({ ...BASE, constraints: { budget: 'dot(wieghts, x) <= 1' } })).toBe([
    'Constraint "budget": unknown name "wieghts". Did you mean "weights"?',
    '    dot(wieghts, x) <= 1',
    '        ^^^^^^^',
  ].join('\n'));
});

test('a long expression is cut around the place', () => {
  const message = complaint({ ...BASE, minimize: `${'x[0] + '.repeat(500)}oops${' + x[1]'.repeat(500)}` });
  expect(marked(message)).toBe('oops');
  expect(message.split('\n')[1]).toMatch(/^ {4}… .{84} …$/);
});

test('the carets stay in place in an expression of several lines', () => {
  expect(marked(complaint({ ...BASE, minimize: 'sum(x)\n\t+ oops' }))).toBe('oops');
});

describe('a fault in an objective', () => {
  test.each([
    ['sum_sqares(x)', 'sum_sqares', 'Did you mean "sum_squares"?'],
    ['pow(x[0], 2)', 'pow', 'Write x^p.'],
    ['sin(x[0])', 'sin(x[0])', 'neither convex nor concave'],
    ['wobble(x[0])', 'wobble', 'The functions are: abs, arange,'],
    ['x(0)', 'x', 'An index is written "x[0]"'],
    ['sum + 1', 'sum', 'sum is a function'],
    ['sum(z)', 'z', 'The model has: A, weights, k, x'],
    ['norm(x, Infinity)', 'Infinity', 'Write inf'],
    ['torch.linalg.norm(x)', 'torch.linalg', 'Write "norm" alone'],
    ['x.sum()', 'sum', 'as in "sum(x)"'],
    ['2x[0]', 'x', 'A product needs "*"'],
    ['sum(x', '(', 'never closed'],
    ['sum(x))', ')', 'expected an operator'],
    ['x[0] − 1', '−', 'Write - instead'],
    ['x[0] <= 1', '<=', 'belongs under "constraints"'],
    ['x', 'x', 'must be a scalar, but has the shape [3]'],
    ['sum(x + [1, 2])', '+', 'the shapes [3] and [2] do not fit'],
    ['sum(A.T * [1, 2, 3][:, None].T)', '*', 'the shapes [3, 2] and [1, 3] do not fit'],
    ['sum(x * A.T)', '*', 'the matrix product is "@"'],
    ['sum(x @ A)', '@', 'if the right one were transposed'],
    ['sum(A.T @ x)', '@', 'if the left one were transposed'],
    ['sum(2 @ x)', '@', 'A scalar multiplies with "*"'],
    ['x[3]', 'x[3]', 'outside an axis of length 3. Indices start at 0'],
    ['x[0, 1]', 'x[0, 1]', 'too many indices'],
    ['x[k]', 'k', 'an index must be one whole number'],
    ['x[0.5]', '0.5', 'an index must be one whole number'],
    ['sum(x[::0])', 'x[::0]', 'cannot be 0'],
    ['sum(x, 1)', 'sum(x, 1)', 'has no axis 1'],
    ['exp(x[0], 1)', 'exp(x[0], 1)', 'exp is called as exp(x)'],
    ['sum(x, dim=0)', 'sum(x, dim=0)', 'sum(x) or sum(x, axis, keepdims)'],
    ['max(x[0:0])', 'max(x[0:0])', 'at least one entry'],
    ['quad_form(x, A)', 'quad_form(x, A)', 'the shapes are [3] and [2, 3]'],
    ['norm(x, 0.5)', 'norm(x, 0.5)', 'at least 1'],
    ['cp.lambda_max(A)', 'cp.lambda_max', 'semidefinite cones'],
    ['norm(A, "nuc")', '"nuc"', 'semidefinite cones'],
    ['sum(x) / x.shape[0]', 'shape', 'under "sizes"'],
    ['sum(np.diff(A))', 'np.diff(A)', 'axis=0'],
    ['sum(reshape(A, (4, -1)))', 'reshape(A, (4, -1))', 'do not fill [4, -1]'],
    ['sum(hstack([A, x]))', 'hstack([A, x])', 'cannot be joined'],
    ['trace(inv(diag(x)))', 'inv(diag(x))', 'cannot depend on variables'],
    ['sum(x[i + 1] for i in range(3))', 'x[i + 1]', 'where i = 2, the index 3 is outside'],
    ['sum(x[i] for i in range(k))', 'range(k)', 'one whole number'],
    ['sum(x[i] for i in 3)', '3', '"range(n)"'],
    ['sum(x[i] for i in range(3) if i)', 'if', 'Narrow its range'],
    ['sum(x[0] for i in range(10**9))', 'range(10**9)', 'the limit is 2,000,000'],
    ['sum(x[0] for i in range(10**5) for j in range(10**4))', 'range(10**4)', 'too large'],
    ['sum([x, 1])', '[x, 1]', 'need one shape'],
    ['x[0] / 0', '/', 'division by zero'],
    ['x[0] + log(-1)', 'log(-1)', 'outside a domain'],
    ['x[0] + log(0)', 'log(0)', 'an infinite number'],
    ['1e999 * x[0]^2', '1e999', 'an infinite number'],
    ['huber(x[0], x[1])', 'huber(x[0], x[1])', 'cannot depend on variables'],
    ['huber(x[0], -1)', 'huber(x[0], -1)', 'cannot be negative'],
    ['x[0]^k', 'x[0]^k', '"lower: 0"'],
  ])('%s', (minimize, place, advice) => {
    const message = complaint({ ...BASE, minimize });
    expect(message).toMatch(/^The objective \(minimize\): /);
    expect(message).toContain(`\n    ${minimize}\n`);
    expect(message).toContain(advice);
    expect(marked(message)).toBe(place);
  });
});

describe('a fault in a constraint', () => {
  test.each([
    ['x = 1', '=', 'written "=="'],
    ['x < 1', '<', 'Write "<="'],
    ['x => 1', '=>', 'written ">="'],
    ['x ≤ 1', '≤', 'Write <= instead'],
    ['x != 1', '!=', 'not convex'],
    ['0 <= x >= 1', '>=', 'two constraints'],
    ['diag(x) >> 0', '>>', 'semidefinite cones'],
    ['sum(x)', '', 'needs a relation'],
    ['A @ x <= weights', '<=', 'the shapes [2] and [3] do not fit'],
    ['x[0] >= 1e999', '1e999', 'an infinite number'],
  ])('%s', (rule, place, advice) => {
    const message = complaint({ ...BASE, constraints: { rule } });
    expect(message).toMatch(/^Constraint "rule": /);
    expect(message).toContain(advice);
    expect(marked(message)).toBe(place);
  });
});

describe('a fault in the declarations', () => {
  const variable = (x: unknown) => ({ ...BASE, variables: { x } });
  test.each<[unknown, string]>([
    [null, 'The model must be an object'],
    ['model.yaml', 'but is the text "model.yaml"'],
    [{ ...BASE, constrains: {} }, 'unknown key "constrains". Did you mean "constraints"?'],
    [{ ...BASE, objective: 'x' }, 'Did you mean "minimize"?'],
    [{ ...BASE, maximize: 'x[0]' }, 'both "minimize" and "maximize"'],
    [{ variables: BASE.variables, minimize: null }, 'needs "minimize" or "maximize"'],
    [{ minimize: '0' }, 'at least one variable'],
    [{ ...BASE, constraints: 'x <= 1' }, 'an object from name to relation'],
    [{ ...BASE, sizes: { T: 2.5 } }, 'Size "T" must be a whole number'],
    [{ ...BASE, sizes: { k: 2 } }, 'Parameter "k": a size has the same name'],
    [{ ...variable({ shape: ['n / 2'] }), sizes: { n: 3 } }, 'shape: a length must be a whole number'],
    [variable({ shape: ['k'] }), 'A shape takes the names under "sizes"'],
    [{ ...BASE, definitions: { a: 'a + 1' } }, 'Definition "a": a definition cannot use itself'],
    [{ ...BASE, definitions: { a: 'b', b: 'x' }, minimize: 'sum(a)' }, '"b" is defined below'],
    [{ ...BASE, outputs: { o: 'x[3]' } }, 'Output "o": the index 3'],
    [variable({ shape: [3], integer: true }), 'Integer and boolean variables are not supported'],
    [variable({ shape: [3, 3], PSD: true }), 'semidefinite cones'],
    [{ ...BASE, parameters: { a: 3 } }, 'Parameter "a": the shape must be an array such as [3]'],
    [{ ...BASE, parameters: { a: [0] } }, 'a whole number of at least 1'],
    [{ ...BASE, parameters: { 'a-b': [] } }, 'letters, digits and "_"'],
    [{ ...BASE, parameters: { x: [] } }, 'Variable "x": a parameter has the same name'],
    [{ ...BASE, constants: { c: [[1, 2], [3]] } }, 'Constant "c": the array is ragged'],
    [{ ...BASE, constants: { c: '1' } }, 'must be a number'],
    [variable([3]), 'such as { "shape": [3] }'],
    [variable({ shape: [3], lb: 0 }), 'Did you mean "lower"?'],
    [variable({ shape: [3], lower: [0, 0] }), 'lower has the shape [2], which does not broadcast to [3]'],
    [variable({ shape: [3], upper: 'x[0]' }), 'only parameters and constants'],
    [variable({ shape: [3], lower: Infinity }), 'no value can meet'],
    [variable({ shape: [3], start: Infinity }), 'must be finite'],
    [variable({ shape: [3], ball: { center: 0 } }), 'needs a "radius"'],
  ])('%#: %j', (model, advice) => {
    expect(complaint(model)).toContain(advice);
  });
});
