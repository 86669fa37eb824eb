import { describe, expect, test } from 'vitest';
import { FUNCTIONS } from '../../src/model/functions/index.js';
import { expectClose, fold, type Nested } from './support.js';

const { E, LN2, log, sqrt } = Math;
const CONSTANTS = {
  v: [1, -2, 3],
  A: [[1, 2, 3], [4, 5, 6]],
  T: [[[1, 2], [3, 4]], [[5, 6], [7, 8]]],
  r: [0, 1, 2, 3, 4],
};

function shapeOf(value: Nested): number[] {
  return Array.isArray(value) ? [value.length, ...(value.length > 0 ? shapeOf(value[0]) : [])] : [];
}

function check(text: string, wanted: Nested): void {
  const { shape, values } = fold(text, CONSTANTS);
  expect(shape).toEqual(shapeOf(wanted));
  expectClose(values, wanted);
}

const CALLS: [string, Nested][] = [
  ['exp([0, 1])', [1, E]],
  ['log([1, 2])', [0, LN2]],
  ['1e20 * log1p(1e-20)', 1],
  ['sqrt([0, 9])', [0, 3]],
  ['square(v)', [1, 4, 9]],
  ['inv_pos([4, 0.5])', [0.25, 2]],
  ['logistic([0, 1000, -1000, 1])', [LN2, 1000, 0, log(1 + E)]],
  ['entr([0, 1, 2])', [0, 0, -2 * LN2]],
  ['rel_entr([2, 0, 0], [1, 3, 0])', [2 * LN2, 0, 0]],
  ['huber(v)', [1, 3, 5]],
  ['huber(v, 2)', [1, 4, 8]],
  ['huber(-3, M=[0, 1, 5])', [0, 5, 9]],
  ['sum(A)', 21],
  ['sum(A, 0)', [5, 7, 9]],
  ['sum(A, axis=-1)', [6, 15]],
  ['sum(T, 1)', [[4, 6], [12, 14]]],
  ['dot(v, [1, 1, 2])', 5],
  ['dot(A, v)', [6, 12]],
  ['dot(2, v)', [2, -4, 6]],
  ['sum_squares(A)', 91],
  ['quad_form([1, 2], [[1, 5], [-1, 3]])', 21],
  ['quad_over_lin(v, 2)', 7],
  ['quad_over_lin(v, [2, 7])', [7, 2]],
  ['log_sum_exp([1000, 1000])', 1000 + LN2],
  ['log_sum_exp([-1000, -1000])', -1000 + LN2],
  ['log_sum_exp(log(A), 1)', [log(6), log(15)]],
  ['norm([3, -4])', 5],
  ['norm(A)', sqrt(91)],
  ['norm(v, 1)', 6],
  ['norm(-2)', 2],
  ['abs(v)', [1, 2, 3]],
  ['pos(v)', [1, 0, 3]],
  ['max(v)', 3],
  ['max(A, 0)', [4, 5, 6]],
  ['min(v)', -2],
  ['min(A, 1)', [1, 4]],
  ['maximum(v, 0, [2, -5, 0])', [2, 0, 3]],
  ['minimum(A, v)', [[1, -2, 3], [1, -2, 3]]],
  ['norm1(v)', 6],
  ['norm_inf([1, -7, 3])', 7],
  ['norm2([[3, 4], [0, 1]], axis=1)', [5, 1]],
  ['np.linalg.norm(A, ord=np.inf, axis=0, keepdims=True)', [[4, 5, 6]]],
  ['norm(A, "fro") + norm(1e200 * v, 3) / 1e200', sqrt(91) + Math.cbrt(36)],
  ['neg(v) + power(v, 2) + multiply(v, 2)', [3, 2, 15]],
  ['mean(A, axis=None) + mean(A, 1)', [5.5, 8.5]],
  ['kl_div([2, 0], [1, 3])', [2 * LN2 - 1, 3]],
  ['[geo_mean([1, 4]), geo_mean([0, 4]), geo_mean([1, 8, 0], [2, 1, 0])]', [2, 0, 2]],
  ['[sum_largest(A, k) for k in (1, 2, 9)]', [6, 11, 21]],
  ['cumsum(A)', [[1, 2, 3], [5, 7, 9]]],
  ['diff(A)', [[3, 3, 3]]],
  ['np.diff(v, n=2)', [8]],
  ['reshape(A, (3, -1))', [[1, 2], [3, 4], [5, 6]]],
  ['cp.reshape(A, (3, 2), order="F")', [[1, 5], [4, 3], [2, 6]]],
  ['hstack((1, v))', [1, 1, -2, 3]],
  ['vstack([A, v])', [[1, 2, 3], [4, 5, 6], [1, -2, 3]]],
  ['concatenate([r[:k] for k in range(3)])', [0, 0, 1]],
  ['diag(diag(A, 1)) + trace(A) * eye(2)', [[8, 0], [0, 12]]],
  ['outer(ones(2), cross(v, [0, 1, 0])) + zeros((2, 3))', [[-3, 0, 1], [-3, 0, 1]]],
  ['hstack([arange(2), arange(1, 0, -0.5)])', [0, 1, 1, 0.5]],
  ['[sin(pi / 2), cos(pi), tan(pi / 4)]', [1, -1, 1]],
  ['inv([[0, 2], [4, 0]])', [[0, 0.25], [0.5, 0]]],
  ['cholesky([[4, 2], [2, 10]])', [[2, 0], [1, 3]]],
];

describe('functions', () => {
  test.each(CALLS)('%s', check);

  test('every function of the language has a case', () => {
    const called = new Set(CALLS.flatMap(([text]) => text.match(/\w+(?=\()/g) ?? []));
    expect([...FUNCTIONS.keys()].filter((name) => !called.has(name))).toEqual([]);
  });
});

describe('precedence is Python\'s', () => {
  test.each<[string, Nested]>([
    ['1 + 2 * 3', 7], ['-2^2', -4], ['(-2)^2', 4], ['2^3^2', 512], ['2**-1', 0.5], ['2^-1^2', 0.5], ['8 / 4 / 2', 1],
    ['8 - 4 - 2', 2], ['2 * -3', -6], ['--2', 2], ['+2 - +1', 1], ['1 / 2 * 4', 2], ['(-2)^3', -8], ['4^1.5', 8],
    ['.5 + 5. + 1e1 + 1E-1', 15.6], ['-v[1]^2', -4], ['2 * A @ v', [12, 24]], ['A @ v * [1, 2]', [6, 24]],
    ['1 +\n\t2', 3],
  ])('%s', check);
});

describe('broadcasting and products are NumPy\'s', () => {
  test.each<[string, Nested]>([
    ['A + v', [[2, 0, 6], [5, 3, 9]]],
    ['A * [[1], [-1]]', [[1, 2, 3], [-4, -5, -6]]],
    ['v[:, None] * [1, 10]', [[1, 10], [-2, -20], [3, 30]]],
    ['6 / A[0]', [6, 3, 2]],
    ['2^v', [2, 0.25, 8]],
    ['v @ v', 14],
    ['[1, -1] @ A', [-3, -3, -3]],
    ['A @ A.T', [[14, 32], [32, 77]]],
    ['T @ [1, 1]', [[3, 7], [11, 15]]],
    ['[1, 1] @ T', [[4, 6], [12, 14]]],
    ['T @ [[0, 1], [1, 0]]', [[[2, 1], [4, 3]], [[6, 5], [8, 7]]]],
    ['T @ T', [[[7, 10], [15, 22]], [[67, 78], [91, 106]]]],
    ['T.T', [[[1, 5], [3, 7]], [[2, 6], [4, 8]]]],
    ['v.T', [1, -2, 3]],
    ['[v, 2 * v,]', [[1, -2, 3], [2, -4, 6]]],
  ])('%s', check);
});

describe('a comprehension has one new first axis', () => {
  test.each<[string, Nested]>([
    ['[10 * i + j for i in range(3) for j in range(i)]', [10, 20, 21]],
    ['[[i * j for j in range(1, 3)] for i in range(2)]', [[0, 0], [1, 2]]],
    ['[[k for k in range(2)]]', [[0, 1]]],
    ['2 * row for row in A', [[2, 4, 6], [8, 10, 12]]],
    ['sum(A[i] for i in range(2))', 21],
    ['[v for v in range(4, 0, -2)] + v[0]', [5, 3]],
    ['sum(v[i] for i in range(0))', 0],
  ])('%s', check);
});

describe('indexing is NumPy\'s', () => {
  test.each<[string, Nested]>([
    ['r[0]', 0], ['r[-1]', 4], ['r[1:4]', [1, 2, 3]], ['r[:2]', [0, 1]], ['r[-2:]', [3, 4]], ['r[::2]', [0, 2, 4]],
    ['r[::-1]', [4, 3, 2, 1, 0]], ['r[3:0:-2]', [3, 1]], ['r[-99:99]', [0, 1, 2, 3, 4]], ['r[3:1]', []],
    ['sum(r[3:1])', 0], ['r[v[2] - 1]', 2], ['A[1]', [4, 5, 6]], ['A[:, 2]', [3, 6]], ['A[1, -2]', 5], ['A[1][0]', 4],
    ['A.T[0]', [1, 4]], ['A[:, 1:]', [[2, 3], [5, 6]]], ['v[None]', [[1, -2, 3]]], ['T[:, 0, :]', [[1, 2], [5, 6]]],
    ['(A + 1)[0, 0]', 2],
  ])('%s', check);
});
