// A user's app: the packed tarball, built by Vite with no configuration, outside the checkout.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as inNode from 'insphere';
import type { Browser, Page } from 'playwright-core';
import { build, createLogger, createServer, preview, type Rollup } from 'vite';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { type Answer, solveWith } from './app/problem.js';
import { launch } from './chromium.js';
import { expectClose } from './compare.js';

declare const app: {
  onPage(options: inNode.SolverOptions): Promise<Answer>;
  inWorker(options: inNode.SolverOptions): Promise<Answer>;
  onOwnDevice(): Promise<Answer & { wasDestroyed: boolean }>;
};

const PLACES = ['onPage', 'inWorker'] as const;
const root = mkdtempSync(join(tmpdir(), 'insphere-app-'));
const warnings: string[] = [];
let built: Rollup.RollupOutput;
let browser: Browser;
let reference: Answer;

beforeAll(async () => {
  cpSync('test/browser/app', root, { recursive: true });
  execFileSync('npm', ['pack', '--pack-destination', root], { stdio: 'pipe' });
  // Unpacked without its dependencies, so that the build fails if the browser's entry needs one.
  const installed = join(root, 'node_modules', 'insphere');
  const tarball = readdirSync(root).find((name) => name.endsWith('.tgz')) as string;
  mkdirSync(installed, { recursive: true });
  execFileSync('tar', ['xzf', join(root, tarball), '-C', installed, '--strip-components', '1']);
  const warn = (message: string): void => void warnings.push(message);
  const customLogger = { ...createLogger('silent'), warn, warnOnce: warn };
  built = await build({ root, configFile: false, customLogger }) as Rollup.RollupOutput;
  reference = await solveWith(inNode, { backend: 'cpu' });
  browser = await launch({ webgpu: true });
});

afterAll(async () => {
  await browser?.close();
  rmSync(root, { recursive: true });
});

async function visit(address: string | undefined, on = browser): Promise<Page> {
  const page = await on.newPage();
  onTestFinished(() => page.close());
  await page.goto(address ?? '');
  await expect.poll(() => page.evaluate(() => 'app' in window)).toBe(true);
  return page;
}

async function open(policy?: string, on = browser): Promise<Page> {
  const headers = policy ? { 'Content-Security-Policy': policy } : {};
  const server = await preview({ root, logLevel: 'silent', preview: { host: '127.0.0.1', port: 0, headers } });
  onTestFinished(() => server.close());
  return visit(server.resolvedUrls?.local[0], on);
}

const solve = (page: Page, place: (typeof PLACES)[number], backend: inNode.SolverOptions['backend']) =>
  page.evaluate((call) => app[call.place]({ backend: call.backend }), { place, backend });

function expectFromGpu({ counts, device, onGpu, x }: Answer): void {
  expect(counts).toEqual({ optimal: 200 });
  expect(device).toMatch(/swiftshader.*software/i);
  expect(onGpu).toBeGreaterThanOrEqual(198);
  expectClose(x, reference.x, 1e-3);
}

function expectFromCpu({ counts, device, x }: Answer): void {
  expect(counts).toEqual({ optimal: 200 });
  expect(device).toMatch(/^CPU/);
  expectClose(x, reference.x, 1e-9);
}

describe('the bundle', () => {
  const chunks = () => built.output.filter((file) => file.type === 'chunk');

  it('builds with no warning but that of its size, and holds no code for Node', () => {
    expect(warnings).toEqual([expect.stringContaining('Some chunks are larger than 500 kB')]);
    const modules = chunks().flatMap(({ moduleIds }) => moduleIds);
    expect(modules.some((id) => id.endsWith('insphere/dist/gpu/backend.js'))).toBe(true);
    expect(modules.filter((id) => /dist\/(node|cli|io)\/|browser-external/.test(id))).toEqual([]);
    for (const { code } of chunks()) expect(code).not.toMatch(/["'`]node:|\bprocess\.env|\brequire\(/);
  });

  it('is under 225 kB gzipped, with the whole library in it', () => {
    const sizes = chunks().map(({ fileName }) => gzipSync(readFileSync(join(root, 'dist', fileName))).length);
    expect(sizes.reduce((total, size) => total + size)).toBeLessThan(225_000);
  });

  it('is one file, so that no policy can block a part of it later', () => {
    expect(chunks()).toHaveLength(1);
  });
});

describe('with WebGPU', () => {
  it.each(PLACES)('solves %s as Node does', async (place) => {
    const page = await open();
    expectFromGpu(await solve(page, place, 'gpu'));
    expectFromCpu(await solve(page, place, 'cpu'));
  });

  it("solves on the app's own device, and leaves it alive", async () => {
    const answer = await (await open()).evaluate(() => app.onOwnDevice());
    expectFromGpu(answer);
    expect(answer.wasDestroyed).toBe(false);
  });

  it("solves from Vite's development server", async () => {
    const server = await createServer({ root, logLevel: 'silent', server: { host: '127.0.0.1', port: 0 } });
    onTestFinished(() => server.close());
    const page = await visit((await server.listen()).resolvedUrls?.local[0]);
    for (const place of PLACES) expectFromGpu(await solve(page, place, 'gpu'));
  });
});

describe('under a Content Security Policy', () => {
  it.each([
    ["default-src 'none'; script-src 'self'", PLACES, ['wasm-eval']],
    ["script-src 'self' 'wasm-unsafe-eval'; require-trusted-types-for 'script'", ['onPage'] as const, []],
  ])('solves with %s', async (policy, places, refused) => {
    const page = await open(policy);
    const violations = await page.evaluateHandle(() => {
      const blocked = new Set<string>();
      addEventListener('securitypolicyviolation', ({ blockedURI }) => {
        if (/eval|trusted-types/.test(blockedURI)) blocked.add(blockedURI);
      });
      return blocked;
    });
    for (const place of places) {
      expectFromGpu(await solve(page, place, 'gpu'));
      expectFromCpu(await solve(page, place, 'cpu'));
    }
    await expect.poll(() => violations.evaluate((blocked) => [...blocked])).toEqual(refused);
  });
});

describe('without WebGPU', () => {
  it('takes the CPU, and explains why the GPU cannot be had', async () => {
    const plain = await launch({ webgpu: false });
    onTestFinished(() => plain.close());
    const page = await open(undefined, plain);
    for (const place of PLACES) {
      expectFromCpu(await solve(page, place, 'auto'));
      await expect(solve(page, place, 'gpu')).rejects.toThrow(/WebGPU.*The cpu backend/);
    }
  });
});
