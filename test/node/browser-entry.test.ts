import { build, type Rollup } from 'vite';
import { afterEach, expect, it, vi } from 'vitest';
import { browserDevices } from '../../src/gpu/browser-devices.js';
import * as browserEntry from '../../src/index.js';
import * as nodeEntry from '../../src/node/index.js';

afterEach(() => vi.unstubAllGlobals());

it('exports the same few names as the Node entry', () => {
  const names = [
    'DataError', 'DeviceError', 'InsphereError', 'ModelError', 'STATUSES',
    'createSolver', 'listAdapters', 'solveQP', 'solveStream',
  ];
  expect(Object.keys(browserEntry).sort()).toEqual(names);
  expect(Object.keys(nodeEntry).sort()).toEqual(names);
});

it('bundles with the workloads and no Node code', async () => {
  const entry = ['src/index.ts', 'src/bench/workloads/index.ts'];
  const [{ output }] = (await build({
    configFile: false,
    logLevel: 'silent',
    build: { write: false, minify: false, lib: { entry, formats: ['es'] } },
  })) as Rollup.RollupOutput[];
  const modules = output.flatMap((file) => (file.type === 'chunk' ? file.moduleIds : []));
  expect(modules.some((id) => id.endsWith('browser-devices.ts'))).toBe(true);
  expect(modules.filter((id) => /browser-external|src\/(node|io|cli)\/|node_modules\/webgpu/.test(id))).toEqual([]);
});

it('solves on the CPU where there is no WebGPU', async () => {
  vi.stubGlobal('navigator', {});
  expect(await browserEntry.listAdapters()).toEqual([]);
  await expect(browserDevices.open()).rejects.toThrow('HTTPS or localhost');
  const solver = await browserEntry.createSolver({ variables: { x: { upper: 1 } }, minimize: '(x - 3)^2' });
  expect((await solver.solve()).variables.x[0]).toBeCloseTo(1, 3);
  solver.dispose();
});

it('tells a browser with no adapter from one with no WebGPU', async () => {
  vi.stubGlobal('navigator', { gpu: { requestAdapter: () => Promise.resolve(null) } });
  await expect(browserDevices.open()).rejects.toThrow('offers no WebGPU adapter');
});

it('falls back to compatibility mode, and selects by name', async () => {
  const device = { destroy: vi.fn() };
  const info = { vendor: 'arm', architecture: 'bifrost', isFallbackAdapter: false };
  const adapter = { info, requestDevice: () => device };
  const requestAdapter = ({ featureLevel }: GPURequestAdapterOptions) => Promise.resolve(featureLevel ? adapter : null);
  vi.stubGlobal('navigator', { gpu: { requestAdapter } });
  expect(await browserDevices.list()).toEqual([{ name: 'arm bifrost', api: 'WebGPU', software: false }]);
  (await browserDevices.open('ARM')).release();
  expect(device.destroy).toHaveBeenCalledOnce();
  await expect(browserDevices.open('intel')).rejects.toThrow('arm bifrost (WebGPU, hardware)');
});
