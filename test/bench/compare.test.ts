import { createSolver, DataError, DeviceError, type Result } from 'insphere';
import { describe, expect, test } from 'vitest';
import { Batches } from '../../src/bench/batches.js';
import { type CreateSolver, crossover } from '../../src/bench/compare.js';
import {
  compareBackends, comparisonTable, type Contender, type Series, toMarkdown, toText,
} from '../../src/bench/index.js';
import { judge } from '../../src/bench/quality.js';
import { formatShare } from '../../src/bench/table.js';

const model = {
  parameters: { goal: [2], floor: [] },
  variables: { x: { shape: [2], upper: 5 } },
  minimize: 'sum_squares(x - goal) + 1',
  constraints: { least: 'sum(x) >= floor' },
};
const subject = { name: 'toy', model, data: { goal: [[1, 2], [3, 4], [7, 0]], floor: 4 } };
const BRIEF = { seconds: 0, longestCall: Infinity, sizes: [1, 8] };

describe('batches', () => {
  test('repeat the instances, and keep shared values shared', () => {
    expect(new Batches(subject).of(4)).toEqual({
      goal: Float64Array.of(1, 2, 3, 4, 7, 0, 1, 2),
      floor: Float64Array.of(4),
    });
  });

  test('of one have a leading axis', () => {
    expect(new Batches(subject).of(1).goal).toEqual([[1, 2]]);
  });

  test('can be made from a single instance, but not from none', () => {
    const single = new Batches({ ...subject, data: { goal: [1, 2], floor: 4 } });
    expect(single.of(2)).toEqual({ goal: Float64Array.of(1, 2, 1, 2), floor: Float64Array.of(4, 4) });
    expect(() => new Batches({ ...subject, data: { goal: [], floor: 4 } })).toThrow(DataError);
  });
});

describe('the share of right answers', () => {
  async function solve(floor: number[], maxIterations?: number): Promise<Result> {
    const solver = await createSolver(model, { backend: 'cpu' });
    return solver.solve({ goal: [1, 2], floor }, { maxIterations }).finally(() => solver.dispose());
  }

  test('counts a true infeasible as right, and not as feasible', async () => {
    expect(judge(await solve([4, 99, 4, 99]), await solve([4, 99]), 2)).toEqual({ right: 1, feasible: 0.5, onGpu: 0 });
  });

  test('counts a wrong objective and a wrong verdict as wrong', async () => {
    expect(judge(await solve([4, 4.1, 99, 4]), await solve([4, 4]), 2).right).toBe(0.5);
  });

  test('counts an early stop as wrong, with or without a reference', async () => {
    expect(judge(await solve([4, 5], 0), await solve([4]), 2).right).toBe(0);
  });

  test('is shown as 100% only if it is', () => {
    expect([1, 0.99999, 0.29, 0].map(formatShare)).toEqual(['100%', '99.9%', '29%', '0%']);
  });
});

describe('a comparison', () => {
  test('times every contender at every size, on a real adapter', async () => {
    const seen: string[] = [];
    const onMeasurement = (contender: Contender, { count }: { count: number }) => seen.push(`${contender} ${count}`);
    const comparison = await compareBackends(createSolver, subject, { ...BRIEF, onMeasurement });
    expect(seen).toEqual(['cpu-1 1', 'cpu-1 8', 'cpu 1', 'cpu 8', 'gpu 1', 'gpu 8']);
    for (const { contender, measurements, firstCall } of comparison.series) {
      expect(firstCall).toBeGreaterThan(0);
      expect(measurements[1]).toMatchObject({ right: 1, feasible: 1, rate: 8 / measurements[1].seconds });
      expect(measurements[1].onGpu > 0).toBe(contender === 'gpu');
    }
    expect(toText(comparisonTable([comparison]))).toContain(comparison.series[2].device);
  });

  test.each([
    [{ longestCall: 0 }, 'too slow'],
    [{ mostBytes: 100 }, 'too much memory'],
  ])('under %j skips the larger size, and says why', async (limit, reason) => {
    const comparison = await compareBackends(createSolver, subject, { ...BRIEF, contenders: ['cpu'], ...limit });
    expect(comparison.series[0].measurements.map(({ count }) => count)).toEqual([1]);
    expect(toText(comparisonTable([comparison]))).toContain(`skipped: ${reason}.`);
  });

  test('without an adapter has the CPU\'s figures, and the advice', async () => {
    const withoutGpu: CreateSolver = async (given, options) => {
      if (options?.backend === 'gpu') throw new DeviceError('Install a driver.');
      return createSolver(given, options);
    };
    const comparison = await compareBackends(withoutGpu, subject, BRIEF);
    expect(comparison.series.map(({ measurements }) => measurements.length)).toEqual([2, 2, 0]);
    expect(comparison.gpuWinsFrom).toBeUndefined();
    expect(toText(comparisonTable([comparison]))).toContain('Install a driver.');
  });

  test('that is cancelled keeps what it has', async () => {
    const controller = new AbortController();
    const options = { ...BRIEF, signal: controller.signal, onMeasurement: () => controller.abort() };
    const { series } = await compareBackends(createSolver, subject, options);
    expect(series.map(({ measurements, stopped }) => [measurements.length, stopped]))
      .toEqual([[1, 'cancelled'], [0, 'cancelled'], [0, 'cancelled']]);
  });
});

function series(contender: Contender, times: number[], device?: string): Series {
  const measurements = times.map((seconds, k) =>
    ({ count: 10 ** k, seconds, rate: 10 ** k / seconds, right: 1, feasible: 1, onGpu: 1 }));
  return { contender, measurements, device };
}

test.each([
  [[1, 10, 100], [5, 6, 7], 10],
  [[1, 10, 100], [0.5, 20, 30], 100],
  [[1, 10, 100], [5, 6, 200], undefined],
  [[1], [5, 20, 30], 100],
])('with CPU times %j and GPU times %j, the GPU wins from %s', (cpu, gpu, size) => {
  expect(crossover([series('cpu', cpu), series('gpu', gpu)])).toBe(size);
});

test('a software adapter is called one, and a hardware one is not', () => {
  const text = (device: string) => toText(comparisonTable([{ name: 'toy', series: [series('gpu', [1], device)] }]));
  expect(text('llvmpipe (OpenGL ES, software)')).toContain('This is a software adapter');
  expect(text('Radeon (Vulkan, hardware)')).not.toContain('software');
});

test('a table in Markdown has its figures to the right', () => {
  expect(toMarkdown({ head: ['name', 'rate'], rows: [['a|b', '5']], notes: ['A note.'] }))
    .toBe('| name | rate |\n| ---- | ---: |\n| a\\|b  |    5 |\n\nA note.');
});
