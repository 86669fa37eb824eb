// Compiles portable classes to one WebAssembly binary.
import { Buffer } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { URL } from 'node:url';
import zopfli from '@gfx/zopfli';
import asc from 'assemblyscript/asc';
import { Bindings } from './bindings.js';
import { PRIMITIVES, ROOT, Sources } from './sources.js';
import { Translator } from './translate.js';

const OPTIONS = [
  '--outFile', 'binary', '--textFile', 'text', '--optimizeLevel', '3', '--shrinkLevel', '1', '--enable', 'simd',
  '--noAssert', '--runtime', 'runtime', '--use', 'abort=', '--importMemory', '--noExportMemory',
];

const own = (name) => readFileSync(new URL(`assembly/${name}`, ROOT), 'utf8');

/** `unpack` in src/compile/library.ts reads this. Zopfli's stream is a few percent shorter than zlib's. */
async function pack(shapes, binary) {
  const bytes = Buffer.concat([Buffer.from(`${JSON.stringify(shapes)}\n`), binary]);
  return Buffer.from(await zopfli.deflateAsync(bytes, { numiterations: 15 })).toString('base64');
}

/**
 * `classes` names them by file. `named` keeps the functions' names, for a profiler.
 * @param {Record<string, string[]>} classes
 * @returns {Promise<{ packed: string, inputs: string[] }>}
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
  const shapes = { words: translator.words, classes: bindings.classes, records: bindings.records };
  return {
    packed: await pack(shapes, written.binary),
    inputs: [...sources.files.keys()],
  };
}
