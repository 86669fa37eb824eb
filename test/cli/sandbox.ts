import { execSync, spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll } from 'vitest';

/** A folder with the package freshly built in it, so that tests never run a stale `dist`. */
export function useSandbox() {
  const folder = mkdtempSync(join(tmpdir(), 'insphere-test-'));
  const path = (name: string) => join(folder, name);
  const { bin, scripts } =
    JSON.parse(readFileSync('package.json', 'utf8')) as Record<'bin' | 'scripts', Record<string, string>>;

  beforeAll(async () => {
    for (const name of ['package.json', 'model.schema.json', 'examples']) cpSync(name, path(name), { recursive: true });
    symlinkSync(resolve('node_modules'), path('node_modules'), 'junction');
    // Ten times as fast as tsc, whose own output `npm run test:package` tries.
    const sources = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.ts'));
    await build({ entryPoints: sources.map((name) => join('src', name)), outbase: 'src', outdir: path('dist') });
    const PATH = [resolve('node_modules/.bin'), process.env.PATH].join(delimiter);
    execSync(scripts['bundle-thread'], { cwd: folder, env: { ...process.env, PATH } });
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  // A process that does not exit is killed, and has no status.
  const node = (...args: string[]): SpawnSyncReturns<string> =>
    spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8', timeout: 100_000 });

  return {
    path,
    node,
    bin: path(bin.insphere),
    /** Runs the command with a line of arguments, none of which holds a space. */
    insphere: (line: string) => node(bin.insphere, ...line.split(' ').filter(Boolean)),
    write: (name: string, content: string | Uint8Array | object): void => {
      const isRaw = typeof content === 'string' || content instanceof Uint8Array;
      writeFileSync(path(name), isRaw ? content : JSON.stringify(content));
    },
    read: (name: string) => readFileSync(path(name), 'utf8'),
  };
}
