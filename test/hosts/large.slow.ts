import { createSolver } from 'insphere';
import { expect, it, onTestFinished } from 'vitest';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { nodeDevices } from '../../src/node/devices.js';
import { contentsOf, faultsOnDevice, place, submit } from '../resident/support.js';
import { objectiveError, solveOn, total } from '../solver/support.js';

it.each([
  ['dense-qp', { n: 32, m: 128 }, undefined],
  ['mpc', { n: 15 }, undefined],
  ['geometric', { n: 24, m: 6 }, undefined],
  ['portfolio', { n: 30 }, 'SwiftShader'],
] as const)('the GPU solves %s of size %j', async (name, sizes, adapter) => {
  const { model, data } = WORKLOADS[name](20, sizes);
  const solver = await createSolver(model, { backend: 'gpu', adapter });
  const result = await solver.solve(data);
  solver.dispose();
  expect(result.counts).toEqual({ optimal: 20 });
  expect(total(result.solvedOnGpu)).toBeGreaterThanOrEqual(18);
  expect(objectiveError(result, await solveOn('cpu', model, data, { tolerance: 1e-9 }))).toBeLessThan(1e-4);
});

it('a resident batch of a million is feasible in float64, and has the objectives of solve', async () => {
  const count = 1_000_000;
  const { model, data } = WORKLOADS['safety-filter'](count);
  const lease = await nodeDevices.open();
  const { device } = lease;
  const solver = await createSolver(model, { device });
  onTestFinished(() => {
    solver.dispose();
    lease.release();
  });
  const { resident, rounded } = place(device, model, data);
  const batch = await solver.resident(resident, { count });
  submit(device, (encoder) => batch.encode(encoder));
  const { unsolved, ...faults } = await faultsOnDevice(model, rounded, await contentsOf(device, batch));
  expect(faults).toEqual({ wrong: [], falselyFeasible: [] });
  expect(unsolved.length).toBeLessThan(1e-4 * count);
});
