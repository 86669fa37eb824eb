import { setTimeout as sleep } from 'node:timers/promises';
import { createSolver, solveStream, type Data } from 'insphere';
import { afterAll, expect, it } from 'vitest';

const model = { parameters: { goal: [] }, variables: { x: { upper: 4 } }, minimize: 'exp(x - goal) - x' };
const solver = await createSolver(model, { backend: 'cpu' });
afterAll(() => solver.dispose());

async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

it.each(['cpu', 'gpu'] as const)('gives the records of one batch, with their indices, on the %s', async (backend) => {
  const own = await createSolver(model, { backend });
  const whole = await own.solve({ goal: [1, 2, 3, 5, 6] });
  const parts = await collect(solveStream(own, [{ goal: [1, 2] }, { goal: [] }, { goal: [3, 5, 6] }]));
  own.dispose();
  expect(parts.map(({ offset }) => offset)).toEqual([0, 2, 2]);
  const records = (result: typeof whole) => Array.from({ length: result.count }, (_, k) => result.instance(k));
  expect(parts.flatMap(records)).toEqual(records(whole));
});

it('asks for a chunk only when it is needed, so one buffer serves, and closes its source', async () => {
  const events: string[] = [];
  async function* endless(): AsyncGenerator<Data> {
    const goal = new Float64Array(2);
    try {
      for (let k = 0; ; k++) {
        events.push(`make ${k}`);
        yield await sleep(0, { goal: goal.fill(k) });
      }
    } finally {
      events.push('close');
    }
  }
  for await (const { offset, variables } of solveStream(solver, endless())) {
    events.push(`use ${Math.abs(Math.round(variables.x[1]))}`);
    if (offset > 0) break;
  }
  expect(events).toEqual(['make 0', 'use 0', 'make 1', 'use 1', 'close']);
});

it('counts progress over the stream, and ends at an abort', async () => {
  const [controller, seen] = [new AbortController(), [] as number[]];
  const chunks = Array<Data>(9).fill({ goal: [1, 2] });
  const onProgress = ({ done }: { done: number }) => void (seen.push(done), done === 4 && controller.abort());
  expect(await collect(solveStream(solver, chunks, { signal: controller.signal, onProgress }))).toHaveLength(2);
  expect(seen.at(-1)).toBe(4);
});

it('has one time limit for all chunks, and loses no instance to it', async () => {
  async function* slow(): AsyncGenerator<Data> {
    yield { goal: [1, 2] };
    yield await sleep(120, { goal: [1, 2] });
  }
  expect((await collect(solveStream(solver, slow(), { timeLimit: 0.1 })))[1].counts).toEqual({ time_limit: 2 });
});

it('says where a wrong chunk is', async () => {
  await expect(collect(solveStream(solver, [{ goal: [1, 2] }, {}]))).rejects.toThrow(/at instance 2: .*lacks/);
  await expect(collect(solveStream(solver, { goal: 1 } as never))).rejects.toThrow('takes an iterable');
});
