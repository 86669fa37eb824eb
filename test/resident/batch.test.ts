import { createSolver, DataError, DeviceError, InsphereError, ModelError } from 'insphere';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { EXAMPLES } from '../../src/bench/workloads/index.js';
import { Usage } from '../../src/gpu/pipelines.js';
import { nodeDevices } from '../../src/node/devices.js';
import { contentsOf, download, place, statusesOn, submit, upload } from './support.js';

const MODEL = {
  parameters: { goal: [2], cap: [] },
  variables: { x: { shape: [2], lower: 0 } },
  minimize: 'sum_squares(x - goal)',
  constraints: { total: 'sum(x) <= cap' },
} as const;

const lease = await nodeDevices.open();
const { device } = lease;
const solver = await createSolver(MODEL, { device });
afterAll(() => {
  solver.dispose();
  lease.release();
});

const near = (values: number[]) => values.map((value): unknown => expect.closeTo(value, 5));
const pointsOf = async (batch: { variables: { x: GPUBuffer } }) => [...await download(device, batch.variables.x)];
const goals = upload(device, [1, 1, 3, -1]);

describe('a resident batch', () => {
  it('reads fields of structs, and a value that all share', async () => {
    const structs = upload(device, [NaN, 1, 1, NaN, NaN, 3, -1]);
    const caps = upload(device, [...new Array<number>(67).fill(NaN), 1]);
    const [goal, cap] = [{ buffer: structs, offset: 4, stride: 16 }, { buffer: caps, offset: 268, stride: 0 }];
    const batch = await solver.resident({ goal, cap }, { count: 2 });
    submit(device, (encoder) => batch.encode(encoder));
    const { status, objective, variables, duals } = await contentsOf(device, batch);
    expect([status, objective, variables.x, duals.total].map((values) => [...values]))
      .toEqual([['optimal', 'optimal'], near([0.5, 5]), near([0.5, 0.5, 1, 0]), near([1, 4])]);
    expect(batch).not.toHaveProperty('outputs');
  });

  it('sees what earlier commands wrote, each time in one encoder, and moves nothing through the host', async () => {
    const goal = upload(device, [4, 2]);
    const batch = await solver.resident({ goal, cap: 4 }, { count: 1, warm: true });
    const first = device.createBuffer({ size: 8, usage: Usage.copySource | Usage.copyTarget });
    const spies = [
      vi.spyOn(device.queue, 'writeBuffer'), vi.spyOn(device.queue, 'writeTexture'), vi.spyOn(device.queue, 'submit'),
      vi.spyOn(device, 'createBuffer'), vi.spyOn(device, 'createBindGroup'),
    ];
    const encoder = device.createCommandEncoder();
    batch.encode(encoder);
    encoder.copyBufferToBuffer(batch.variables.x, 0, first, 0, 8);
    encoder.copyBufferToBuffer(batch.objective, 0, goal, 4, 4);
    encoder.copyBufferToBuffer(batch.variables.x, 4, goal, 0, 4);
    batch.encode(encoder);
    expect(spies.map((spy) => spy.mock.calls.length)).toEqual([0, 0, 0, 0, 0]);
    vi.restoreAllMocks();
    device.queue.submit([encoder.finish()]);
    expect([...await download(device, first)]).toEqual(near([3, 1]));
    expect(await pointsOf(batch)).toEqual(near([1, 2]));
  });

  it('is read with the data that its last solve saw', async () => {
    const goal = upload(device, [1, 1, 3, -1]);
    const batch = await solver.resident({ goal, cap: 1 }, { count: 2 });
    await expect(batch.read()).rejects.toThrow('Call encode, and submit its encoder first');
    submit(device, (encoder) => batch.encode(encoder));
    device.queue.writeBuffer(goal, 0, new Float32Array(4));
    const reading = batch.read();
    submit(device, (encoder) => batch.encode(encoder));
    batch.dispose();
    const result = await reading;
    expect(result).toMatchObject({ backend: 'gpu', counts: { optimal: 2 } });
    expect([...result.variables.x, ...result.solvedOnGpu]).toEqual(near([0.5, 0.5, 1, 0, 1, 1]));
    const { variables } = await solver.jvp({ goal: [[1, 1], [3, -1]], cap: 1 }, result, { cap: 1 });
    expect([...variables.x]).toEqual(near([0.5, 0.5, 1, 0]));
  });

  it('leaves a tolerance beyond float32 to the CPU', async () => {
    const batch = await solver.resident({ goal: goals, cap: 1 }, { count: 2, tolerance: 1e-9 });
    submit(device, (encoder) => batch.encode(encoder));
    expect(await statusesOn(device, batch)).toEqual(['inaccurate', 'inaccurate']);
    expect(await pointsOf(batch)).toEqual(near([0.5, 0.5, 1, 0]));
    const result = await batch.read();
    expect(result.instance(0)).toMatchObject({ status: 'optimal', solvedOn: 'cpu' });
    expect(result.objective[0]).toBeCloseTo(0.5, 9);
  });

  it('gives every instance the status that the shared data deserves', async () => {
    const batch = await solver.resident({ goal: goals, cap: NaN }, { count: 2 });
    submit(device, (encoder) => batch.encode(encoder));
    expect(await statusesOn(device, batch)).toEqual(['invalid_data', 'invalid_data']);
    expect(await pointsOf(batch)).toEqual([0, 0, 0, 0]);
  });

  it('may be empty, or have no buffer', async () => {
    for (const [count, goal] of [[0, goals], [3, [1, 1]]] as const) {
      const batch = await solver.resident({ goal, cap: 1 }, { count });
      submit(device, (encoder) => batch.encode(encoder));
      expect([...(await batch.read()).variables.x]).toEqual(near(new Array<number>(2 * count).fill(0.5)));
    }
  });

  it('goes on from its last answer, if it is warm', async () => {
    const { model, data } = EXAMPLES.logistic(100, { n: 3, m: 12 });
    const own = await createSolver(model, { device });
    onTestFinished(() => own.dispose());
    const batch = await own.resident(place(device, model, data).resident, { count: 100, warm: true, maxIterations: 1 });
    const statusesAfter = (solves: number) => {
      for (let k = 0; k < solves; k++) submit(device, (encoder) => batch.encode(encoder));
      return statusesOn(device, batch);
    };
    expect(new Set(await statusesAfter(1))).toEqual(new Set(['iteration_limit']));
    expect((await statusesAfter(10)).filter((status) => status === 'optimal').length).toBeGreaterThan(95);
  });

  it('takes more buffers than a shader may bind, and a buffer larger than a binding', async () => {
    const names = Array.from({ length: 12 }, (_, k) => `p${k}`);
    const many = await createSolver({
      parameters: Object.fromEntries(names.map((name) => [name, []])),
      variables: { x: {} },
      minimize: `(x - ${names.join(' - ')})^2`,
      outputs: Object.fromEntries(names.map((name) => [`from_${name}`, `x - ${name}`])),
    }, { device });
    onTestFinished(() => many.dispose());
    const stride = device.limits.maxStorageBufferBindingSize / 2 + 4;
    const large = device.createBuffer({ size: 2 * stride + 4, usage: Usage.storage | Usage.copyTarget });
    onTestFinished(() => large.destroy());
    for (const k of [0, 1, 2]) device.queue.writeBuffer(large, k * stride, Float32Array.of(100 * k));
    const data = Object.fromEntries(names.map((name, k) => [name, upload(device, [k, k, k])]));
    const batch = await many.resident({ ...data, p0: { buffer: large, stride } }, { count: 3 });
    submit(device, (encoder) => batch.encode(encoder));
    expect([...await download(device, batch.outputs.from_p11)].map(Math.round)).toEqual([55, 155, 255]);
    expect([...(await batch.read()).variables.x].map(Math.round)).toEqual([66, 166, 266]);
  });
});

describe('a wrong call', () => {
  const uniform = device.createBuffer({ size: 16, usage: Usage.uniform });
  it.each([
    [{ goal: goals, cap: 1 }, { count: 3 }, DataError, 'goal: its buffer has 16 bytes, but needs 24 for 3 instances'],
    [{ goal: uniform, cap: 1 }, { count: 2 }, DataError, 'goal: its buffer lacks the usage GPUBufferUsage.STORAGE'],
    [{ goal: { buffer: goals, offset: 2 }, cap: 1 }, { count: 1 }, DataError, 'goal.offset counts bytes'],
    [{ goal: { buffer: goals, stride: -4 }, cap: 1 }, { count: 1 }, DataError, 'goal.stride counts bytes'],
    [{ goal: { buffer: goals, step: 8 }, cap: 1 }, { count: 1 }, DataError, 'goal has "step"'],
    [{ goal: { buffer: [1, 2] }, cap: 1 }, { count: 1 }, DataError, 'goal.buffer should be a GPUBuffer'],
    [{ goal: goals, cap: [1, 2] }, { count: 2 }, DataError, 'cap has a value for each instance, but is no GPUBuffer'],
    [{ goal: goals }, { count: 2 }, DataError, 'The data lacks the parameter cap'],
    [{ goal: goals, cap: 1, cup: goals }, { count: 2 }, DataError, '"cup", which is not a parameter'],
    [undefined, { count: 2 }, DataError, 'Data should be an object'],
    [{ goal: goals, cap: 1 }, undefined, InsphereError, 'resident needs the option count'],
    [{ goal: goals, cap: 1 }, { count: 2, start: {} }, InsphereError, 'resident has no option "start"'],
    [{ goal: [1, 1], cap: 1 }, { count: 1e9 }, DeviceError, 'x would take 8000000000 bytes'],
  ])('says what is wrong: %#', async (data, options, type, message) => {
    const made = solver.resident(data as never, options as never);
    await expect(made).rejects.toThrow(type);
    await expect(made).rejects.toThrow(message);
  });

  it('is one without a device, or with a model that needs the staged kernel', async () => {
    const { model, data } = EXAMPLES['dense-qp'](1, { n: 28, m: 8 });
    const [adrift, large] = [await createSolver(MODEL), await createSolver(model, { device })];
    await expect(adrift.resident({ goal: goals, cap: 1 }, { count: 2 })).rejects.toThrow('{ device }');
    const made = large.resident(data, { count: 1 });
    await expect(made).rejects.toThrow(ModelError);
    await expect(made).rejects.toThrow('needs the staged kernel');
    for (const one of [adrift, large]) one.dispose();
  });

  it('is one after the batch or its solver was disposed', async () => {
    const own = await createSolver(MODEL, { device });
    const [first, second] = await Promise.all([0, 1].map(() => own.resident({ goal: goals, cap: 1 }, { count: 2 })));
    expect(() => first.encode(device as never)).toThrow('encode needs a GPUCommandEncoder');
    first.dispose();
    expect(() => first.encode(device.createCommandEncoder())).toThrow('This batch was disposed');
    own.dispose();
    await expect(own.resident({ goal: goals, cap: 1 }, { count: 2 })).rejects.toThrow('This solver was disposed');
    await expect(second.read()).rejects.toThrow('This batch was disposed');
  });

  it('is one on a lost device', async () => {
    const goal = upload(device, [1, 1]);
    const batch = await solver.resident({ goal, cap: 1 }, { count: 1 });
    submit(device, (encoder) => batch.encode(encoder));
    device.destroy();
    await expect(batch.read()).rejects.toThrow(/is lost/);
    expect(() => batch.encode(device.createCommandEncoder())).toThrow(DeviceError);
    await expect(solver.resident({ goal, cap: 1 }, { count: 1 })).rejects.toThrow(/is lost/);
  });
});
