import { createSolver, type Model, type Result, type SolveOptions, type SolverOptions } from 'insphere';
import { expect, test } from 'vitest';

const N = 257;
const MODEL: Model = {
  parameters: { X: [N, 2], y: [N] },
  variables: { w: { shape: [2], lower: -3, upper: 3 } },
  minimize: 'sum(logistic(X @ w)) - y @ (X @ w)',
};
const X = Float64Array.from({ length: 2 * N }, (_, k) => Math.sin(k * k));
const y = Float64Array.from({ length: 2 * N }, (_, k) => Number(X[2 * (k % N)] > Math.cos(k)));

async function solve(where: SolverOptions, options?: SolveOptions): Promise<Result> {
  const solver = await createSolver(MODEL, where);
  return solver.solve({ X, y }, options).finally(() => solver.dispose());
}

test('a sum over many samples also runs on the GPU', async () => {
  const [cpu, gpu] = [await solve({ backend: 'cpu' }), await solve({ backend: 'gpu' })];
  expect([...gpu.solvedOnGpu]).toEqual([1, 1]);
  cpu.objective.forEach((value, k) => expect(gpu.objective[k] / value).toBeCloseTo(1, 4));
});
