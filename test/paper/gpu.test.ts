import { createSolver, type Solver } from 'insphere';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { nodeDevices } from '../../src/node/devices.js';
import { Random } from '../../src/bench/workloads/random.js';
import { BOWL, DISC, family, gap, indices, type SetName, total, valueOf } from './problems.js';

const COUNT = 70;
const everyOne = (count: number): number[] => indices(count).map(() => 1);

describe.each<[SetName, string]>([
  ['box', 'the best adapter'], ['plane', 'the best adapter'], ['ball', 'SwiftShader'],
])('with Q the %s, on %s', (set, where) => {
  const adapter = where === 'SwiftShader' ? where : undefined;
  const { model, data, start, g } = family(set, 3, 2, COUNT, 7);
  let gpu: Solver;
  let cpu: Solver;
  beforeAll(async () => {
    gpu = await createSolver(model, { backend: 'gpu', adapter });
    cpu = await createSolver(model, { backend: 'cpu' });
  });
  afterAll(() => [gpu, cpu].forEach((solver) => solver.dispose()));

  it.each(['dual', 'primal'] as const)("the iterates of %s match the CPU's to float32 accuracy", async (method) => {
    // The last needs several dispatches. α is small enough that no instance converges before it.
    for (const [maxIterations, alpha] of [[1, undefined], [3, 0.1], [20, 0.01], [600, 2e-4]]) {
      const options = { method, start, alpha, maxIterations };
      const [result, reference] = [await gpu.solve(data, options), await cpu.solve(data, options)];
      expect(result.backend).toBe('gpu');
      expect([...result.feasible]).toEqual(everyOne(COUNT));
      const alone = indices(COUNT).filter((k) => result.solvedOnGpu[k] && reference.iterations[k] === maxIterations);
      expect(alone.length).toBeGreaterThan(0.9 * COUNT);
      for (const k of alone) {
        const x = result.instance(k).variables.x as number[];
        expect(gap(x, reference.instance(k).variables.x as number[])).toBeLessThan(maxIterations === 600 ? 1e-4 : 2e-5);
        expect(Math.max(...g[k].map((row) => valueOf(row, x)))).toBeLessThan(0);
      }
    }
  });

  it('converges alone at 1e-4, and hands over to the CPU at 1e-9', async () => {
    const reference = await cpu.solve(data, { tolerance: 1e-11 });
    for (const [tolerance, least] of [[1e-4, 0.7 * COUNT], [1e-9, 0]]) {
      const result = await gpu.solve(data, { method: 'dual', tolerance });
      expect(result.counts).toEqual({ optimal: COUNT });
      expect(total([...result.solvedOnGpu])).toBeGreaterThanOrEqual(least);
      reference.objective.forEach((best, k) =>
        expect(Math.abs(result.objective[k] - best)).toBeLessThan(tolerance * Math.abs(best) + 1e-11));
    }
  });

  it('integrates the flow to its tolerance', async () => {
    const options = { method: set === 'plane' ? 'primal' : 'dual', start, times: [0, 0.3, 1, 4, 150] } as const;
    const [flow, reference] = [await gpu.flow(data, options), await cpu.flow(data, { ...options, tolerance: 1e-7 })];
    expect(flow.counts).toEqual({ complete: COUNT });
    expect(indices(COUNT).filter((k) => flow.instance(k).solvedOn === 'gpu').length).toBeGreaterThan(0.95 * COUNT);
    for (const k of indices(COUNT)) {
      const exact = reference.instance(k).points;
      const scale = Math.max(...exact.flatMap(({ x }) => x.map(Math.abs)));
      flow.instance(k).points.forEach(({ x, p, largestConstraint }, t) => {
        expect(gap(x, exact[t].x)).toBeLessThan(1e-4 * scale);
        expect(gap(p, exact[t].p)).toBeLessThan(1e-2 * (1 + total(p)));
        expect(largestConstraint).toBeLessThan(0);
      });
    }
  });
});

describe('on the GPU', () => {
  const goal = new Random(2).normals(2 * 40, 0, 3);
  let disc: Solver<typeof DISC>;
  beforeAll(async () => void (disc = await createSolver(DISC, { backend: 'gpu' })));
  afterAll(() => disc.dispose());

  it('an α that is too large, or a bad instance, touches no neighbour', async () => {
    const alpha = indices(40).map((k) => ({ 5: 1e30, 6: 50 })[k] ?? 0.3);
    const mixed = await disc.solve({ goal: goal.with(14, NaN) }, { method: 'dual', alpha });
    const safe = await disc.solve({ goal }, { method: 'dual', alpha: 0.3 });
    expect(mixed.counts).toEqual({ optimal: 37, left_feasible_set: 2, invalid_data: 1 });
    expect(mixed.instance(6)).toMatchObject({ status: 'left_feasible_set', feasible: false, solvedOn: 'gpu' });
    for (const k of [4, 8, 39]) expect(mixed.instance(k)).toEqual(safe.instance(k));
  });

  it('a model without rows converges or diverges', async () => {
    const bowl = await createSolver(BOWL, { backend: 'gpu' });
    const sweep = await bowl.sweep({}, { alphas: [0.4, 0.6] });
    expect([...sweep.solvedOnGpu]).toEqual([1, 1]);
    expect(sweep.rows.map(({ converged }) => converged)).toEqual([1, 0]);
    expect((await bowl.solve({}, { method: 'dual', alpha: 0.6 })).counts).toEqual({ diverged: 1 });
    bowl.dispose();
  });

  it('a sweep of several chunks gives each run what solve gives it', async () => {
    const many = new Random(4).normals(2 * 30_001, 0, 3);
    const alphas = [0.3, 0.45, 4];
    const sweep = await disc.sweep({ goal: many }, { alphas, start: { x: [0.2, 0.1] } });
    expect(total([...sweep.solvedOnGpu])).toBeGreaterThan(0.8 * sweep.status.length);
    for (const [a, alpha] of alphas.entries()) {
      const result = await disc.solve({ goal: many }, { method: 'dual', alpha, start: { x: [0.2, 0.1] } });
      const differs = (steps: number, k: number) =>
        steps !== sweep.iterations[3 * k + a] || result.status[k] !== sweep.status[3 * k + a];
      expect(result.iterations.findIndex(differs)).toBe(-1);
    }
  });

  it('a traced instance, and a flow too fine for float32, say that they ran on the CPU', async () => {
    const result = await disc.solve({ goal: [[3, 1], [3, 1]] }, { method: 'dual', trace: [1] });
    expect([...result.solvedOnGpu]).toEqual([1, 0]);
    const flow = await disc.flow({ goal: [3, 1] }, { times: [1], tolerance: 1e-8 });
    expect([flow.backend, flow.instance(0).solvedOn, flow.notes.length]).toEqual(['cpu', 'cpu', 1]);
  });

  it('a lost device loses no instance', async () => {
    const lease = await nodeDevices.open();
    const solver = await createSolver(DISC, { backend: 'gpu', device: lease.device });
    await solver.solve({ goal }, { method: 'dual' });
    const { queue } = lease.device;
    const submit = queue.submit.bind(queue);
    queue.submit = (commands) => {
      submit(commands);
      lease.device.destroy();
    };
    const result = await solver.solve({ goal }, { method: 'dual' });
    expect(result.counts).toEqual({ optimal: 40 });
    expect(result.notes).toEqual([expect.stringContaining('The CPU did the rest')]);
    solver.dispose();
    lease.release();
  });
});
