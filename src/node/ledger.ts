// Mesa keeps compiled shaders on disk, which makes a first call several times shorter, and tells nobody which it has.
// So each kernel that llvmpipe has run leaves an empty file beside that cache, named by a hash.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { SHADERS } from '../gpu/shaders.generated.js';

/** Nothing, if Mesa has no cache. One that was deleted and made anew has other files. */
function fileFor(key: unknown): string | undefined {
  const { MESA_SHADER_CACHE_DISABLE = '', MESA_SHADER_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  if (/^(1|true|y|yes)$/i.test(MESA_SHADER_CACHE_DISABLE)) return undefined;
  const root = MESA_SHADER_CACHE_DIR ?? XDG_CACHE_HOME ?? join(homedir(), '.cache');
  const caches = readdirSync(root).filter((name) => name.startsWith('mesa_shader_cache')).map((name) => {
    const { ino, birthtimeMs } = statSync(join(root, name));
    return [ino, birthtimeMs];
  });
  const hash = createHash('sha256').update(JSON.stringify([caches, SHADERS, key])).digest('hex');
  return caches.length > 0 ? join(root, 'insphere', 'kernels', hash) : undefined;
}

export function has(key: unknown): boolean {
  try {
    const file = fileFor(key);
    return file !== undefined && existsSync(file);
  } catch {
    return false;
  }
}

export function add(key: unknown): void {
  try {
    const file = fileFor(key);
    if (file === undefined) return;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, '');
  } catch {
    // Where we cannot write, Mesa cannot either.
  }
}
