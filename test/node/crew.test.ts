import { describe, expect, it } from 'vitest';
import type { BulkCode, Portable } from '../../src/compile/wasm/bulk-code.js';
import { type Errand, takePart, ThreadCrew } from '../../src/node/crew.js';
import { useSandbox } from '../cli/sandbox.js';

const BLOCKS = { address: 64, blockBytes: 100, instances: 4, count: 10 };
const ALL = [[64, 4], [164, 4], [264, 2]];

/** A crew whose one helper does `onErrand`. `runs` notes each block that anyone works on. */
function crewWith(onErrand: (errand: Errand, code: BulkCode, helper: { hasEnded: boolean }) => void) {
  const runs: number[][] = [];
  const portable = { memory: new WebAssembly.Memory({ initial: 0 }) } as Portable;
  const code: BulkCode = { run: (source, _, count) => runs.push([source, count]), portable };
  const helper = { hasEnded: false, send: (errand: Errand) => onErrand(errand, code, helper), stop: () => undefined };
  const crew = new ThreadCrew(code, 1, () => helper);
  crew.hire();
  return { crew, runs };
}

describe('every block is worked on', () => {
  it.each([
    ['by a quick helper', takePart],
    ['though the helper never wakes', () => undefined],
  ])('once, %s', async (_, onErrand) => {
    const { crew, runs } = crewWith(onErrand);
    await crew.begin(BLOCKS)();
    expect(runs).toEqual(ALL);
  });

  it('though the helper ends with a block in hand', async () => {
    const { crew, runs } = crewWith((errand, _, helper) => {
      Atomics.add(errand.progress, 0, 1);
      setTimeout(() => (helper.hasEnded = true), 20);
    });
    await crew.begin(BLOCKS)();
    expect(runs.slice(-3)).toEqual(ALL);
  });

  it('before the end, though the helper is slow', async () => {
    const { crew, runs } = crewWith((errand, code) => {
      Atomics.add(errand.progress, 0, 1);
      setTimeout(() => (code.run(64, 64, 4), Atomics.add(errand.progress, 1, 1)), 20);
    });
    await crew.begin(BLOCKS)();
    expect(runs).toEqual([ALL[1], ALL[2], ALL[0]]);
  });
});

const { node } = useSandbox();

it('a real helper leaves the answers of one thread, as the store grows, and lets the process end', () => {
  const script = `
    import { deepStrictEqual } from 'node:assert';
    import { createSolver } from 'insphere';
    import { WORKLOADS } from './dist/bench/workloads/index.js';
    let helpers = 0;
    process.on('worker', () => helpers++);
    const { model } = WORKLOADS['safety-filter'](1);
    const solvers = await Promise.all([1, 2].map((threads) => createSolver(model, { backend: 'gpu', threads })));
    for (const count of [9001, 9001, 70_001]) {
      const { data } = WORKLOADS['safety-filter'](count);
      data.b[6 * 8000] = NaN;
      const [one, two] = [await solvers[0].solve(data), await solvers[1].solve(data)];
      deepStrictEqual([two.variables, two.duals, two.status], [one.variables, one.duals, one.status]);
      deepStrictEqual(two.counts, { optimal: count - 1, invalid_data: 1 });
    }
    console.log(helpers > 0);`;
  expect(node('--input-type=module', '-e', script)).toMatchObject({ status: 0, stdout: 'true\n' });
});
