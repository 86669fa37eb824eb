import type { Model, Solver } from 'insphere';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { WORKLOADS } from '../../src/bench/workloads/index.js';
import { compile } from '../../src/compile/program.js';
import type { Task } from '../../src/cpu/engine.js';
import { Engines } from '../../src/cpu/engines.js';
import { TUNED_ERRAND } from '../../src/cpu/pool.js';
import type { Thread } from '../../src/cpu/thread-source.js';
import { checkModel } from '../../src/model/check-model.js';
import { nodeDevices } from '../../src/node/devices.js';
import { nodeThreads } from '../../src/node/threads.js';
import { createSolverOn } from '../../src/solver/create-solver.js';
import { performErrand } from '../../src/study/errands.js';
import { useSandbox } from '../cli/sandbox.js';
import { DISC } from '../paper/problems.js';

afterEach(() => vi.restoreAllMocks());

/** Under this clock every call looks long enough to be shared, on any machine. */
function hurryClock() {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 1));
}

/** A solver whose threads are played on this one, each with a workshop of its own. `hear` is told of every order. */
function solverWith(model: Model, threads: number, hear: (errand: string) => void, backend: 'cpu' | 'gpu' = 'cpu') {
  const start = (): Thread => {
    hear('start');
    const program = compile(checkModel(model));
    const workshop = { program, engines: new Engines(program) };
    let last: Promise<unknown> = Promise.resolve();
    return {
      ready: Promise.resolve(),
      perform(errand, order) {
        const copy = structuredClone(order) as Task;
        return (last = last.then(async () => {
          hear(errand);
          return structuredClone(errand === TUNED_ERRAND ? workshop.engines.solve(copy)
            : await performErrand(workshop, errand, copy, () => false));
        }));
      },
      abort: () => undefined,
      stop: () => undefined,
    };
  };
  const platform = { devices: nodeDevices, threads: { ...nodeThreads, cores: 4, start } };
  return createSolverOn(platform, model, { backend, threads });
}

/** Every figure of each kind of study. */
async function studyAll(solver: Solver, data: Record<string, Float64Array>) {
  const done: number[] = [];
  const trace = Array.from({ length: 12 }, (_, k) => 3 * k);
  const results = [
    await solver.solve(data, { method: 'dual', maxIterations: 60, trace, traceLength: 8 }),
    await solver.solve(data, { method: 'primal', maxIterations: 60, lipschitz: { objective: 30 } }),
    await solver.sweep(data, { alphas: [0.01, 0.1, 5], maxIterations: 40, onProgress: (now) => done.push(now.done) }),
    await solver.flow(data, { times: [0, 0.5, 1] }),
  ];
  solver.dispose();
  expect(done).toEqual([...new Set(done)].sort((a, b) => a - b));
  expect(done.at(-1)).toBe(results[0].count);
  return {
    figures: results.map((result) => ({ ...result, seconds: 0, device: '', notes: [], instance: undefined })),
    devices: results.map(({ device }) => device),
    notes: results.flatMap(({ notes }) => notes),
  };
}

describe('studies on several threads', () => {
  it.each([
    ['ellipsoids', 'cpu'], ['geometric', 'cpu'], ['mixture', 'cpu'], ['safety-filter', 'gpu'],
  ] as const)('give every digit of one thread: %s on the %s', async (name, backend) => {
    const { model, data } = WORKLOADS[name](80);
    // An instance that cannot start leaves a gap among the runs.
    Object.values(data).find(({ length }) => length % 80 === 0)?.fill(NaN, 30, 31);
    const one = await studyAll(await solverWith(model, 1, () => expect.unreachable(), backend), data);
    hurryClock();
    const heard = new Set<string>();
    const solver = await solverWith(model, 3, (errand) => heard.add(errand), backend);
    await solver.sweep(data, { maxIterations: 1 });
    const three = await studyAll(solver, data);
    expect(three.figures).toEqual(one.figures);
    expect(three.notes).toEqual([]);
    expect([...heard].sort()).toEqual(['flow', 'measure', 'search', 'solve', 'start', 'sweep', 'tuned']);
    if (backend === 'cpu') expect(new Set(three.devices)).toEqual(new Set(['CPU, float64, 3 threads']));
  });

  let alone: ReturnType<typeof studyAll> | undefined;
  it.each(['search', 'measure', 'solve', 'sweep', 'flow'])('lose nothing when a thread fails in %s', async (fatal) => {
    const { model, data } = WORKLOADS.ellipsoids(80);
    const one = await (alone ??= studyAll(await solverWith(model, 1, () => undefined), data));
    hurryClock();
    const two = await studyAll(await solverWith(model, 2, (errand) => {
      if (errand === fatal) throw new Error('out of memory');
    }), data);
    expect(two.figures).toEqual(one.figures);
    expect(two.notes).toEqual(['A thread failed (Error: out of memory), and the others did its work.']);
  });

  it('start no thread for a small call', async () => {
    vi.spyOn(performance, 'now').mockReturnValue(0);
    const { model, data } = WORKLOADS.ellipsoids(40);
    const heard: string[] = [];
    const { devices } = await studyAll(await solverWith(model, 4, (errand) => heard.push(errand)), data);
    expect([heard, new Set(devices)]).toEqual([[], new Set(['CPU, float64, 1 thread'])]);
  });
});

const { node } = useSandbox();

it('real threads agree with one, stop in the middle of a run, and let the process end', () => {
  const script = `
    import { deepStrictEqual } from 'node:assert';
    import { createSolver } from 'insphere';
    import { WORKLOADS } from './dist/bench/workloads/index.js';
    const open = (model, threads) => createSolver(model, { backend: 'cpu', threads });
    async function onTwo(call) {
      for (let calls = 0; calls < 100; calls++) {
        const result = await call(calls);
        if (result.device.endsWith('2 threads')) return result;
      }
      throw new Error('no thread helped');
    }
    const figures = (result) => ({ ...result, seconds: 0, device: '', instance: undefined });
    const { model, data } = WORKLOADS.geometric(200);
    const [one, two] = [await open(model, 1), await open(model, 2)];
    for (const call of [
      (solver) => solver.sweep(data, { alphas: [0.01, 0.1, 1], maxIterations: 50 }),
      (solver) => solver.solve(data, { method: 'primal', maxIterations: 100, trace: [5, 60, 199] }),
      (solver) => solver.flow(data, { times: [0, 2] }),
    ]) deepStrictEqual(figures(await onTwo(() => call(two))), figures(await call(one)));

    // Neither of these two runs would ever end by itself.
    const disc = await open(${JSON.stringify(DISC)}, 2);
    const endless = (options) =>
      disc.solve({ goal: [[3, 1], [1, 3]] }, { method: 'dual', alpha: 1e-12, maxIterations: 4e9, ...options });
    const late = await onTwo(() => endless({ timeLimit: 0.2 }));
    const aborted = await onTwo(() => endless({ signal: AbortSignal.timeout(200) }));
    const after = await onTwo(() => endless({ maxIterations: 50_000 }));
    console.log(JSON.stringify([late.counts, aborted.counts, after.counts]));`;
  const run = node('--input-type=module', '-e', script);
  expect(run.status, run.stderr).toBe(0);
  expect(JSON.parse(run.stdout)).toEqual([{ time_limit: 2 }, { aborted: 2 }, { iteration_limit: 2 }]);
});
