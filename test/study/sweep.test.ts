import { createSolver, STATUSES } from 'insphere';
import { describe, expect, it } from 'vitest';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { BOWL, DISC, indices } from '../paper/problems.js';

describe('a sweep', () => {
  it('sums up what solve does with each α', async () => {
    const { model, data } = WORKLOADS.ellipsoids(21);
    const solver = await createSolver(model, { backend: 'cpu' });
    const alphas = [0.05, 0.002, 0.2, 0.02, 2];
    const sweep = await solver.sweep(data, { alphas, maxIterations: 400 });
    for (const [a, alpha] of alphas.entries()) {
      const result = await solver.solve(data, { method: 'dual', alpha, maxIterations: 400 });
      const steps = result.iterations.filter((_, k) => STATUSES[result.status[k]] === 'optimal').sort();
      expect(indices(21).map((k) => sweep.iterations[5 * k + a])).toEqual([...result.iterations]);
      expect(sweep.rows[a]).toMatchObject({
        alpha,
        converged: steps.length / 21,
        feasible: 1 - (result.counts.left_feasible_set ?? 0) / 21,
        iterations: steps.length > 0 ? { median: steps[(steps.length - 1) >> 1] } : null,
      });
    }
    expect(sweep.best).toBe(sweep.rows[0]);
    expect(sweep.rows.map(({ admissible }) => admissible)).toEqual([1, 1, 0, 1, 0]);
    for (const a of [0, 1, 3]) expect(sweep.rows[a].rate).toBeLessThan(sweep.rows[a].q as number);
    expect(sweep.rows[2].q).toBeNull();
    expect(sweep.curves.map(({ alpha }) => alpha)).toEqual([0.002, 0.02, 0.05, 0.2, 2]);
  });

  it("finds Theorem 4's best α, and its rate, where the theorem is sharp", async () => {
    const solver = await createSolver(BOWL, { backend: 'cpu' });
    const { best, theory } = await solver.sweep({}, { alphas: [0.1, 0.3, 0.4, 0.45, 0.6], method: 'primal' });
    expect(theory).toEqual({ alphaLimit: { least: 0.5, median: 0.5, most: 0.5 }, bestAlpha: 0.4, estimated: false });
    expect(best?.alpha).toBe(0.4);
    expect(best?.q).toBeCloseTo(0.36, 6);
    expect(best?.rate).toBeCloseTo(0.36, 6);
  });

  it('chooses its own range, and leaves out instances that cannot start', async () => {
    const solver = await createSolver(DISC, { backend: 'cpu' });
    const sweep = await solver.sweep({ goal: [[null, 1], [3, 1]] });
    expect([sweep.rows.length, sweep.rows[0].alpha, sweep.rows[24].alpha]).toEqual([25, 0.0225, 22.5]);
    expect(sweep.skipped).toEqual({ invalid_data: 1 });
    expect(sweep.best?.converged).toBe(1);
    expect(STATUSES[sweep.status[24]]).toBe('invalid_data');
    expect(await solver.sweep({ goal: [] }, { alphas: [1] })).toMatchObject({ best: null, theory: null, curves: [] });
  });

  it('refuses an α that is not positive', async () => {
    const solver = await createSolver(BOWL, { backend: 'cpu' });
    await expect(solver.sweep({}, { alphas: [0.1, 0] })).rejects.toThrow('alphas[1] should be a finite number above 0');
  });
});

describe('the theory of an instance', () => {
  it('outlives its solver, and is not moved by later calls', async () => {
    const solver = await createSolver(DISC, { backend: 'cpu' });
    const theory = await solver.theory({ goal: [[0, 0], [3, 4]] }, { index: 1 });
    await solver.solve({ goal: [[9, 9], [-1, 0]] });
    solver.dispose();
    const { target, balls, next } = theory.at([0, 0], 0.125);
    expect([target, balls]).toEqual([[0.75, 1], [{ center: [0, 0], radius: 0.5 }]]);
    expect(next).toEqual([expect.closeTo(0.3, 12), expect.closeTo(0.4, 12)]);
  });

  it('says what is wrong with a point or an instance', async () => {
    const model = { variables: { x: {} }, minimize: 'x', constraints: { low: 'x >= 0', high: 'x <= 1' } };
    const theory = await (await createSolver(model, { backend: 'cpu' })).theory();
    expect(theory.alphaLimit).toBe(Infinity);
    expect(theory.at([5], 0.1)).toMatchObject({ next: [NaN], beta: NaN, balls: [{}, { radius: NaN }] });
    expect(() => theory.at([1, 2])).toThrow('x should be a flat array of 1 finite numbers, but has 2');
    const disc = await createSolver(DISC, { backend: 'cpu' });
    await expect(disc.theory({ goal: [null, 1] })).rejects.toThrow('instance 0: its status is invalid_data');
  });
});
