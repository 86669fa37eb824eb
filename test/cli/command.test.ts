import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, mkdirSync, symlinkSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { listAdapters, type InstanceRecord } from 'insphere';
import { beforeAll, describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { useSandbox } from './sandbox.js';

const { bin, insphere, node, path, read, write } = useSandbox();
const adapters = await listAdapters();

const MODEL = {
  parameters: { goal: [2], cap: [] },
  variables: { x: { shape: [2], lower: 0 } },
  minimize: 'sum_squares(x - goal)',
  constraints: { total: 'sum(x) <= cap' },
};
const SOLVE = 'solve model.json --data goals.json --data cap.json';

function records(lines: string): InstanceRecord[] {
  return lines.split('\n').slice(0, -1).map((line) => JSON.parse(line) as InstanceRecord);
}

function expectSolved(lines: string, solvedOn: string): void {
  const near = (value: number): unknown => expect.closeTo(value, 2);
  expect(records(lines)).toMatchObject([
    { index: 0, status: 'optimal', feasible: true, solvedOn, variables: { x: [near(0.5), near(0.5)] } },
    { index: 1, status: 'optimal', feasible: true, solvedOn, variables: { x: [near(1), near(0)] } },
  ]);
}

beforeAll(() => {
  write('model.json', MODEL);
  write('goals.json', { goal: [[1, 1], [3, -1]] });
  write('cap.json', { cap: 1 });
});

describe('insphere solve', () => {
  it('merges data files, and keeps records and summary apart', () => {
    const run = insphere(`${SOLVE} --backend cpu --threads 1 --method auto --tolerance 1e-8 --time-limit 60`);
    expect(run.stderr).toMatch(/^2 instances: 2 optimal\nRan on .+\nTook .+ s: .+ solves a second\n$/);
    expectSolved(run.stdout, 'cpu');
    expect(run.status).toBe(0);
  });

  it.each(adapters.map(({ name }) => name))('solves on %s with no driver noise', (name) => {
    const run = node(bin, ...SOLVE.split(' '), '--backend', 'gpu', '--adapter', name, '--out', 'gpu.jsonl');
    expect(run.stderr).toMatch(/^2 instances: 2 optimal\nRan on .+\nTook .+\n$/);
    expect(run).toMatchObject({ status: 0, stdout: '' });
    expect(run.stderr).toContain(name);
    expectSolved(read('gpu.jsonl'), 'gpu');
  });

  it('reads a YAML model, and files with byte-order marks', () => {
    write('model.YML', `\ufeff${stringify(MODEL)}`);
    write('wide.json', Buffer.from('\ufeff{"cap": 1}', 'utf16le'));
    expectSolved(insphere('solve model.YML --data goals.json --data wide.json --backend cpu').stdout, 'cpu');
  });

  it('exits with 1 when some instance is not optimal', () => {
    write('mixed.json', { goal: [1, 1], cap: [1, null, -1] });
    const run = insphere('solve model.json --data mixed.json');
    expect(records(run.stdout).map(({ status }) => status)).toEqual(['optimal', 'invalid_data', 'infeasible']);
    expect(run.stderr).toContain('3 instances: 1 optimal, 1 infeasible, 1 invalid_data');
    expect(run.status).toBe(1);
  });

  it('stops at --max-iterations', () => {
    write('curved.json', { variables: { x: { start: 9 } }, minimize: 'exp(x) - 2 * x' });
    const run = insphere('solve curved.json --max-iterations 1');
    expect(records(run.stdout)).toMatchObject([{ status: 'iteration_limit' }]);
    expect(run.status).toBe(1);
  });

  it('writes an empty file for an empty batch', () => {
    write('none.json', { goal: [], cap: 1 });
    expect(insphere('solve model.json --data none.json --out none.jsonl').status).toBe(0);
    expect(read('none.jsonl')).toBe('');
  });

  it('writes through a link, and keeps an earlier file when the call is wrong', () => {
    write('real.jsonl', 'earlier');
    symlinkSync(path('real.jsonl'), path('link.jsonl'));
    expect(insphere('solve model.json --out link.jsonl').status).toBe(2);
    expect(read('real.jsonl')).toBe('earlier');
    insphere(`${SOLVE} --out link.jsonl --backend cpu`);
    expectSolved(read('real.jsonl'), 'cpu');
    expect(lstatSync(path('link.jsonl')).isSymbolicLink()).toBe(true);
  });

  it('stops early, and calmly, when the reader of its output leaves', async () => {
    write('many.json', { goal: [1, 1], cap: Array<number>(20_000).fill(1) });
    const child = spawn(process.execPath, [bin, 'solve', path('model.json'), '--data', path('many.json')]);
    child.stdout.once('data', () => child.stdout.destroy());
    const [stderr] = await Promise.all([text(child.stderr), once(child, 'close')]);
    expect(stderr).toMatch(/^note: the reader of the results has left.*\n16,384 instances: 16,384 optimal\n/);
    expect(child.exitCode).toBe(0);
  });
});

describe('a wrong call', () => {
  beforeAll(() => {
    write('broken.yaml', 'variables:\n  x: {shape: [2}\n');
    write('misspelt.json', { ...MODEL, minimize: 'sum_squares(x - gaol)' });
    write('list.json', [1, 2]);
    write('short.json', { goal: [1, 2, 3], cap: 1 });
    mkdirSync(path('folder.jsonl'));
  });

  it.each([
    ['', 'Usage: insphere'],
    ['slove', 'Did you mean solve?'],
    ['solve', "missing required argument 'model'"],
    ['solve absent.yaml', 'absent.yaml: cannot read it: no such file or directory'],
    ['solve model.txt', 'model.txt: the name of a model file must end in .json, .yaml, .yml, .qps or .mps'],
    ['solve broken.yaml', 'broken.yaml:2:16: '],
    ['solve misspelt.json', /misspelt.json.*gaol/s],
    ['solve list.json', 'list.json: '],
    ['solve model.json', /lacks the parameters goal.*cap.*--data FILE/s],
    ['solve model.json --data list.json', 'list.json: data must be one object'],
    ['solve model.json --data short.json', 'short.json: goal has shape [3]'],
    [`${SOLVE} --data goals.json`, 'goals.json: "goal" is already given in goals.json'],
    [`${SOLVE} --out results.ods`, 'must end in .csv, .tsv, .json, .jsonl, .npz, .xlsx or .parquet'],
    [`${SOLVE} --out absent/results.jsonl`, 'absent/results.jsonl: cannot write it'],
    [`${SOLVE} --out folder.jsonl`, 'it is a folder'],
    [`${SOLVE} --backend cuda`, 'auto, gpu, cpu'],
    [`${SOLVE} --tolerance tight`, 'must be a number above 0'],
    [`${SOLVE} --threads 1.5`, 'must be a whole number, at least 1'],
    [`${SOLVE} --backend gpu --adapter voodoo`, 'No adapter has "voodoo" in its name'],
  ])('"%s" exits with 2 and says why', (line, message) => {
    const run = insphere(line);
    expect(run.stderr).toMatch(message);
    expect(run.stderr).not.toMatch(/^\s+at /m);
    expect(run).toMatchObject({ status: 2, stdout: '' });
  });
});

it('lists the adapters', () => {
  const run = insphere('devices');
  expect(run).toMatchObject({ status: 0, stderr: '' });
  for (const { name } of adapters) expect(run.stdout).toContain(name);
});

it("has an example in every command's help", () => {
  const listed = insphere('--help').stdout.split('Commands:')[1].split('Example')[0].match(/(?<=^ {2})\w+/gm) ?? [];
  expect(listed).toContain('merge');
  for (const command of ['', ...listed.filter((name) => name !== 'help')]) {
    const run = insphere(`${command} --help`);
    expect(run.stdout).toMatch(new RegExp(`Examples?:\n  insphere ${command}`));
    expect(run.status).toBe(0);
  }
});

describe('the built package', () => {
  it('lets a program exit that never calls dispose', () => {
    write('forgetful.js', `
      import { createSolver } from 'insphere';
      globalThis.solver = await createSolver(${JSON.stringify(MODEL)}, { backend: 'gpu' });
      console.log((await solver.solve({ goal: [1, 1], cap: 1 })).instance(0).solvedOn);`);
    expect(node('forgetful.js')).toMatchObject({ status: 0, stdout: 'gpu\n', stderr: '' });
  });
});
