import { createSolver } from 'insphere';
import { describe, expect, it } from 'vitest';
import { WORKLOAD_NAMES, WORKLOADS } from '../../src/bench/workloads/index.js';
import { BACKENDS, expectOptimaOnGpu, objectiveError, pick, solveOn, total } from './support.js';

const COUNT = 400;

describe.each(WORKLOAD_NAMES)('%s', (name) => {
  const { model, data } = WORKLOADS[name](COUNT, { seed: 5 });
  const exactly = () => solveOn('cpu', model, data, { tolerance: 1e-10 });

  it('has the CPU\'s optima on the GPU', () => expectOptimaOnGpu(model, data));

  it('takes few steps on the CPU', async () => {
    const result = await solveOn('cpu', model, data);
    expect(objectiveError(result, await exactly())).toBeLessThan(1e-4);
    expect(total(result.iterations) / COUNT).toBeLessThan(7);
  });
});

describe.each(BACKENDS)('on the %s', (backend) => {
  it.each(['dense-qp', 'geometric'] as const)('an answer of %s does not depend on its neighbours', async (name) => {
    const { model, data } = WORKLOADS[name](200);
    const solver = await createSolver(model, { backend });
    const whole = await solver.solve(data);
    const chosen = [199, 3, 77, 3, 120];
    const part = await solver.solve(pick(model, data, chosen));
    solver.dispose();
    chosen.forEach((index, k) => expect({ ...part.instance(k), index }).toEqual(whole.instance(index)));
  });

  it('an empty batch has no answers', async () => {
    const { model, data } = WORKLOADS['safety-filter'](0);
    expect(await solveOn(backend, model, data)).toMatchObject({ count: 0, counts: {}, backend });
  });

  it('float32 data is judged as it is', async () => {
    const { model, data } = WORKLOADS['safety-filter'](100);
    const convert = (to: (values: Float64Array) => Float32Array | Float64Array) =>
      Object.fromEntries(Object.entries(data).map(([name, values]) => [name, to(values)]));
    const single = await solveOn(backend, model, convert((values) => Float32Array.from(values)));
    const widened = await solveOn(backend, model, convert((values) => values.map(Math.fround)));
    expect(single.variables).toEqual(widened.variables);
  });
});

it('a batch of many chunks is solved whole, and in order', async () => {
  const count = 150_000;
  const goal = Float64Array.from({ length: count }, (_, k) => k + 1);
  const model = { parameters: { goal: [] }, variables: { x: { upper: 'goal / 2' } }, minimize: '(x - goal)^2' };
  const result = await solveOn('gpu', model, { goal });
  expect(total(result.solvedOnGpu)).toBe(count);
  expect(result.variables.x.findIndex((x, k) => x !== goal[k] / 2)).toBe(-1);
});
