import { existsSync } from 'node:fs';
import type { InstanceRecord } from 'insphere';
import { beforeAll, describe, expect, it } from 'vitest';
import { readData } from '../../src/io/data-file.js';
import { LARGE_WORKLOAD_NAMES, WORKLOAD_NAMES } from '../../src/bench/workloads/index.js';
import { useSandbox } from './sandbox.js';

const { insphere, path, read, write } = useSandbox();

const MODEL = {
  parameters: { goal: [2], cap: [] },
  variables: { x: { shape: [2], lower: 0 } },
  minimize: 'sum_squares(x - goal)',
  constraints: { total: 'sum(x) <= cap' },
};
const near = (...values: number[]) => ({ x: values.map((value): unknown => expect.closeTo(value, 3)) });
const solve = (line: string) => {
  const run = insphere(`solve model.json --format json ${line}`);
  return { ...run, records: JSON.parse(run.stdout) as InstanceRecord[] };
};

beforeAll(() => {
  write('model.json', MODEL);
  write('table.csv', 'id;Goal_0;Goal_1;cap\r\n=A1;1,5;1,5;1\r\nb;oops;1;1\r\n');
  write('goals.csv', '1,1\n3,-1\n');
});

describe('insphere solve', () => {
  it('solves a spreadsheet, and names its bad cell', () => {
    const run = insphere('solve model.json --data table.csv --out results.csv');
    expect(run.stderr).toMatch(/^warning: table.csv:3:2: Goal_0: "oops" is not a number.\n2 instances: 1 optimal/);
    expect(read('results.csv')).toMatch(/^index,id,status,.*\n0,'=A1,optimal,.*\n1,b,invalid_data,,.*\n$/);
    expect(run.status).toBe(1);
    expect(existsSync(path('results.csv.partial'))).toBe(false);
  });

  it('crosses rows with a grid, and repeats its values', () => {
    expect(solve('--data goal=goals.csv --grid cap=1:2:2').records).toMatchObject([
      { index: 0, input: { cap: 1 }, variables: near(0.5, 0.5) },
      { index: 1, input: { cap: 2 }, variables: near(1, 1) },
      { index: 2, input: { cap: 1 }, variables: near(1, 0) },
      { index: 3, input: { cap: 2 }, variables: near(2, 0) },
    ]);
  });

  it("lets --set take a file's place, and still answers every row", () => {
    const { records, stderr } = solve('--data table.csv --set goal=3,-1 --set cap=2');
    expect(records).toMatchObject([{ input: { id: '=A1' }, variables: near(2, 0) }, { variables: near(2, 0) }]);
    expect(stderr).toContain('note: table.csv: the command line gives cap');
  });

  it("passes the paper's method and its step to the solver", () => {
    write('bowl.json', { variables: { x: { start: 1 } }, minimize: 'x^2', constraints: { far: 'x <= 9' } });
    const { stdout } = insphere('solve bowl.json --method dual --alpha 0.25 --max-iterations 1');
    expect(JSON.parse(stdout)).toMatchObject({ variables: { x: expect.closeTo(0.5, 6) as unknown } });
  });

  it('solves an MPS file', () => {
    write('small.MPS', 'NAME\r\nROWS\r\n N c\r\n G r\r\nCOLUMNS\r\n x c 2 r 1\r\nRHS\r\n b r 3\r\nENDATA\r\n');
    expect(JSON.parse(insphere('solve small.MPS').stdout)).toMatchObject({
      objective: expect.closeTo(6, 3) as unknown,
    });
  });

  it.each([
    ['--data table.csv --out table.csv', 'this file is an input too'],
    ['--data table.csv --resume', '--resume needs --out'],
    ['--data table.csv --shard 0/2', 'K from 1 to N'],
    ['--data gaol=goals.csv', 'Did you mean "goal"?'],
    ['--data book.ods', 'Spreadsheets save and open CSV'],
  ])('refuses %s', (line, message) => {
    const run = insphere(`solve model.json ${line}`);
    expect(run.stderr).toContain(message);
    expect(run).toMatchObject({ status: 2, stdout: '' });
  });
});

it('reads all the data at once for the other commands', async () => {
  const data = await readData([`goal=${path('goals.csv')}`], MODEL, { set: ['cap=2'] });
  expect(data).toEqual({ goal: Float64Array.of(1, 1, 3, -1), cap: Float64Array.of(2) });
});

describe('sizes and fields', () => {
  const SOLVE_PLAN = 'solve plan.yaml --data plan.csv --set T0=0 --backend cpu';
  beforeAll(() => {
    write('plan.yaml', JSON.stringify({
      sizes: { T: 2 },
      parameters: { goal: ['T + 1'], T0: [] },
      variables: { u: { shape: ['T + 1'], nonneg: true } },
      minimize: 'sum_squares(u - goal)',
      outputs: { first: 'u[0] + T0', steps: 'arange(T)' },
    }));
    write('plan.csv', 'goal[0],goal[1]\n-1,2\n');
  });

  it('names the size that would fit, and writes the chosen fields alone', () => {
    expect(insphere(SOLVE_PLAN).stderr).toContain('--size T=1');
    expect(insphere(`${SOLVE_PLAN} --size T=1 --fields first,status --format csv`).stdout)
      .toBe('index,status,outputs.first\n0,optimal,0\n');
    expect(insphere(`${SOLVE_PLAN} --size T=1 --fields outputs`).stdout)
      .toBe('{"index":0,"outputs":{"first":0,"steps":[0]}}\n');
    expect(insphere(`${SOLVE_PLAN} --size T=1 --fields frist`).stderr).toContain('Did you mean "first"?');
  });

  it('writes an example at other sizes', () => {
    const [, files] = /insphere solve (.*) --out/.exec(insphere('init sized/mpc --count 2 --size T=5').stdout) ?? [];
    expect(insphere(`check ${files}`).stdout).toMatch(/Sizes +T = 5\n[^]*Outputs +1 number: first[^]*no faults/);
  });
});

describe('insphere init', () => {
  it.each(WORKLOAD_NAMES)('writes %s, and a command that solves it', (name) => {
    const [, line] = insphere(`init new/${name} --count 20`).stdout.split('npx insphere ');
    expect(insphere(line.trim()).stderr).toMatch(/^20 instances: 20 optimal\n/);
    expect(existsSync(path(`new/${/\$schema=(.*)/.exec(read(`new/${name}.yaml`))?.[1]}`))).toBe(true);
  });

  it.each(LARGE_WORKLOAD_NAMES)('writes 100 instances of %s, with no fault', (name) => {
    const [, files] = /insphere solve (.*) --out/.exec(insphere(`init new/${name}`).stdout) ?? [];
    const run = insphere(`check ${files}`);
    expect(run.status, run.stderr).toBe(0);
    expect(run.stdout).toMatch(/Data +100 instances/);
  });

  it('replaces nothing', () => {
    expect(insphere('init table')).toMatchObject({ status: 2, stderr: expect.stringContaining('exists') as unknown });
    expect(existsSync(path('table.yaml'))).toBe(false);
  });
});

describe('insphere check', () => {
  it('reports sizes, convexity, where it runs, and faults in the data', () => {
    const run = insphere('check model.json --data table.csv');
    expect(run.stdout).toMatch(/Problem +quadratic, in 2 unknowns, with 2 bounds, 1 linear inequality\n/);
    expect(run.stdout).toMatch(/Convexity +convex, whatever the data\n/);
    expect(run.stdout).toMatch(/Data +2 instances, 1 fault\n/);
    expect(run.stdout).toMatch(/Runs on +the CPU/);
    expect(run.status).toBe(1);
  });

  it('refuses a model that is not convex', () => {
    write('dome.json', { ...MODEL, constraints: { outside: 'sum_squares(x) >= 1' } });
    const run = insphere('check dome.json');
    expect(run.stderr).toMatch(/^error: dome.json: .*outside/);
    expect(run.status).toBe(2);
  });
});
