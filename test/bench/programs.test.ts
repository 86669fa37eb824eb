import { cpSync, existsSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import type { Comparison } from '../../src/bench/index.js';
import { LARGE_WORKLOAD_NAMES } from '../../src/bench/workloads/index.js';
import { useSandbox } from '../cli/sandbox.js';

const { path, node, insphere, read, write } = useSandbox();

beforeAll(() => {
  for (const name of ['bench', 'examples', 'docs/benchmarks.md']) cpSync(name, path(name), { recursive: true });
});

describe('insphere bench', () => {
  test('times a model from files', () => {
    const files = 'examples/safety-filter.yaml --data examples/safety-filter.data.json';
    const run = insphere(`bench ${files} --quick --sizes 1 --json`);
    expect(run.status, run.stderr).toBe(0);
    const [{ name, series }] = JSON.parse(run.stdout) as Comparison[];
    expect(name).toBe('safety-filter.yaml');
    expect(series.map(({ contender, measurements }) => [contender, measurements[0].right]))
      .toEqual([['cpu-1', 1], ['cpu', 1], ['gpu', 1]]);
  });

  test.each([
    ['bench --workloads mcp', 'There is no workload "mcp". They are: safety-filter,'],
    ['bench --sizes 10,0', 'a whole number, at least 1'],
    ['bench --data examples/safety-filter.data.json', '--data needs a model'],
    ['bench examples/mpc.yaml', 'Give it with --data FILE'],
  ])('refuses: %s', (line, message) => {
    const { status, stderr } = insphere(line);
    expect(stderr).toContain(message);
    expect(status).toBe(2);
  });
});

test('every peer finds the same optima as insphere, on every workload that it can express', () => {
  write('agreement.js', `
    import { PEERS } from './bench/peers/index.js';
    import { judgePoints, peerProblem } from './bench/peers/problem.js';
    import { createSolver } from './dist/node/index.js';
    import { WORKLOADS } from './dist/bench/workloads/index.js';

    const runs = new Map();
    for (const { name, fromNpm, load } of PEERS) {
      try { runs.set(name, await load()); } catch (error) { if (fromNpm) throw error; }
    }
    const shares = {};
    for (const [name, generate] of Object.entries(WORKLOADS)) {
      const { model, data } = generate(8);
      const solver = await createSolver(model, { backend: 'cpu' });
      const { objective, variables } = await solver.solve(data, { tolerance: 1e-8 });
      solver.dispose();
      const problem = peerProblem({ name, model, data });
      const right = (points) => judgePoints(problem, points, objective).right;
      const ours = Object.values(variables)[0];
      shares[name] = { insphere: right(ours), 'moved points': right(ours.map((value) => value + 0.5)) };
      for (const [peer, run] of runs) {
        const outcome = run(problem, 1e-6, { seconds: Infinity, most: 8 });
        if (outcome) shares[name][peer] = right(outcome.points);
      }
    }
    console.log(JSON.stringify(shares));`);
  const run = node('agreement.js');
  expect(run.status, run.stderr).toBe(0);
  const shares = Object.entries(JSON.parse(run.stdout) as Record<string, Record<string, number>>);
  expect(shares).toHaveLength(8);
  for (const [name, { 'SLSQP in C': native = 1, ...others }] of shares) {
    const quadprog = ['dense-qp', 'mpc'].includes(name) && { quadprog: 1 };
    expect({ ...others, native }, name).toEqual({
      insphere: 1, 'moved points': 0, 'Clarabel (cvxjs)': 1, 'scs-solver': 1, 'nlopt-js': 1, native: 1, ...quadprog,
    });
  }
});

test('Clarabel solves the larger workloads, and finds the optima of insphere at a small size', () => {
  write('large.js', `
    import { clarabelOnReady, readyPrograms } from './bench/peers/large.js';
    import { referenceOf } from './bench/sections/large.js';
    import { createSolver } from './dist/node/index.js';
    import { LARGE_WORKLOADS } from './dist/bench/workloads/index.js';

    const run = await clarabelOnReady();
    const optima = (name, workload) => [...referenceOf(run, readyPrograms({ name, ...workload }))];
    const found = {};
    for (const [name, generate] of Object.entries(LARGE_WORKLOADS)) {
      // A battery has nothing to gain before the morning.
      const small = generate(3, { n: name === 'battery' ? 40 : 4, m: 30 });
      const solver = await createSolver(small.model, { backend: 'cpu', threads: 1 });
      const { objective } = await solver.solve(small.data, { tolerance: 1e-6 });
      const ratios = optima(name, small).map((value, k) => value / objective[k]);
      found[name] = { solved: optima(name, generate(12)).filter(Number.isFinite).length, ratios };
    }
    console.log(JSON.stringify(found));`);
  const run = node('large.js');
  expect(run.status, run.stderr).toBe(0);
  const right = { solved: 12, ratios: new Array<unknown>(3).fill(expect.closeTo(1, 4)) };
  expect(JSON.parse(run.stdout)).toEqual(Object.fromEntries(LARGE_WORKLOAD_NAMES.map((name) => [name, right])));
});

describe('npm run bench', () => {
  const bench = (line: string) => node('bench/main.js', ...line.split(' '));

  test('writes a table, JSON and a plot, and publishes only full runs', () => {
    const run = bench('--quick --sections batch,peers --workloads safety-filter --sizes 1,10 --minutes 0.03 --out out');
    expect(run.status, run.stderr).toBe(0);
    expect(run.stdout).toMatch(/safety-filter +insphere +[\d,]+ +100% +100%/);
    expect(read('out/benchmark.svg')).toMatch(/^<svg .*safety-filter.*<\/svg>\n$/s);

    const page = read('docs/benchmarks.md');
    expect(bench('--quick --publish').stderr).toContain('only full measurements');
    expect(bench('--from out/benchmark.json --out out --publish').stderr).toContain('only full measurements');
    expect(read('docs/benchmarks.md')).toBe(page);

    write('full.json', { ...JSON.parse(read('out/benchmark.json')) as object, isPartial: false });
    write('README.md', 'Before.\n<!-- benchmark -->\nStale.\n<!-- /benchmark -->\nAfter.\n');
    expect(bench('--from full.json --out out --publish').stdout).toContain('README.md');
    expect(read('README.md'))
      .toMatch(/^Before\.\n<!-- benchmark -->\n\| workload .*\n<!-- \/benchmark -->\nAfter\.\n$/s);
    expect(existsSync(path('docs/images/benchmark.svg'))).toBe(true);
    const outsideBlocks = (text: string) => text.replace(/<!-- benchmark:(batch|peers|plot) -->.*?<!-- \//gs, '');
    expect(read('docs/benchmarks.md')).toMatch(/<!-- benchmark:peers -->\n\| workload .*\n.*\n\| safety-filter /);
    expect(outsideBlocks(read('docs/benchmarks.md'))).toBe(outsideBlocks(page));
  });

  test('publishes the larger workloads alone, beside the small ones that stand in the README', () => {
    const run = bench('--quick --sections large --workloads unmixing --minutes 0.03 --out large');
    expect(run.status, run.stderr).toBe(0);
    expect(run.stdout).toMatch(/Clarabel contradicts +≤ 0 +0 +unmixing +met/);
    const report = JSON.parse(read('large/benchmark.json')) as { sections: { large: { rows: object[] } } };
    cpSync('README.md', path('README.md'));
    const smallPart = () => read('README.md').match(/^(\| \S+ +\| GPU |- The eight).*/gm)?.join().replace(/ +/g, ' ');
    const before = smallPart();
    expect(before).toMatch(/^\| safety-filter .*\| geometric .*- The eight/);

    for (const [rate, lead] of [[300, '3'], [25, '0.25']] as const) {
      const ours = { rate, right: 0.75, feasible: 1, count: 4, counts: { optimal: 3, time_limit: 1 } };
      const rows = [{ name: 'unmixing', ours, peer: { rate: 100, right: 1, tolerance: 1e-3 }, disagreements: 0 }];
      write('full.json', { ...report, isPartial: false, sections: { large: { rows, cores: 2 } } });
      expect(bench('--from full.json --out large --publish').stdout).toContain('docs/benchmarks.md, README.md');
      expect(read('README.md').replace(/ +/g, ' ').match(/^\| unmixing .*/gm))
        .toEqual([`| unmixing | CPU | ${rate} | 75% | 100% | – | – | 100, Clarabel (cvxjs) | ${lead}× |`]);
      expect(read('README.md').match(/Of 4 instances of unmixing, 1 ended time_limit/g)).toHaveLength(1);
      expect(smallPart()).toBe(before);
    }
  });

  test('has a place in the docs for every section', () => {
    const list = 'import { SECTIONS } from "./bench/sections/index.js"; console.log(Object.keys(SECTIONS).join())';
    const names = node('--input-type=module', '--eval', list).stdout.trim().split(',');
    const markers = [...read('docs/benchmarks.md').matchAll(/<!-- \/benchmark:(\w+) -->/g)].map(([, name]) => name);
    expect(markers.sort()).toEqual([...names, 'plot'].sort());
  });
});
