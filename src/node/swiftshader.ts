import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, lstatSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir, tmpdir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { VULKAN_LOADER } from './vulkan.js';

export const MANIFEST = 'vk_swiftshader_icd.json';
const FILES = [MANIFEST, VULKAN_LOADER, 'libvk_swiftshader.so'];

const BROWSER_FOLDERS = [
  '/usr/lib/chromium',
  '/usr/lib/chromium-browser',
  '/usr/lib64/chromium-browser',
  '/opt/google/chrome',
  '/opt/microsoft/msedge',
];

/** The SwiftShader of an installed browser. */
export function browserSwiftShader(): string | undefined {
  return BROWSER_FOLDERS.find((folder) => existsSync(join(folder, MANIFEST)));
}

function findArchive(): string | undefined {
  let folder: string;
  try {
    folder = dirname(createRequire(import.meta.url).resolve('@sparticuz/chromium'));
  } catch {
    return undefined;
  }
  for (; folder !== dirname(folder); folder = dirname(folder)) {
    const archive = join(folder, 'bin', 'swiftshader.tar.br');
    if (existsSync(archive)) return archive;
  }
  return undefined;
}

/** Code is loaded from the cache, so nobody else may be able to write there. */
function userCache(): string | undefined {
  try {
    const configured = process.env.XDG_CACHE_HOME ?? '';
    const folder = join(isAbsolute(configured) ? configured : join(homedir(), '.cache'), 'insphere');
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stats = lstatSync(folder);
    const isPrivate = stats.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o022) === 0;
    return isPrivate ? folder : undefined;
  } catch {
    return undefined;
  }
}

function temporaryCache(): string {
  const folder = mkdtempSync(join(tmpdir(), 'insphere-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The SwiftShader of the package `@sparticuz/chromium`, if that is installed. It is unpacked once for each user. */
export function packagedSwiftShader(): string | undefined {
  const archive = process.arch === 'x64' ? findArchive() : undefined;
  if (archive === undefined) return undefined;
  const packed = readFileSync(archive);
  const digest = createHash('sha256').update(packed).digest('hex').slice(0, 16);
  const folder = join(userCache() ?? temporaryCache(), `swiftshader-${digest}`);
  const isComplete = () => FILES.every((file) => existsSync(join(folder, file)));
  if (isComplete()) return folder;

  // Files arrive by renaming, so a process that starts meanwhile never loads half of one.
  const staging = mkdtempSync(`${folder}-`);
  try {
    const input = brotliDecompressSync(packed);
    execFileSync('tar', ['-x', '-o', '-f', '-', '-C', staging], { input, stdio: 'pipe' });
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    for (const file of FILES) renameSync(join(staging, file), join(folder, file));
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
  return folder;
}
