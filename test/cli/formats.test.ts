import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, expect, it } from 'vitest';
import { cellsIn, tableIn, workbookOf } from '../io/second-opinions.js';
import { useSandbox } from './sandbox.js';

const { insphere, path, write } = useSandbox();
const bytesOf = (name: string) => readFileSync(path(name));
const solve = (line: string) => insphere(`solve model.json --backend cpu ${line}`);

beforeAll(() => {
  write('model.json', {
    parameters: { goal: [2], cap: [] },
    variables: { x: { shape: [2], upper: 'cap' } },
    minimize: 'sum_squares(x - goal)',
    outputs: { total: 'sum(x)' },
  });
  write('book.xlsx', workbookOf({
    Orders: [
      ['day', 'who', 'goal_oak', 'goal_elm', 'cap'],
      [new Date('2031-05-06'), '=1+1', 1, 2, 9],
      [new Date('2031-05-07'), 'a\x01_x005F_x0041_', 3, null, 9],
    ],
  }));
  write('goals.csv.gz', Buffer.concat([gzipSync('goal_0,goal_1\n1,2\n'), gzipSync('3,4\n5,6\n')]));
});

it('writes a workbook in which dates are dates and text is text', () => {
  expect(solve('--data book.xlsx --labels --out r.xlsx').status).toBe(1);
  const cells = cellsIn(bytesOf('r.xlsx'));
  expect(cells).toMatchObject({
    B2: { t: 'n', w: '2031-05-06' },
    C2: { t: 's', v: '=1+1' },
    C3: { v: 'a\x01_x0041_' },
    G2: { t: 'b', v: true },
    J1: { v: 'x[elm]' },
    J2: { v: expect.closeTo(2, 3) as unknown },
    K1: { v: 'outputs.total' },
  });
  expect([cells.C2.f, cells.J3]).toEqual([undefined, undefined]);
});

it('writes Parquet that another program reads, and merges its shards to the same bytes', () => {
  const job = '--data book.xlsx --label x=goal';
  solve(`${job} --out r.parquet`);
  expect(
    tableIn(bytesOf('r.parquet'))
      .toArray()
      .map((row: object) => ({ ...row })),
  ).toMatchObject([
    {
      'index': 0n,
      'day': Date.UTC(2031, 4, 6),
      'who': '=1+1',
      'feasible': true,
      'x[oak]': expect.closeTo(1, 3) as unknown,
    },
    { 'index': 1n, 'status': 'invalid_data', 'objective': null, 'outputs.total': null },
  ]);
  for (const k of [1, 2]) solve(`${job} --shard ${k}/2 --out s${k}.parquet`);
  insphere('merge s1.parquet s2.parquet --out all.parquet');
  expect(bytesOf('all.parquet')).toEqual(bytesOf('r.parquet'));
});

it('reads, writes and merges gzip', () => {
  const job = '--data goals.csv.gz --set cap=9';
  for (const k of [1, 2]) solve(`${job} --shard ${k}/2 --out s${k}.csv.gz`);
  expect(insphere('merge s1.csv.gz s2.csv.gz --out all.csv.gz').stderr).toContain('3 instances: 3 optimal');
  expect(gunzipSync(bytesOf('all.csv.gz')).toString()).toBe(solve(`${job} --format csv`).stdout);
  write('cut.csv.gz', bytesOf('goals.csv.gz').subarray(0, -9));
  expect(solve('--data cut.csv.gz --set cap=9').stderr).toContain('cut.csv.gz: this is damaged');
});

it('ends a long grid at the time limit, and goes on with its shard', () => {
  const job = '--set goal=1 --grid cap=0:1:1e9 --time-limit 0.001';
  const run = solve(`${job} --out grid.parquet`);
  expect(run.stderr).toMatch(/^note: --grid has 1,000,000,000 points.*ended the grid after 16,384 instances/s);
  expect([run.status, tableIn(bytesOf('grid.parquet')).numRows]).toEqual([1, 16_384]);
  solve(`${job} --shard 1/25000 --out part.parquet`);
  expect(existsSync(path('part.parquet.shard'))).toBe(false);
  solve('--set goal=1 --grid cap=0:1:1e9 --shard 1/25000 --out part.parquet --resume');
  expect([...tableIn(bytesOf('part.parquet')).getChild('index') ?? []].map(Number)).toEqual([...Array(40_000).keys()]);
  expect(insphere('check model.json --set goal=1 --grid cap=0:1:1e9').stdout).toContain('1,000,000,000 instances');
});

it.each([
  ['--set goal=1 --grid cap=0:1:1048576 --out no.xlsx', '1,048,576 rows, and the limit of a sheet is 1,048,575'],
  ['--data book.xlsx --shard 1/2 --out no.xlsx', 'shards in this format cannot be merged'],
  ['--set goal=1 --grid cap=0:1:2e9', 'The limit of this command is 1,000,000,000'],
  ['--data book.xlsx --labels', 'they need .csv'],
  ['--data book.xlsx --label x=cap --format csv', 'no 2 labels for "cap"'],
])('refuses %s before it solves', (line, message) => {
  const run = solve(line);
  expect(run.stderr).toContain(message);
  expect([run.status, run.stdout, existsSync(path('no.xlsx.partial'))]).toEqual([2, '', false]);
});
