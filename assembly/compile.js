// Compiles portable classes to one WebAssembly binary.
import { readFileSync } from 'node:fs';
import { URL } from 'node:url';
import asc from 'assemblyscript/asc';
import { Bindings } from './bindings.js';
import { PRIMITIVES, ROOT, Sources } from './sources.js';
import { Translator } from './translate.js';

const OPTIONS = [
  '--outFile', 'binary', '--textFile', 'text', '--optimizeLevel', '3', '--enable', 'simd', '--noAssert',
  '--runtime', 'runtime', '--use', 'abort=', '--importMemory', '--noExportMemory',
];

const own = (name) => readFileSync(new URL(`assembly/${name}`, ROOT), 'utf8');

/** `bytesOf` in src/compile/library.ts reads this. */
function asText(bytes) {
  const counts = new Array(256).fill(0);
  for (const byte of bytes) counts[byte]++;
  const ranking = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  const spell = (rank) => ['', '!', '#'][Math.floor(rank / 86)] + String.fromCharCode(40 + (rank % 86));
  return { binary: Array.from(bytes, (byte) => spell(ranking.indexOf(byte))).join(''), ranking };
}

/**
 * `classes` names them by file. `named` keeps the functions' names, for a profiler.
 * @param {Record<string, string[]>} classes
 * @returns {Promise<{ library: import('../src/compile/library.js').Library, inputs: string[] }>}
 */
export async function compile(classes, named = false) {
  const places = Object.entries(classes).flatMap(([path, names]) => names.map((name) => ({ path, name })));
  const [sources, translator] = [new Sources(), new Translator()];
  for (const place of places) sources.use(place);
  const bindings = new Bindings(sources, places);
  const files = new Map([
    ['entry.ts', bindings.lines.join('\n')], ['runtime.ts', own('runtime.ts')], [PRIMITIVES, own('vector.ts')],
    ...[...sources.files].map(([path, source]) => [path, translator.file(source)]),
  ]);
  const written = {};
  const { error, stderr } = await asc.main(['entry.ts', ...OPTIONS, ...(named ? ['--debug'] : [])], {
    readFile: (path) => files.get(path.replaceAll('\\', '/').replace(/^\.\//, '')) ?? null,
    writeFile: (path, contents) => void (written[path] = contents),
    listFiles: () => [],
  });
  if (error) throw new Error(`${stderr.toString()}${error.message}`);
  // All of the memory is the workspace's.
  if (/^ \(data /m.test(written.text)) throw new Error('Portable code may not need static data, as ** and Math.exp do');
  const binary = asText(written.binary);
  return {
    library: { ...binary, words: translator.words, classes: bindings.classes, records: bindings.records },
    inputs: [...sources.files.keys()],
  };
}
