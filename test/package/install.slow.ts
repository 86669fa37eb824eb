// Installs the working tree as a user would, outside the checkout. `npm run test:package` runs it.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';

const root = mkdtempSync(join(tmpdir(), 'insphere-package-'));
afterAll(() => rmSync(root, { recursive: true }));

// What `npm run` adds would lead a child npm back to the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_config_local_prefix$/i.test(name)),
);
const run = (cwd: string, command: string, ...args: string[]) =>
  spawnSync(command, args, { cwd, env, encoding: 'utf8' });

function succeed(cwd: string, command: string, ...args: string[]): string {
  const { status, stdout, stderr } = run(cwd, command, ...args);
  expect(status, stdout + stderr).toBe(0);
  return stdout + stderr;
}

function tarball(): string {
  succeed('.', 'npm', 'pack', '--pack-destination', root);
  return join(root, readdirSync(root).find((name) => name.endsWith('.tgz')) as string);
}

/** A repository with no build and no dependencies in it. */
function gitUrl(): string {
  const folder = join(root, 'repository');
  const files = execFileSync('git', ['ls-files', '-coz', '--exclude-standard'], { encoding: 'utf8' }).split('\0');
  for (const file of files.filter((each) => existsSync(each))) cpSync(file, join(folder, file));
  succeed(folder, 'git', 'init');
  succeed(folder, 'git', 'add', '.');
  succeed(folder, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-m', 'All');
  return `git+${pathToFileURL(folder).href}`;
}

const PROGRAM = `import { createSolver, solveQP, solveStream } from 'insphere';
const backend = 'BACKEND';
const model = { parameters: { p: [] }, variables: { x: { upper: 2 } }, minimize: '(x - p)^2' };
const solver = await createSolver(model, { backend });
for await (const result of solveStream(solver, [{ p: [1, 3] }])) {
  console.log(result.instance(1).solvedOn, result.variables.x[1].toFixed(2));
  // @ts-expect-error: the model has no such variable
  void result.variables.y;
}
solver.dispose();
console.log((await solveQP({ P: [[2]], q: [-2] }, { backend })).x[0].toFixed(2));
`;
const SOLVE = 'solve portfolio.yaml --data portfolio.csv --data portfolio.shared.json'.split(' ');

describe.each([
  ['tarball', tarball],
  ['git', gitUrl],
])('installed from its %s', (name, source) => {
  const app = join(root, name);
  const insphere = (...args: string[]) => succeed(app, 'npx', '--no', 'insphere', ...args);
  const program = (backend: string, file = 'main.js') => {
    writeFileSync(join(app, file), PROGRAM.replace('BACKEND', backend));
    return file;
  };

  beforeAll(() => {
    mkdirSync(app);
    writeFileSync(join(app, 'package.json'), '{ "private": true, "type": "module" }');
    succeed(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source());
    insphere('init', 'portfolio');
  });

  it('solves on the GPU from the command, to a file that NumPy opens', () => {
    expect(insphere(...SOLVE, '--backend', 'gpu', '--out', 'results.npz')).toContain('1,000 optimal');
    // Debian's NumPy belongs to Debian's Python, which may not be the first on the path.
    const python = run(app, 'python3', '-c', 'import numpy').status === 0 ? 'python3' : '/usr/bin/python3';
    const script =
      'import numpy; r = numpy.load("results.npz"); '
      + 'print(r["variables.w"].shape, round(r["variables.w"].sum()), r["input.id"][-1], '
      + '(r["solvedOn"] == "gpu").mean() > 0.9)';
    expect(succeed(app, python, '-c', script)).toBe('(1000, 12) 1000 case-1000 True\n');
  });

  it('solves on the GPU from an import', () => {
    expect(succeed(app, process.execPath, program('gpu'))).toBe('gpu 2.00\n1.00\n');
  });

  it.each([
    ['nodenext', 'nodenext'],
    ['esnext', 'bundler'],
  ])('has types that resolve for %s and %s', (module, resolution) => {
    const flags = ['--strict', '--noEmit', '--target', 'es2022', '--module', module, '--moduleResolution', resolution];
    expect(
      succeed(app, process.execPath, resolve('node_modules/typescript/bin/tsc'), ...flags, program('gpu', 'main.ts')),
    ).toBe('');
  });

  it('points an editor at its schema', () => {
    const [, schema] = /\$schema=(.*)/.exec(readFileSync(join(app, 'portfolio.yaml'), 'utf8')) ?? [];
    expect(JSON.parse(readFileSync(join(app, schema), 'utf8'))).toHaveProperty('properties.variables');
  });

  it('solves on the CPU when Dawn is broken, and when it is missing', () => {
    const dawn = join(app, 'node_modules/webgpu');
    const binaries = readdirSync(dawn, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.node'));
    expect(binaries).not.toEqual([]);
    for (const harm of [
      () => binaries.forEach((file) => writeFileSync(join(dawn, file), 'not a library')),
      () => [dawn, join(app, 'node_modules/koffi')].forEach((folder) => rmSync(folder, { recursive: true })),
    ]) {
      harm();
      expect(insphere(...SOLVE, '--out', 'results.csv')).toMatch(/1,000 optimal\nRan on CPU/);
      expect(succeed(app, process.execPath, program('cpu'))).toBe('cpu 2.00\n1.00\n');
      const refused = run(app, 'npx', '--no', 'insphere', ...SOLVE, '--backend', 'gpu');
      expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('npm install webgpu') as unknown });
    }
  });
});
