// Bun and Deno are no dev dependencies: an install from git would fetch 240 MB more, and fail where they have no build.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { useSandbox } from '../cli/sandbox.js';

const HOSTS = { Bun: ['bun@1.5.0'], Deno: ['deno@2.9.6', 'run', '-A', '--no-lock'] };
const { path, write } = useSandbox();

function output(host: keyof typeof HOSTS, program: string): string {
  write('main.js', program);
  const { status, stdout, stderr } = spawnSync('npx', ['--yes', '--prefer-offline', ...HOSTS[host], path('main.js')], {
    cwd: path('.'), encoding: 'utf8', timeout: 500_000, env: { ...process.env, NO_COLOR: '1' },
  });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

describe.each(['Bun', 'Deno'] as const)('%s', (host) => {
  const [, example] = /```js\n([^]*?)```/.exec(readFileSync('README.md', 'utf8')) ?? [];

  it("runs the README's example", () => {
    expect(output(host, example)).toContain('optimal: 100000');
  });

  it('runs it on the GPU', () => {
    const onGpu = example.replace(/^\}\);/m, "}, { backend: 'gpu' });");
    expect(output(host, onGpu)).toMatch(/optimal: 100000[^]*(soft|hard)ware\)/);
  });

  it('refuses the GPU to a Web Worker', () => {
    write('worker.js', `import { createSolver } from 'insphere';
      postMessage(await createSolver({ variables: { x: {} }, minimize: 'x^2' }, { backend: 'gpu' }).catch(String));`);
    expect(output(host, `const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
      worker.onmessage = ({ data }) => (console.log(data), worker.terminate());`)).toContain('worker thread');
  });
});

it('wgpu solves the eight workloads, and resident batches', () => {
  const program = readFileSync('test/hosts/wgpu.js', 'utf8').replaceAll('../../dist/', './dist/');
  expect(output('Deno', program).match(/\(WebGPU, /g)).toHaveLength(8);
});
