import { beforeEach, expect, it, vi } from 'vitest';

beforeEach(() => {
  vi.resetModules();
});

it('says what to install when no driver has an adapter', async () => {
  vi.doMock('webgpu', () => ({ globals: {}, create: () => ({ requestAdapter: () => Promise.resolve(null) }) }));
  const { nodeDevices } = await import('../../src/node/devices.js');
  expect(await nodeDevices.list()).toEqual([]);
  await expect(nodeDevices.open()).rejects.toThrow(/No WebGPU adapter works here.*Install/s);
  await expect(nodeDevices.open('llvmpipe')).rejects.toThrow(/No WebGPU adapter works here/);
});

it('says what to install when Dawn does not load, and solves on the CPU', async () => {
  vi.doMock('webgpu', () => Promise.reject(new Error('no binary')));
  const { createSolver, DeviceError, listAdapters } = await import('insphere');
  const model = { variables: { x: { lower: 1 } }, minimize: 'x^2' };
  expect(await listAdapters()).toEqual([]);

  const onGpu = createSolver(model, { backend: 'gpu' }).then((solver) => solver.solve());
  await expect(onGpu).rejects.toThrow(DeviceError);
  await expect(onGpu).rejects.toThrow('npm install webgpu');

  const solver = await createSolver(model);
  expect((await solver.solve()).instance(0)).toMatchObject({ status: 'optimal', solvedOn: 'cpu' });
  solver.dispose();
});
