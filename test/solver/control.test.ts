import { createSolver, DataError, type Progress, type Solver } from 'insphere';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { BACKENDS, objectiveError, total } from './support.js';

describe.each(BACKENDS)('on the %s', (backend) => {
  const COUNT = 300;
  const { model, data } = WORKLOADS.ellipsoids(COUNT);
  let solver: Solver;
  beforeAll(async () => void (solver = await createSolver(model, { backend })));
  afterAll(() => solver.dispose());

  it('an instance that is feasible stays so, and only gets better', async () => {
    let before = await solver.solve(data, { maxIterations: 0 });
    expect(before.counts).toEqual({ iteration_limit: COUNT });
    for (let maxIterations = 1; maxIterations <= 6; maxIterations++) {
      const result = await solver.solve(data, { maxIterations });
      expect(Math.max(...result.iterations)).toBe(maxIterations);
      before.feasible.forEach((wasFeasible, k) => {
        if (!wasFeasible) return;
        expect(result.feasible[k]).toBe(1);
        expect(result.objective[k]).toBeLessThanOrEqual(before.objective[k] * (1 + 1e-5));
      });
      before = result;
    }
    expect(total(before.feasible)).toBe(COUNT);
  });

  it('a time limit that has passed leaves every instance at its start', async () => {
    const optimum = await solver.solve(data);
    const result = await solver.solve(data, { timeLimit: 0, start: optimum });
    expect(result.counts).toEqual({ time_limit: COUNT });
    expect(result.variables).toEqual(optimum.variables);
    expect(total(result.feasible)).toBe(COUNT);
  });

  it('an abort keeps what was solved, and gives the rest a point', async () => {
    const count = 30_000;
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    const result = await solver.solve(WORKLOADS.ellipsoids(count).data, options);
    const { optimal = 0, aborted = 0 } = result.counts;
    expect(Math.min(optimal, aborted)).toBeGreaterThan(0);
    expect(optimal + aborted).toBe(count);
    expect(result.variables.x.every(Number.isFinite)).toBe(true);
  });

  it('progress rises to the count', async () => {
    const seen: Progress[] = [];
    await solver.solve(WORKLOADS.ellipsoids(8000).data, { onProgress: (progress) => seen.push(progress) });
    expect(seen.length).toBeGreaterThan(1);
    expect(seen.every(({ done }, k) => k === 0 || done > seen[k - 1].done)).toBe(true);
    expect(seen.at(-1)).toEqual({ done: 8000, count: 8000 });
  });

  it('what onProgress throws fails that call alone', async () => {
    const onProgress = () => {
      throw new RangeError('mine');
    };
    await expect(solver.solve(data, { onProgress })).rejects.toThrow(RangeError);
    expect((await solver.solve(data)).counts).toEqual({ optimal: COUNT });
  });

  it('a warm start saves steps, and its duals save more', async () => {
    const moved = { ...data, point: data.point.map((value, k) => value * (1 + 0.01 * Math.sin(k))) };
    const previous = await solver.solve(data);
    const cold = await solver.solve(moved);
    const fromPoints = await solver.solve(moved, { start: { x: previous.variables.x } });
    const warm = await solver.solve(moved, { start: previous });
    for (const result of [fromPoints, warm]) expect(objectiveError(result, cold)).toBeLessThan(1e-4);
    expect(total(warm.iterations)).toBeLessThan(0.6 * total(cold.iterations));
    expect(total(warm.iterations)).toBeLessThan(total(fromPoints.iterations));
  });

  it('a useless start costs no answer, and a start of the wrong size is refused', async () => {
    const cold = await solver.solve(data);
    for (const value of [NaN, 1e30, -1e300]) {
      const result = await solver.solve(data, { start: { x: new Float64Array(6).fill(value) } });
      expect(objectiveError(result, cold)).toBeLessThan(1e-4);
    }
    await expect(solver.solve(data, { start: { x: new Float64Array(12) } })).rejects.toThrow(DataError);
  });

  it('concurrent calls give the answers of calls made in turn, and change no array', async () => {
    const batches = [1, 2, 3, 4].map((seed) => WORKLOADS.ellipsoids(100 * seed, { seed }).data);
    const start = await solver.solve(batches[0]);
    const given = () => structuredClone([batches, start.variables, start.duals]);
    const before = given();
    const other = await createSolver(model, { backend });
    const call = (k: number) => (k === 3 ? other : solver).solve(batches[k], k === 0 ? { start } : {});
    const together = await Promise.all(batches.map((_, k) => call(k)));
    for (const [k, result] of together.entries()) expect(result.variables).toEqual((await call(k)).variables);
    other.dispose();
    expect(given()).toEqual(before);
  });

  it('a call made before dispose finishes, and one made after is refused', async () => {
    const own = await createSolver(model, { backend });
    const call = own.solve(data);
    own.dispose();
    await expect(own.solve(data)).rejects.toThrow('disposed');
    expect((await call).counts).toEqual({ optimal: COUNT });
  });
});
