import { chmodSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, expect, it, vi } from 'vitest';
import { nodeDevices } from '../../src/node/devices.js';
import { MANIFEST, packagedSwiftShader } from '../../src/node/swiftshader.js';
import { squares } from './squares.js';

vi.mock(import('../../src/node/swiftshader.js'), async (original) => ({
  ...(await original()),
  browserSwiftShader: () => undefined,
}));

const root = mkdtempSync(join(tmpdir(), 'insphere-test-'));
afterAll(() => rmSync(root, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

function emptyCache(): string {
  const cache = mkdtempSync(join(root, 'cache-'));
  vi.stubEnv('XDG_CACHE_HOME', cache);
  return join(cache, 'insphere');
}

// The package has a build for one platform only.
if (process.platform === 'linux' && process.arch === 'x64') {
  it('runs WGSL on the packaged SwiftShader where no browser is installed', async () => {
    const cache = emptyCache();
    const lease = await nodeDevices.open('swiftshader');
    expect(await squares(lease.device)).toEqual([0, 1, 4, 9]);
    lease.release();
    expect(readdirSync(cache)).toHaveLength(1);
    expect(statSync(cache).mode & 0o077).toBe(0);
  });

  it('unpacks once, and again if a file goes missing', () => {
    emptyCache();
    const manifest = () => join(packagedSwiftShader() ?? '', MANIFEST);
    const { ino } = statSync(manifest());
    expect(statSync(manifest()).ino).toBe(ino);
    rmSync(manifest());
    expect(existsSync(manifest())).toBe(true);
  });

  it('does not trust a cache that others can write to', () => {
    const cache = emptyCache();
    vi.stubEnv('TMPDIR', root);
    mkdirSync(cache);
    chmodSync(cache, 0o777);
    expect(existsSync(join(packagedSwiftShader() ?? '', MANIFEST))).toBe(true);
    expect(readdirSync(cache)).toEqual([]);
  });
} else {
  it('finds an adapter without the packaged SwiftShader', async () => {
    expect(await nodeDevices.list()).not.toEqual([]);
  });
}
