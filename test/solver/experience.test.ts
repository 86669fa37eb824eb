import type { Model } from 'insphere';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { nodeDevices } from '../../src/node/devices.js';
import { openSolver } from '../../src/solver/create-solver.js';
import { Experience } from '../../src/solver/experience.js';

const LOAD = { kind: 'cold', count: 1000 };
/** Seconds for an instance: 16 ms for a call. */
const RECKONED = 16e-6;

/** The backends of some calls, as letters. Each takes the given milliseconds, and a backend's first a second more. */
function play(calls: number, times: { gpu: number; cpu: number; handedBack?: number }, experience = new Experience()) {
  let played = '';
  while (played.length < calls) {
    const backend = experience.favoursGpu(LOAD, RECKONED) ? 'gpu' : 'cpu';
    const seconds = times[backend] / 1000 + (played.includes(backend[0]) ? 0 : 1);
    experience.add(LOAD, { backend, seconds, handedBack: backend === 'gpu' ? times.handedBack ?? 0 : 0 });
    played += backend[0];
  }
  return played;
}

it.each([
  ['keeps a fast GPU, with no trial of the CPU', { gpu: 2, cpu: 16 }, 'gggggggg'],
  ['leaves one that reports its work only every 100 ms', { gpu: 104, cpu: 16 }, 'ggcccccc'],
  ['returns to one that seemed slow, if the CPU is slower', { gpu: 30, cpu: 60 }, 'ggccgggg'],
  ['leaves one that hands most back', { gpu: 2, cpu: 16, handedBack: 501 }, 'gccccccc'],
  ['keeps one that hands some back', { gpu: 2, cpu: 16, handedBack: 300 }, 'gggggggg'],
])('%s', (_, times, played) => {
  expect(play(8, times)).toBe(played);
});

it('leaves a GPU that becomes slow, but not for one slow call, and tries it again much later', () => {
  const experience = new Experience();
  play(5, { gpu: 2, cpu: 16 }, experience);
  expect(play(6, { gpu: 104, cpu: 16 }, experience)).toBe('gggccc');
  expect(play(600, { gpu: 2, cpu: 16 }, experience)).toMatch(/^c{400,}g+$/);
});

it('judges calls of another size or kind anew', () => {
  const experience = new Experience();
  play(8, { gpu: 104, cpu: 16 }, experience);
  const loads = [{ ...LOAD, count: 1500 }, { ...LOAD, count: 100_000 }, { ...LOAD, kind: 'warm' }];
  expect(loads.map((load) => experience.favoursGpu(load, RECKONED))).toEqual([false, true, true]);
});

describe('a solver', () => {
  const MODEL: Model = { parameters: { p: [] }, variables: { x: { upper: 1 } }, minimize: '(x - p)^2' };
  const DATA = { p: new Float64Array(500_000).fill(2) };
  afterEach(() => vi.restoreAllMocks());

  /** A real device that poses as the given kind. By the clock, each call on it takes an hour, and others no time. */
  async function slowSolver(software: boolean) {
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => now);
    const open = async () => ({ ...await nodeDevices.open(), adapter: { name: 'llvmpipe', api: 'Vulkan', software } });
    const solver = await openSolver({ devices: { ...nodeDevices, open } }, MODEL, {});
    const resident = solver.session.keep.bind(solver.session);
    solver.session.keep = (key, make) => ((now += 3.6e6), resident(key, make));
    return solver;
  }

  it.each([
    ['leaves slow hardware', false, false, 'cpu'],
    ['goes by sizes alone on a software adapter', true, false, 'gpu'],
    ['stays on slow hardware once a job has settled', false, true, 'gpu'],
  ])('%s', async (_, software, settles, third) => {
    const solver = await slowSolver(software);
    if (settles) await solver.settle({ count: 1e8, varying: [true], threads: 1 });
    const backends = [];
    for (let call = 0; call < 3; call++) backends.push((await solver.solve(DATA)).backend);
    solver.dispose();
    expect(backends).toEqual(['gpu', 'gpu', third]);
  });

  it('leaves hardware that hands the instances back, unless the tolerance asks for that', async () => {
    const solver = await slowSolver(false);
    // This pays for compiling, and is of another kind than the calls below.
    await solver.solve(DATA, { tolerance: 0.01 });
    const backends = [];
    // Float32 cannot hold the second.
    for (const [p, tolerance] of [[2, 1e-9], [-1e39, 1e-4]]) {
      const data = { p: new Float64Array(20_000).fill(p) };
      for (let call = 0; call < 2; call++) backends.push((await solver.solve(data, { tolerance })).backend);
    }
    solver.dispose();
    expect(backends).toEqual(['gpu', 'gpu', 'gpu', 'cpu']);
  });
});
