import type { Data, Model } from 'insphere';
import { bind } from '../../src/batch/bind.js';
import { compile } from '../../src/compile/program.js';
import { Instance } from '../../src/batch/instance.js';
import { checkModel } from '../../src/model/check-model.js';

export function load(model: Model, data: Data = {}, index = 0): Instance {
  const program = compile(checkModel(model));
  const batch = bind(program.model.parameters, data);
  const instance = new Instance(program, batch.columns.map(({ varies }) => varies));
  instance.beginBatch(batch);
  instance.load(index);
  return instance;
}

/** Every function's value and dense gradient, the objective last, and the dense Hessian of their weighted sum. */
export function derivativesAt({ problem }: Instance, point: readonly number[], weights?: readonly number[]) {
  const { n, m, rowStart, column } = problem.structure;
  problem.point.set(point);
  problem.evaluate();
  problem.differentiate();
  problem.weight.set(weights ?? new Array<number>(m + 1).fill(1));
  problem.bend();
  const gradients = Array.from({ length: m }, (_, i) => {
    const row = new Array<number>(n).fill(0);
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++) row[column[k]] = problem.jacobian[k];
    return row;
  });
  const entry = (j: number, k: number): number => (k > j ? entry(k, j) : problem.hessian[(j * (j + 1)) / 2 + k]);
  return {
    values: [...problem.value],
    gradients: [...gradients, [...problem.gradient]],
    hessian: point.map((_, j) => point.map((_, k) => entry(j, k))),
  };
}

export const VARIABLES = { x: { shape: [3], lower: 0 } };
export const PARAMETERS = { A: [3, 3], B: [20, 3], b: [3], p: [] };
export const DATA = {
  A: [[2, 0.5, -0.3], [0.1, 1.5, 0.4], [0.7, -0.2, 1.8]],
  B: Array.from({ length: 20 }, (_, i) => [Math.sin(i), Math.cos(2 * i), Math.sin(3 * i + 1)]),
  b: [0.3, 0.8, 0.5],
  p: 2.5,
};

/** Objectives that together use every function and every rule of differentiation. */
export const OBJECTIVES = [
  'sum(exp(A @ x - b))', '-sum(log(A @ x + b))', '-sum(log1p(b * x))', '-sum(sqrt(A @ x + b))',
  'sum(square(A @ x - b))', 'sum(inv_pos(A @ x + b))', 'sum(logistic(B @ x))', '-sum(entr(A @ x + b))',
  'sum(rel_entr(x, A @ x + b))', 'sum(rel_entr(b, x))', 'sum(rel_entr(x, b))', 'sum(huber(B @ x, 0.6))',
  'sum(huber(x - 1, b))', 'dot(x, A @ x)', 'x @ A @ x', 'sum_squares(B @ x - 1)', 'quad_form(x - b, A)',
  'quad_form(exp(x), A)', 'quad_over_lin(x[:2] - 1, x[2] + p)', 'quad_over_lin(x, p)', 'log_sum_exp(B @ x)',
  'sum(log_sum_exp(A * x, 0))', 'log_sum_exp(x^2)', 'sum(x^3)', 'sum((x - b)^4)', 'sum(x^-1)', 'sum(x^-2)',
  'sum(x^1.5)', '-sum(x^0.3)', 'sum(x^-0.5)', 'sum(x^p)', 'sum(p^x)', 'sum(x^x)', 'x[0] * x[1] * x[2]',
  'x[0]^2 / x[1]', 'sum(x * log(x))', 'exp(sum_squares(x) / 4)', 'sqrt(1 + sum_squares(x))', 'norm(A @ x)^2',
  'norm(A @ x - b)', 'norm1(x - 1) + norm_inf(x - b)', 'sum(abs(x - 1)^1.5) + sum(pos(x - b)^2)',
  'max(x^2) - min(log(x))', 'sum(maximum(exp(x), b) - minimum(sqrt(x), b))',
  'norm(A @ x - b, 3) + norm(x - b, 1.5)', 'sum(norm2(A * x, axis=1))', '-geo_mean(A @ x + b, [1, 2, 3])',
  'sum_largest(x^2, 2) + sum(neg(x - 1))', 'mean(kl_div(x, A @ x + b)) + sum(power(multiply(b, x), 3))',
  'sum_squares(diff(cumsum(hstack([x, cross(b, x)])), 2)) + trace(outer(x, x))',
  'sum_squares(reshape(concatenate([vstack([x, ones(3)]), diag(x) + zeros(3)]), -1) - arange(15))',
  'quad_form(x, inv(A) + cholesky(A + eye(3))) + [sin(p), cos(p), tan(p)] @ x',
];
