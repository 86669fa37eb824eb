import { createSolver, STATUSES, type Data, type Model, type Result, type SolveOptions } from 'insphere';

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

/** Some instances of a workload's data. */
export function pick(model: Model, data: Record<string, Float64Array>, indices: readonly number[]) {
  return Object.fromEntries(Object.entries(data).map(([name, values]) => {
    const size = model.parameters![name].reduce<number>((product, length) => product * Number(length), 1);
    const rowOf = (k: number) => [...values.subarray(k * size, (k + 1) * size)];
    return [name, values.length === size ? values : Float64Array.from(indices.flatMap(rowOf))];
  }));
}
