import { expect, it } from 'vitest';
import { settledSolver } from '../../src/cli/settled-solver.js';
import { PLATFORM } from '../../src/node/platform.js';
import { openSolver } from '../../src/solver/create-solver.js';

const MODEL = { parameters: { goal: [] }, variables: { x: { upper: 1 } }, minimize: '(x - goal)^2' };
const DATA = { goal: [0, 2] };

async function settle(count: number) {
  const solver = await openSolver(PLATFORM, MODEL, { adapter: 'llvmpipe' });
  const notes: string[] = [];
  return { solver, notes, settled: await settledSolver(solver, { threads: 1 }, ['goal'], count, (n) => notes.push(n)) };
}

it.each([[100, 'cpu'], [1e8, 'gpu']])('a job of %d takes the %s from its first chunk', async (count, backend) => {
  const { solver, settled } = await settle(count);
  expect(await settled.solve(DATA)).toMatchObject({ backend, counts: { optimal: 2 } });
  solver.dispose();
});

it('a job stays on the CPU once the GPU could not run its model', async () => {
  const { solver, settled, notes } = await settle(1e8);
  solver.session.keep = () => Promise.reject(new Error('no pipeline'));
  for (let chunk = 0; chunk < 2; chunk++) {
    expect(await settled.solve(DATA)).toMatchObject({ backend: 'cpu', counts: { optimal: 2 } });
  }
  expect(notes).toEqual([expect.stringContaining('The CPU goes on.')]);
  solver.dispose();
});
