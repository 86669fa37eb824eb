import { createSolver, STATUSES, type Data, type Model, type Result, type SolveOptions } from 'insphere';
import { expect } from 'vitest';

export const BACKENDS = ['cpu', 'gpu'] as const;
export type Backend = (typeof BACKENDS)[number];

export const total = (values: Iterable<number>) => [...values].reduce((sum, value) => sum + value, 0);
export const statusesOf = (result: Result) => Array.from(result.status, (code) => STATUSES[code]);

export async function solveOn(backend: Backend, model: Model, data?: Data, options?: SolveOptions): Promise<Result> {
  const solver = await createSolver(model, { backend });
  try {
    return await solver.solve(data, options);
  } finally {
    solver.dispose();
  }
}

/** The largest difference between two results' objectives, relative to the reference and to its typical size. */
export function objectiveError(result: Result, reference: Result): number {
  const typical = reference.objective.map(Math.abs).sort()[reference.count >> 1];
  return Math.max(...reference.objective.map((best, k) =>
    Math.abs(result.objective[k] - best) / (Math.abs(best) + typical)));
}

export async function expectOptimaOnGpu(model: Model, data: Data, adapter?: string): Promise<void> {
  const reference = await solveOn('cpu', model, data, { tolerance: 1e-10 });
  const { count } = reference;
  const solver = await createSolver(model, { backend: 'gpu', adapter });
  const [loose, tight] = [await solver.solve(data), await solver.solve(data, { tolerance: 1e-8 })];
  solver.dispose();
  for (const result of [reference, loose, tight]) {
    expect(result.counts).toEqual({ optimal: count });
    expect(total(result.feasible)).toBe(count);
  }
  expect(total(loose.solvedOnGpu)).toBeGreaterThanOrEqual(0.99 * count);
  expect(objectiveError(loose, reference)).toBeLessThan(1e-4);
  expect(objectiveError(tight, reference)).toBeLessThan(1e-8);
  expect(total(tight.solvedOnGpu)).toBe(0);
}

/** Some instances of a workload's data. */
export function pick(model: Model, data: Record<string, Float64Array>, indices: readonly number[]) {
  return Object.fromEntries(Object.entries(data).map(([name, values]) => {
    const size = model.parameters![name].reduce<number>((product, length) => product * Number(length), 1);
    const rowOf = (k: number) => [...values.subarray(k * size, (k + 1) * size)];
    return [name, values.length === size ? values : Float64Array.from(indices.flatMap(rowOf))];
  }));
}
