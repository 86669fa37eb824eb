import { afterEach, describe, expect, it, vi } from 'vitest';
import { DeviceError } from '../../src/model/errors.js';
import { nodeDevices } from '../../src/node/devices.js';
import { squares } from './squares.js';

const SQUARES = [0, 1, 4, 9];
const environment = { ...process.env };
const adapters = await nodeDevices.list();

afterEach(() => vi.unstubAllEnvs());

it('finds an adapter, and lists hardware first', () => {
  expect(adapters.length).toBeGreaterThan(0);
  expect(adapters).toEqual(adapters.toSorted((a, b) => Number(a.software) - Number(b.software)));
});

it('leaves the environment and the globals as they were', () => {
  expect({ ...process.env }).toEqual(environment);
  expect(Object.keys(globalThis).filter((name) => name.startsWith('GPU'))).toEqual([]);
});

it('opens the best adapter when none is named', async () => {
  vi.stubEnv('INSPHERE_ADAPTER', undefined);
  const lease = await nodeDevices.open();
  lease.release();
  expect(lease.adapter).toEqual(adapters[0]);
});

it('takes a name from INSPHERE_ADAPTER, unless the call has one', async () => {
  const { name } = adapters[adapters.length - 1];
  vi.stubEnv('INSPHERE_ADAPTER', name.toUpperCase());
  const leases = [await nodeDevices.open(), await nodeDevices.open(adapters[0].name)];
  for (const lease of leases) lease.release();
  expect(leases.map(({ adapter }) => adapter.name)).toEqual([name, adapters[0].name]);
});

it('answers an unknown name with the names that there are', async () => {
  await expect(nodeDevices.open('voodoo')).rejects.toThrow(DeviceError);
  await expect(nodeDevices.open('voodoo')).rejects.toThrow(adapters[0].name);
});

describe.each(adapters.map(({ name }) => name))('%s', (name) => {
  it('runs WGSL within the default limits', async () => {
    const lease = await nodeDevices.open(name);
    expect(await squares(lease.device)).toEqual(SQUARES);
    expect(lease.device.limits.maxStorageBufferBindingSize).toBe(128 * 2 ** 20);
    lease.release();
  });

  it('keeps leases apart, even after one is released twice', async () => {
    const earlier = await nodeDevices.open(name);
    earlier.release();
    const first = await nodeDevices.open(name);
    earlier.release();
    const others = await Promise.all([nodeDevices.open(name), nodeDevices.open(name)]);
    first.device.destroy();
    expect(await Promise.all(others.map(({ device }) => squares(device)))).toEqual([SQUARES, SQUARES]);
    for (const lease of [first, ...others]) lease.release();
  });

  it('opens a working device after one was destroyed', async () => {
    const lost = await nodeDevices.open(name);
    lost.device.destroy();
    lost.release();
    const lease = await nodeDevices.open(name);
    expect(await squares(lease.device)).toEqual(SQUARES);
    lease.release();
  });

  it('serves a thousand leases in a row with one device, and destroys it when it is idle', async () => {
    const devices = new Set<GPUDevice>();
    for (let cycle = 0; cycle < 1000; cycle++) {
      const lease = await nodeDevices.open(name);
      devices.add(lease.device);
      lease.release();
    }
    expect(devices.size).toBe(1);
    expect((await [...devices][0].lost).reason).toBe('destroyed');
  });
});
