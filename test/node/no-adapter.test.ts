import { beforeEach, expect, it, vi } from 'vitest';
import { explainLoadFailure } from '../../src/node/load-failure.js';

beforeEach(() => {
  vi.resetModules();
});

it('says what to install when no driver has an adapter', async () => {
  vi.doMock('webgpu', () => ({ create: () => ({ requestAdapter: () => Promise.resolve(null) }) }));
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

it('notes why each call that wanted the GPU did without it', async () => {
  vi.doMock('webgpu', () => ({ create: () => ({ requestAdapter: () => Promise.resolve(null) }) }));
  const { createSolver } = await import('insphere');
  const model = { parameters: { p: [] }, variables: { x: {} }, minimize: '(x - p)^2' };
  const solver = await createSolver(model, { threads: 1 });
  expect((await solver.solve({ p: 1 })).notes).toEqual([]);
  for (let call = 0; call < 2; call++) {
    const { notes } = await solver.solve({ p: new Float64Array(500_000) });
    expect(notes).toEqual(['The CPU did the work. No WebGPU adapter works here.']);
  }
  solver.dispose();
});

const LINUX = { platform: 'linux', arch: 'x64', release: '5.14.0' };

it.each([
  ["/lib64/libc.so.6: version `GLIBC_2.34' not found (required by dawn.node)", LINUX, 'C library lacks GLIBC_2.34'],
  ["/lib64/libstdc++.so.6: version `GLIBCXX_3.4.30' not found", LINUX, 'C++ library lacks GLIBCXX_3.4.30'],
  ['Error loading shared library ld-linux-x86-64.so.2: No such file or directory', LINUX, 'is not glibc'],
  ["Cannot find module 'linux-ppc64/dawn.node'", { ...LINUX, arch: 'ppc64' }, 'no build for linux on ppc64'],
  ['dlopen(dawn.node): Symbol not found', { platform: 'darwin', arch: 'arm64', release: '23.6.0' }, 'needs macOS 26'],
])('names the cause of "%s", and advises no install that cannot help', (message, system, cause) => {
  const explanation = explainLoadFailure(new Error(message), system);
  expect(explanation.split('\n')[0]).toContain(cause);
  expect(explanation).not.toContain('npm install');
});
