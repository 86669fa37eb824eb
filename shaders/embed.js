// Turns the .wgsl files into one TypeScript module, so that users need no loader.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath, URL } from 'node:url';
import { compact, globalNames } from './compact.js';

const folder = fileURLToPath(new URL('.', import.meta.url));
const target = join(folder, '../src/gpu/shaders.generated.ts');

const paths = readdirSync(folder, { recursive: true })
  .filter((path) => path.endsWith('.wgsl'))
  .map((path) => path.replaceAll(sep, '/'))
  .sort();
const texts = paths.map((path) => readFileSync(join(folder, path), 'utf8'));
const globals = globalNames(texts);
// `as string` keeps a second copy of the text out of the type declarations.
const entries = paths.map((path, k) =>
  `  ${JSON.stringify(path.slice(0, -'.wgsl'.length))}: ${JSON.stringify(compact(texts[k], globals))} as string,\n`);

const source = `// Written by \`npm run embed\` from shaders/. Edit the .wgsl files, not this one.
export const SHADERS = {
${entries.join('')}} as const;
`;

// An unchanged file is left alone, so that watchers do not restart.
if (!existsSync(target) || readFileSync(target, 'utf8') !== source) writeFileSync(target, source);
