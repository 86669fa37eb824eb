// The optimality conditions, checked with ml-matrix and nothing of the solver's.
import { Matrix, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { type Backend, solveOn } from './support.js';

const COUNT = 100;

function matrixOf(values: Float64Array, k: number, rows: number, columns = 1): Matrix {
  const size = rows * columns;
  return Matrix.from1DArray(rows, columns, [...values.subarray(k * size, (k + 1) * size)]);
}

describe.each<[Backend, number]>([['gpu', 1e-4], ['cpu', 1e-4], ['cpu', 1e-8]])('%s at %d', (backend, tolerance) => {
  it('a quadratic program\'s duals prove its optimum', async () => {
    const { model, data } = WORKLOADS['dense-qp'](COUNT);
    const result = await solveOn(backend, model, data, { tolerance });
    for (let k = 0; k < COUNT; k++) {
      const [P, q, G, h] = [matrixOf(data.P, k, 8, 8), matrixOf(data.q, k, 8), matrixOf(data.G, k, 16, 8),
        matrixOf(data.h, k, 16)];
      const [x, y] = [matrixOf(result.variables.x, k, 8), matrixOf(result.duals.rows, k, 16)];
      expect(G.mmul(x).sub(h).max()).toBeLessThanOrEqual(0);
      expect(y.min()).toBeGreaterThanOrEqual(0);
      const pull = G.transpose().mmul(y).add(q);
      expect(P.mmul(x).add(pull).norm()).toBeLessThan(10 * tolerance * q.norm());
      // Weak duality: no feasible point is below the Lagrangian's minimum.
      const bound = -0.5 * pull.dot(solve(P, pull)) - h.dot(y);
      const objective = 0.5 * x.dot(P.mmul(x)) + q.dot(x);
      expect(result.objective[k]).toBeCloseTo(objective, 11);
      expect(objective - bound).toBeLessThan(tolerance * (Math.abs(objective) + 0.1));
    }
  });

  it('a portfolio\'s duals have the documented signs', async () => {
    const { model, data } = WORKLOADS.portfolio(COUNT);
    const result = await solveOn(backend, model, data, { tolerance });
    const Sigma = matrixOf(data.Sigma, 0, 12, 12);
    for (let k = 0; k < COUNT; k++) {
      const [w, mu] = [matrixOf(result.variables.w, k, 12), matrixOf(data.mu, k, 12)];
      const [budget, risk] = [result.duals.budget[k], result.duals.risk[k]];
      const slack = data.limit[k] ** 2 - w.dot(Sigma.mmul(w));
      expect(Math.min(slack, risk, w.min())).toBeGreaterThanOrEqual(0);
      expect(Math.abs(w.sum() - 1)).toBeLessThan(tolerance);
      expect(risk * slack).toBeLessThan(tolerance * result.objective[k]);
      const slope = Sigma.mmul(w).mul(2 * risk).add(budget).sub(mu);
      for (let j = 0; j < 12; j++) {
        const excess = w.get(j, 0) === 0 ? -slope.get(j, 0) : Math.abs(slope.get(j, 0));
        expect(excess).toBeLessThan(3 * tolerance * mu.max());
      }
    }
  });
});
