import { createSolver, DeviceError, listAdapters } from 'insphere';
import { expect, it } from 'vitest';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { useSandbox } from '../cli/sandbox.js';
import { solveOn, total } from './support.js';

it('auto takes 200 variables with 2,000 rows to the CPU, and the gpu backend says why it cannot', async () => {
  const { model, data } = WORKLOADS['dense-qp'](2, { n: 200, m: 2000 });
  const solver = await createSolver(model);
  const result = await solver.solve(data, { tolerance: 1e-8 });
  solver.dispose();
  expect(result).toMatchObject({ backend: 'cpu', counts: { optimal: 2 }, notes: [] });
  expect(total(result.feasible)).toBe(2);
  const smaller = WORKLOADS['dense-qp'](1, { n: 80, m: 200 });
  await expect(solveOn('gpu', smaller.model, smaller.data)).rejects.toThrow(DeviceError);
});

it('auto stays on the CPU for a small call, and moves once such calls add up', async () => {
  const { model, data } = WORKLOADS['safety-filter'](1000);
  const solver = await createSolver(model, { threads: 1 });
  const backends: string[] = [];
  while (backends.length < 100 && backends.at(-1) !== 'gpu') backends.push((await solver.solve(data)).backend);
  const single = await solver.solve(WORKLOADS['safety-filter'](2).data);
  solver.dispose();
  expect([backends[0], single.backend]).toEqual(['cpu', 'cpu']);
  // SwiftShader is slower than the CPU backend.
  const [best] = await listAdapters();
  expect(backends.at(-1)).toBe(/swiftshader/i.test(best.name) ? 'cpu' : 'gpu');
});

const { node } = useSandbox();

it('threads give the answers of one thread, and let the process end', () => {
  const script = `
    import { deepStrictEqual } from 'node:assert';
    import { createSolver } from 'insphere';
    import { WORKLOADS } from './dist/bench/workloads/index.js';
    const { model, data } = WORKLOADS.portfolio(4000);
    const one = await (await createSolver(model, { backend: 'cpu', threads: 1 })).solve(data);
    const solver = await createSolver(model, { backend: 'cpu', threads: 2 });
    let two;
    for (let calls = 0; calls < 50 && !two?.device.includes('2 threads'); calls++) two = await solver.solve(data);
    deepStrictEqual([two.variables, two.duals, two.iterations], [one.variables, one.duals, one.iterations]);
    console.log(two.device);`;
  expect(node('--input-type=module', '-e', script)).toMatchObject({ status: 0, stdout: 'CPU, float64, 2 threads\n' });
});
