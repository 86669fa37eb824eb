import { createSolver } from 'insphere';
import { describe, expect, it } from 'vitest';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { BOWL, DISC, gap, indices, squared } from '../paper/problems.js';

describe('a trace', () => {
  it.each(['auto', 'dual', 'primal'] as const)('of %s has every iterate, and changes no answer', async (method) => {
    const { model, data } = WORKLOADS.portfolio(5);
    const solver = await createSolver(model, { backend: 'cpu' });
    const [result, plain] = [await solver.solve(data, { method, trace: [3, 1] }), await solver.solve(data, { method })];
    expect(indices(5).map((k) => result.instance(k))).toEqual(indices(5).map((k) => plain.instance(k)));
    expect(result.traces?.map(({ index }) => index)).toEqual([3, 1]);
    for (const { index, constraints, points } of result.traces ?? []) {
      const { iterations, objective, variables, duals } = result.instance(index);
      expect(constraints).toEqual(['risk']);
      expect(points.map(({ iteration }) => iteration)).toEqual(indices(iterations + 1));
      expect(points.at(-1)).toMatchObject({ x: variables.w, p: [duals['risk' as never]], objective });
      expect(points.at(-1)?.largestConstraint).toBeLessThanOrEqual(0);
      const steps = points.map(({ x }, k) => Math.sqrt(squared(x, points[Math.max(k - 1, 0)].x)));
      expect(gap(points.map(({ step }) => step), steps)).toBeLessThan(1e-15);
    }
  });

  it('thins a long run evenly, and keeps its ends', async () => {
    const solver = await createSolver(BOWL, { backend: 'cpu' });
    const options = { method: 'dual', alpha: 1e-4, maxIterations: 1000, trace: [0], traceLength: 10 } as const;
    const result = await solver.solve({}, options);
    const points = result.traces?.[0].points ?? [];
    expect(points.map(({ iteration }) => iteration)).toEqual([0, 128, 256, 384, 512, 640, 768, 896, 1000]);
    for (const { iteration, x } of points) expect(x[0]).toBeCloseTo((1 - 1e-4) ** iteration, 12);
  });

  it('shows the step that left the set', async () => {
    const solver = await createSolver(DISC, { backend: 'cpu' });
    const result = await solver.solve({ goal: [3, 1] }, { method: 'primal', alpha: 5, trace: [0] });
    expect(result.traces?.[0].points.map(({ largestConstraint }) => Math.sign(largestConstraint))).toEqual([-1, 1]);
  });

  it("has only the user's own variables and rows where the model has kinks, and nothing for bad data", async () => {
    const solver = await createSolver({ ...DISC, constraints: { diamond: 'norm1(x) <= 1' } }, { backend: 'cpu' });
    const [solved, bad] = (await solver.solve({ goal: [[3, 1], [null, 1]] }, { trace: [0, 1] })).traces ?? [];
    expect([solved.variables, solved.constraints]).toEqual([['x[0]', 'x[1]'], ['diamond']]);
    expect(gap(solved.points.at(-1)?.x ?? [9], [1, 0])).toBeLessThan(1e-3);
    expect(bad.points).toEqual([]);
  });
});
