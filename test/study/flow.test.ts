import { createSolver, type FlowOptions } from 'insphere';
import { describe, expect, it } from 'vitest';
import { BOWL, DISC, family, gap, indices } from '../paper/problems.js';

const times = [0, 0.01, 0.7, 2, 5, 12];

describe.each([1e-2, 1e-4, 1e-8])('a flow at the tolerance %f', (tolerance) => {
  it('follows exp(−αHt) where nothing binds', async () => {
    const solver = await createSolver(BOWL, { backend: 'cpu' });
    const flow = await solver.flow({}, { alpha: 0.3, times, tolerance });
    expect(gap(flow.x, times.flatMap((t) => [Math.exp(-0.3 * t), Math.exp(-1.2 * t)]))).toBeLessThan(tolerance);
  });

  it('turns the corner where Q begins to bind', async () => {
    // dx/dt = max(x − ½, 0) − x: a straight line down to ½, at t = 1, and then a decay.
    const solver = await createSolver({ variables: { x: { lower: 0, start: 1 } }, minimize: 'x' }, { backend: 'cpu' });
    const flow = await solver.flow({}, { alpha: 0.5, times, tolerance, method: 'primal' });
    expect(gap(flow.x, times.map((t) => (t < 1 ? 1 - t / 2 : Math.exp(1 - t) / 2)))).toBeLessThan(tolerance);
  });
});

describe('a flow', () => {
  it('agrees with small classical Runge–Kutta steps on random problems', async () => {
    const { model, data, start } = family('box', 3, 4, 12, 11);
    const solver = await createSolver(model, { backend: 'cpu' });
    const [coarse, fine] = [await solver.flow(data, { start, times: [3] }),
      await solver.flow(data, { start, times: [3], tolerance: 1e-6 })];
    for (const index of indices(12)) {
      const theory = await solver.theory(data, { index, start });
      const h = 3 / 600;
      let x = start.x[index];
      const field = (share: number, k: number[]): number[] => {
        const z = x.map((entry, j) => entry + share * h * k[j]);
        return theory.at(z).next.map((entry, j) => entry - z[j]);
      };
      for (let step = 0; step < 600; step++) {
        const k1 = field(0, x);
        const k2 = field(0.5, k1);
        const k3 = field(0.5, k2);
        const k4 = field(1, k3);
        x = x.map((entry, j) => entry + (h / 6) * (k1[j] + 2 * k2[j] + 2 * k3[j] + k4[j]));
      }
      const scale = Math.max(...[...x, ...start.x[index]].map(Math.abs));
      expect(gap(coarse.instance(index).points[0].x, x)).toBeLessThan(1e-4 * scale);
      const [{ x: end, p }] = fine.instance(index).points;
      expect(gap(end, x)).toBeLessThan(1e-6 * scale);
      expect(gap(p, theory.at(end).p)).toBeLessThan(1e-9);
    }
  });

  it('stays inside even with an α that throws the iteration out', async () => {
    const solver = await createSolver(DISC, { backend: 'cpu' });
    const flow = await solver.flow({ goal: [3, 4] }, { alpha: 5, times, start: { x: [-0.9, 0] } });
    const { status, points } = flow.instance(0);
    expect(status).toBe('complete');
    expect(Math.max(...points.map(({ largestConstraint }) => largestConstraint))).toBeLessThan(0);
    expect(gap(points[5].x, [0.6, 0.8])).toBeLessThan(1e-3);
  });

  it('leaves NaN for what it does not reach', async () => {
    const solver = await createSolver(DISC, { backend: 'cpu' });
    const flow = await solver.flow({ goal: [[3, 4], [null, 0]] }, { times: [0, 1e9], maxIterations: 50 });
    expect(flow.counts).toEqual({ iteration_limit: 1, invalid_data: 1 });
    expect([flow.variables, flow.constraints]).toEqual([['x[0]', 'x[1]'], ['disc']]);
    expect([...flow.objective]).toEqual([25, NaN, NaN, NaN]);
    expect(flow.instance(0).points).toHaveLength(1);
  });

  it.each([
    [{}, 'flow needs the option times'],
    [{ times: [] }, 'times should be an array of at least one number, but is empty'],
    [{ times: [-1] }, 'times[0] should be'],
    [{ times: [0, 2, 2] }, 'times[2] is 2, after 2'],
    [{ times: [1], method: 'auto' }, 'method should be one of dual, primal'],
  ])('refuses %j', async (options, message) => {
    const solver = await createSolver(BOWL, { backend: 'cpu' });
    await expect(solver.flow({}, options as FlowOptions)).rejects.toThrow(message);
  });
});
