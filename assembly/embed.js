// Embeds the portable classes' WebAssembly in a TypeScript module. With --named, a profiler shows its functions.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { URL } from 'node:url';

/** The classes whose public members the host can reach, by file. */
const CLASSES = {
  'src/compile/sparse/ldl.ts': ['Ldl'],
  'src/cpu/sparse/cones.ts': ['Cones'],
  'src/cpu/sparse/layout.ts': ['Gauge'],
  'src/cpu/sparse/newton.ts': ['Newton'],
  'src/cpu/sparse/path.ts': ['Path'],
  'src/cpu/sparse/sides.ts': ['Sides'],
  'src/judge/witness.ts': ['Witness'],
  'src/cpu/loop.ts': ['Loop'],
  'src/cpu/reduced/step.ts': ['ReducedStep'],
  'src/cpu/iterate.ts': ['Iterate'],
  'src/cpu/metric.ts': ['Metric'],
  'src/judge/curvature.ts': ['CurvatureTest'],
  'src/judge/gain.ts': ['Gain'],
  'src/sensitivity/system.ts': ['System'],
  'src/sensitivity/nudger.ts': ['Nudger'],
  'src/sensitivity/polisher.ts': ['Polisher'],
};

const root = new URL('..', import.meta.url);
const target = new URL('src/compile/library.generated.ts', root);
const named = process.argv.includes('--named');
const read = (url) => (existsSync(url) ? readFileSync(url, 'utf8') : '');

function hashOf(inputs) {
  const tools = ['package-lock.json', ...readdirSync(new URL('assembly', root)).map((name) => `assembly/${name}`)];
  const texts = [...tools, ...inputs].map((path) => read(new URL(path, root)));
  return createHash('sha256').update(JSON.stringify([named, texts])).digest('hex');
}

// Compiling takes seconds, so the file says what it was made from.
const [hash, ...known] = /^\/\/ From: (.*)$/m.exec(read(target))?.[1].split(' ') ?? [];
if (hash !== hashOf(known)) {
  const { compile } = await import('./compile.js');
  const { packed, inputs } = await compile(CLASSES, named);
  writeFileSync(target, `// Written by \`npm run embed\`. Edit the sources, not this file.
// From: ${[hashOf(inputs), ...inputs].join(' ')}
export const LIBRARY: string = '${packed}';
`);
}
