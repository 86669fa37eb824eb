import { createSolver, type JvpResult, type Model, type Result, type Solver } from 'insphere';
import { expect } from 'vitest';
import { generator } from '../support/random.js';

export type Flat = Record<string, Float64Array>;
type Parts = Pick<JvpResult, 'objective' | 'variables' | 'duals' | 'outputs'>;
const GROUPS = ['variables', 'duals', 'outputs'] as const;

export async function withSolver<T>(model: Model, use: (solver: Solver) => Promise<T>): Promise<T> {
  const solver = await createSolver(model, { backend: 'cpu', threads: 1 });
  try {
    return await use(solver);
  } finally {
    solver.dispose();
  }
}

const mapArrays = (arrays: Flat, entry: (value: number, k: number, name: string) => number): Flat =>
  Object.fromEntries(Object.entries(arrays).map(([name, values]) => [name, values.map((v, k) => entry(v, k, name))]));

const largest = (values: number[]): number => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** One instance's numbers of one group. */
function entriesOf(parts: Parts, group: keyof Parts, index: number): number[] {
  const { length: count } = parts.objective;
  return (group === 'objective' ? [parts.objective] : Object.values(parts[group] ?? {})).flatMap((values) =>
    [...values.subarray((index * values.length) / count, ((index + 1) * values.length) / count)]);
}

export interface Trial {
  /** Parameters that stay. */
  readonly still?: readonly string[];
  /** The duals are not unique. */
  readonly hasLooseDuals?: boolean;
  /** The least share of the instances that must be smooth. */
  readonly smooth?: number;
  readonly result?: Result;
  readonly error?: number;
}

/** `jvp` equals differences of the solution, one-sided at a kink; and where it is smooth, `vjp` is its adjoint. */
export async function expectDerivatives(solver: Solver, data: Flat, trial: Trial = {}): Promise<void> {
  const { still = [], hasLooseDuals, smooth = 1, error = 1e-4 } = trial;
  const random = generator(7);
  const result = trial.result ?? await solver.solve(data);
  const { count } = result;
  expect(result.counts).toEqual({ optimal: count });
  const tangents = mapArrays(data, (value, _, name) =>
    (still.includes(name) || Math.abs(value) >= 1e20 ? 0 : value * random.uniform(-1, 1)));
  const pushed = await solver.jvp(data, result, tangents);
  expect(pushed.smooth.reduce((a, b) => a + b)).toBeGreaterThanOrEqual(smooth * count);

  // A long step may cross a kink and a short one shows the solver's rounding, so each instance takes its best.
  const at = (step: number): Promise<Result> =>
    solver.solve(mapArrays(data, (value, k, name) => value + step * tangents[name][k]), { tolerance: 1e-10 });
  const groups = ['objective', ...GROUPS.filter((group) => group !== 'duals' || !hasLooseDuals)] as const;
  const errors = new Array<number>(count).fill(Infinity);
  for (const step of [1e-4, 1e-5, 1e-3, 1e-6, 1e-7]) {
    if (largest(errors) <= error) break;
    const [ahead, behind] = [await at(step), await at(-step)];
    // On a kink itself a solver's variables are least accurate, so the slope there comes from three points beyond it.
    const beyond = pushed.smooth.includes(0) ? [await at(2 * step), await at(3 * step)] : [];
    pushed.smooth.forEach((isSmooth, index) => {
      const misses = groups.filter((group) => isSmooth || group !== 'duals').map((group) => {
        const [to, from, own, two, three] =
          [ahead, behind, pushed, ...beyond].map((parts) => entriesOf(parts, group, index));
        const slopes = to.map((one, k) =>
          (isSmooth ? one - from[k] : 8 * two[k] - 5 * one - 3 * three[k]) / (2 * step));
        return largest(slopes.map((slope, k) => slope - own[k])) / (largest([...slopes, ...to]) + 1e-3);
      });
      // A moved instance may have no solution.
      if (largest(misses) < errors[index]) errors[index] = largest(misses);
    });
  }
  expect(errors.flatMap((miss, index) => (miss <= error ? [] : [{ index, miss }]))).toEqual([]);

  const weigh = (arrays: Flat): Flat =>
    mapArrays(arrays, (_, k, name) => random.normal() * pushed.smooth[Math.floor((k * count) / arrays[name].length)]);
  const weights = {
    objective: weigh({ own: result.objective }).own,
    variables: weigh(result.variables), duals: weigh(result.duals), outputs: weigh(result.outputs ?? {}),
  };
  const pulled = await solver.vjp(data, result, weights);
  expect(pulled.smooth).toEqual(pushed.smooth);
  const products = (a: Flat, b: Flat): number[] =>
    Object.keys(a).flatMap((name) => [...a[name].map((v, k) => v * b[name][k])]);
  const terms = [
    ...products({ own: weights.objective }, { own: pushed.objective }),
    ...GROUPS.flatMap((group) => products(weights[group], pushed[group] ?? {})),
    ...products(tangents, pulled.parameters).map((term) => -term),
  ];
  expect(Math.abs(terms.reduce((a, b) => a + b))).toBeLessThanOrEqual(1e-7 * largest(terms));
}

export const close = (values: ArrayLike<number>): unknown[] =>
  Array.from(values, (value): unknown => expect.closeTo(value, 7));
