import { existsSync } from 'node:fs';
import type { FlowRecord, Sweep } from 'insphere';
import { parseHTML } from 'linkedom';
import { beforeAll, describe, expect, it } from 'vitest';
import { useSandbox } from '../cli/sandbox.js';
import { DISC } from '../paper/problems.js';

const { insphere, path, read, write } = useSandbox();
const NAME = '</title><script>alert(1)</script> & co';
const FILES = 'model.json --data goals.json';

beforeAll(() => {
  write('model.json', { ...DISC, name: NAME, variables: { x: { shape: [2], start: [0.5, -0.5] } } });
  write('goals.json', { goal: [[3, 4], [0, 2]] });
});

describe('insphere sweep', () => {
  it('prints a table, and writes it as CSV or JSON', () => {
    const { status, stdout } = insphere(`sweep ${FILES} --alpha 0.04:4:3 --out table.csv`);
    expect(status).toBe(0);
    expect(stdout).toMatch(/^ *0\.4 +100% +100% +100% .*← best$/m);
    expect(stdout).toContain('Theorem 3 admits α < 0.5.');
    const cells = read('table.csv').trim().split('\n').map((line) => line.split(','));
    expect(cells.map((line) => [line[0], line[2], line.at(-1)])).toEqual([
      ['alpha', 'converged', 'best'], ['0.04', '1', 'false'], ['0.4', '1', 'true'], ['4', '0', 'false'],
    ]);

    expect(insphere(`sweep ${FILES} --alpha 4,5 --out table.json`).status).toBe(1);
    const { rows, best } = JSON.parse(read('table.json')) as Sweep;
    expect([rows.map(({ feasible }) => feasible), best]).toEqual([[0, 0], null]);
  });

  it.each(['0.01:4:12', '9'])('writes a page that needs nothing else, for α = %s', (alphas) => {
    insphere(`sweep ${FILES} --alpha ${alphas} --out report.html`);
    const { document } = parseHTML(read('report.html'));
    expect(document.querySelector('h1')?.textContent).toBe(`${NAME}: a sweep over α`);
    expect(document.querySelectorAll('script, [src], [href]')).toHaveLength(0);
    expect(document.querySelectorAll('svg')).toHaveLength(4);
    expect(document.querySelector('svg')?.textContent).toContain("Theorem 4's best 0.5");
    expect(read('report.html')).not.toContain('NaN');
  });
});

describe('insphere flow', () => {
  it('writes a record an instance, or a row a time', () => {
    const { status, stdout, stderr } = insphere(`flow ${FILES} --times 0,30 --alpha 0.4`);
    const [first] = stdout.trim().split('\n').map((line) => JSON.parse(line) as FlowRecord);
    expect([status, stderr.split('\n')[0]]).toEqual([0, '2 instances: 2 complete']);
    expect(first.points).toMatchObject([
      { time: 0, x: [0.5, -0.5] },
      { time: 30, x: [expect.closeTo(0.6, 3), expect.closeTo(0.8, 3)], p: [expect.closeTo(4, 3)] },
    ]);

    expect(insphere(`flow ${FILES} --times 0:1000:2 --max-iterations 5 --out paths.csv`).status).toBe(1);
    const [head, start, missing] = read('paths.csv').split('\n');
    expect(head).toBe('index,status,alpha,time,objective,largestConstraint,x[0],x[1],p.disc');
    expect(start).toMatch(/^0,iteration_limit,0\.45,0,26\.5,-0\.5,0\.5,-0\.5,\d/);
    expect(missing).toBe('0,iteration_limit,0.45,1000,,,,,');
  });
});

it.each([
  ['sweep', '--alpha 0:1:5', 'all above 0'],
  ['sweep', '--out table.xlsx', 'table.xlsx'],
  ['sweep', '--out goals.json', 'this file is an input too'],
  ['flow', '--times 3,1', 'rising from 0'],
  ['flow', '--out missing/paths.csv', 'cannot write it'],
])('insphere %s refuses %s', (command, flags, message) => {
  const { status, stdout, stderr } = insphere(`${command} ${FILES} ${flags}`);
  expect([status, stdout, existsSync(path('table.xlsx'))]).toEqual([2, '', false]);
  expect(stderr).toContain(message);
});
