import { execFileSync, spawnSync, type SpawnSyncReturns } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll } from 'vitest';

/** A folder with the package freshly built in it, so that tests never run a stale `dist`. */
export function useSandbox() {
  const folder = mkdtempSync(join(tmpdir(), 'insphere-test-'));
  const path = (name: string) => join(folder, name);
  const { bin } = JSON.parse(readFileSync('package.json', 'utf8')) as { bin: { insphere: string } };

  beforeAll(() => {
    for (const name of ['package.json', 'model.schema.json', 'examples']) cpSync(name, path(name), { recursive: true });
    symlinkSync(resolve('node_modules'), path('node_modules'), 'junction');
    const flags = ['--noCheck', '--declaration', 'false', '--outDir', path('dist')];
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags]);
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
