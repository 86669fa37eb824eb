import { createSolver, DeviceError, type Result } from 'insphere';
import { describe, expect, it } from 'vitest';
import { nodeDevices } from '../../src/node/devices.js';
import { createSolverOn } from '../../src/solver/create-solver.js';
import { total } from './support.js';

// Enough work for `auto` to take the GPU.
const COUNT = 600_000;
const MODEL = {
  parameters: { goal: [] },
  variables: { x: { shape: [2] } },
  minimize: 'sum_squares(x - goal)',
  constraints: { line: 'x[0] + x[1] <= 2' },
};
const goal = Float64Array.from({ length: COUNT }, (_, k) => 2 + k / COUNT);

function expectAllSolved(result: Result) {
  expect(result.counts).toEqual({ optimal: COUNT });
  expect(result.objective.findIndex((f, k) => !(Math.abs(f / (2 * (goal[k] - 1) ** 2) - 1) < 1e-4))).toBe(-1);
}

/** A solver whose real devices pass through `meddle`. They are called hardware, so that `auto` takes any of them. */
function solverWith(meddle: (device: GPUDevice) => void, backend: 'auto' | 'gpu' = 'auto') {
  const open = async () => {
    const lease = await nodeDevices.open();
    meddle(lease.device);
    const release = () => (lease.device.destroy(), lease.release());
    return { device: lease.device, adapter: { ...lease.adapter, software: false }, release };
  };
  return createSolverOn({ devices: { ...nodeDevices, open } }, MODEL, { backend });
}

/** Really destroys the device, as it is given its nth piece of work. */
function destroyAt(nth: number, device: GPUDevice) {
  const create = device.createCommandEncoder.bind(device);
  let made = 0;
  device.createCommandEncoder = () => {
    if (++made === nth) device.destroy();
    return create();
  };
}

function breakShaders(device: GPUDevice) {
  const create = device.createShaderModule.bind(device);
  device.createShaderModule = ({ code }) => create({ code: `${code} not WGSL` });
}

function breakBuffers(device: GPUDevice) {
  const create = device.createBuffer.bind(device);
  device.createBuffer = (descriptor) => create({ ...descriptor, size: 2 * device.limits.maxBufferSize });
}

describe('under auto, no instance is lost', () => {
  it('when a device is destroyed in mid-batch', async () => {
    let opened = 0;
    const solver = await solverWith((device) => destroyAt(opened++ === 0 ? 2 : 0, device));
    const result = await solver.solve({ goal });
    solver.dispose();
    expectAllSolved(result);
    expect(total(result.solvedOnGpu)).toBe(COUNT);
    expect(result.notes.join(' ')).toMatch(/device was lost.*new device/);
  });

  it.each([
    ['every device is lost', (device: GPUDevice) => destroyAt(1, device)],
    ['the shader does not compile', breakShaders],
    ['no buffer can be made', breakBuffers],
  ])('when %s', async (_, meddle) => {
    const solver = await solverWith(meddle);
    const result = await solver.solve({ goal });
    solver.dispose();
    expectAllSolved(result);
    expect(result.backend).toBe('cpu');
    expect(total(result.solvedOnGpu)).toBe(0);
    expect(result.notes.at(-1)).toMatch(/The GPU failed .* The CPU solved the other 600000 instances/s);
  });
});

it('the CPU finishes for a caller\'s device that is destroyed in mid-batch', async () => {
  const lease = await nodeDevices.open();
  const solver = await createSolver(MODEL, { backend: 'gpu', device: lease.device });
  const result = await solver.solve({ goal }, { onProgress: () => lease.device.destroy() });
  solver.dispose();
  lease.release();
  expectAllSolved(result);
  expect(result.device).toContain(lease.adapter.software ? 'software' : 'hardware');
  expect(total(result.solvedOnGpu)).toBeGreaterThan(0);
  expect(total(result.solvedOnGpu)).toBeLessThan(COUNT);
  expect(result.notes.join(' ')).toMatch(/device was lost.*The CPU solved the other/);
});

it('the gpu backend fails with the cause when its shader does not compile', async () => {
  const solver = await solverWith(breakShaders, 'gpu');
  await expect(solver.solve({ goal: 3 })).rejects.toThrow(DeviceError);
  solver.dispose();
});
