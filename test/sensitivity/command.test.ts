import { availableParallelism } from 'node:os';
import { beforeAll, describe, expect, it } from 'vitest';
import { DiskFile } from '../../src/io/files.js';
import { readNpz } from '../../src/io/parse/numpy-data.js';
import { useSandbox } from '../cli/sandbox.js';
import { close } from './support.js';

const { insphere, node, path, read, write } = useSandbox();
const SOLVE = 'solve model.json --data goals.csv --set cap=1 --backend cpu';
const MODEL = {
  parameters: { goal: [2], cap: [] },
  variables: { x: { shape: [2], lower: 0 } },
  minimize: 'sum_squares(x - goal)',
  constraints: { total: 'sum(x) <= cap' },
};

beforeAll(() => {
  write('model.json', MODEL);
  write('goals.csv', 'goal[0],goal[1]\n1,1\n2,1\n3,-1\n');
});

describe('insphere solve --sensitivity', () => {
  it('adds the derivatives to each record', () => {
    const { stdout } = insphere(`${SOLVE} --sensitivity cap --sensitivity goal --fields status --format json`);
    const [first, kinked] = JSON.parse(stdout) as object[];
    expect(first).toEqual({
      index: 0, status: 'optimal', smooth: true,
      sensitivity: {
        goal: { objective: close([1, 1]), variables: { x: [close([0.5, -0.5]), close([-0.5, 0.5])] } },
        cap: { objective: close([-1])[0], variables: { x: close([0.5, 0.5]) } },
      },
    });
    expect(kinked).toMatchObject({
      smooth: false, sensitivity: { goal: { variables: { x: [close([0, -0.5]), close([0, 0.5])] } } },
    });
  });

  it('writes the columns that are named', () => {
    insphere(`${SOLVE} --sensitivity cap --fields sensitivity.cap.variables.x --out some.csv`);
    const [head, , , last] = read('some.csv').split('\n').map((line) => line.split(','));
    expect(head).toEqual(['index', 'smooth', 'sensitivity.cap.variables.x[0]', 'sensitivity.cap.variables.x[1]']);
    expect(last.map((cell): unknown => JSON.parse(cell))).toEqual([2, true, ...close([1]), 0]);
  });

  it('merges its shards, which are not those of a job without it', async () => {
    for (const k of [1, 2]) insphere(`${SOLVE} --sensitivity goal --shard ${k}/2 --out ${k}.npz`);
    insphere(`${SOLVE} --shard 2/2 --out plain.npz`);
    const [first, second, plain] =
      ['1', '2', 'plain'].map((name) => (JSON.parse(read(`${name}.npz.shard`)) as { job: string }).job);
    expect([first === second, first === plain]).toEqual([true, false]);
    expect(insphere('merge 1.npz 2.npz --out merged.npz').status).toBe(0);
    const arrays = await readNpz(new DiskFile(path('merged.npz')));
    expect(['smooth', 'sensitivity.goal.variables.x'].map((name) => arrays.get(name)?.shape)).toEqual([[3], [3, 2, 2]]);
  });

  it('names a parameter that the model lacks', () => {
    const { status, stderr } = insphere(`${SOLVE} --sensitivity gaol`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/no parameter "gaol".*"goal"/)]);
  });
});

it('gives the same digits on two threads as on one', () => {
  // The other thread takes part once it has said that it is ready, so the batch is differentiated until it has.
  write('threads.mjs', `
    import { Worker } from 'node:worker_threads';
    import { createSolver } from 'insphere';
    const { postMessage } = Worker.prototype;
    let orders = 0;
    Worker.prototype.postMessage = function (message, ...rest) {
      if (message.errand === 'differentiate') orders++;
      return postMessage.call(this, message, ...rest);
    };
    const data = { goal: new Float64Array(20_000).map((_, k) => 2 * Math.sin(k * k)), cap: 1 };
    const digits = [];
    for (const threads of [1, 2]) {
      const solver = await createSolver(${JSON.stringify(MODEL)}, { backend: 'cpu', threads });
      const result = await solver.solve(data);
      let pulled;
      do pulled = await solver.vjp(data, result, { variables: result.variables });
      while (threads > 1 && orders < 4 && ${availableParallelism() > 1});
      digits.push([...pulled.parameters.cap, ...pulled.parameters.goal].join());
      solver.dispose();
    }
    console.log(digits[0] === digits[1]);`);
  expect(node('threads.mjs').stdout).toBe('true\n');
});
