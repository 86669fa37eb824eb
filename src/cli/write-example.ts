import { existsSync } from 'node:fs';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parametersOf } from '../io/data-file.js';
import { textCell } from '../io/encode/csv.js';
import { inPieces } from '../io/encode/format.js';
import { explainFailure, FileError } from '../io/files.js';
import { readModel } from '../io/model-file.js';
import type { Parameter } from '../io/parse/dataset.js';
import { entryName } from '../io/table/names.js';
import { EXAMPLE_NAMES, type ExampleName, EXAMPLES, isLarge, type Workload } from '../bench/workloads/index.js';
import { checkModel } from '../model/check-model.js';
import type { Model } from '../model/model.js';
import { withSizes } from '../model/sizes.js';
import { grouped } from './summary.js';

const PACKAGE = new URL('../../', import.meta.url);
const pathOf = (example: ExampleName): string => fileURLToPath(new URL(`examples/${example}.yaml`, PACKAGE));
/** Instances that are made at a time. */
const GROUP = 10_000;
const DEFAULT_COUNT = { small: 1000, large: 100 };

/** Enough digits to keep each example feasible and convex, and few enough to read. */
const short = (value: number): number => Number(value.toPrecision(6));

function* table(data: Workload['data'], columns: readonly Parameter[], count: number): Generator<string> {
  const titles = columns.flatMap((each) =>
    Array.from({ length: each.size }, (_, entry) => textCell(entryName(each, entry))),
  );
  yield `id,${titles.join(',')}\n`;
  // The rows repeat after a group.
  yield* inPieces(count, (index) => {
    const row = index % GROUP;
    const cells = columns.flatMap(({ name, size }) =>
      Array.from(data[name].subarray(row * size, (row + 1) * size), short),
    );
    return `case-${index + 1},${cells.join(',')}\n`;
  });
}

function nestedText(flat: Float64Array, [length, ...inner]: readonly number[], indent: string): string {
  if (length === undefined) return String(short(flat[0]));
  const stride = flat.length / length;
  const items = Array.from({ length }, (_, k) =>
    nestedText(flat.subarray(k * stride, (k + 1) * stride), inner, `${indent}  `),
  );
  return inner.length === 0
    ? `[${items.join(', ')}]`
    : `[\n${items.map((item) => `${indent}  ${item}`).join(',\n')}\n${indent}]`;
}

async function modelText(example: ExampleName, stem: string, { sizes = {} }: Model): Promise<string> {
  const schema = relative(dirname(resolve(stem)), fileURLToPath(new URL('model.schema.json', PACKAGE))).replaceAll(
    sep,
    '/',
  );
  const list = Object.entries(sizes).map((size) => size.join(': ')).join(', ');
  const text = (await readFile(pathOf(example), 'utf8')).replace(/^sizes: .*/m, `sizes: { ${list} }`);
  const named =
    basename(stem) === example ? text : text.replace(/^name: .*/m, () => `name: ${JSON.stringify(basename(stem))}`);
  return `# yaml-language-server: $schema=${schema}\n${named}`;
}

async function create(files: ReadonlyMap<string, string | Iterable<string>>): Promise<void> {
  const taken = [...files.keys()].find(existsSync);
  if (taken) throw new FileError(`${taken}: it exists already. Choose another name, or another folder.`);
  for (const [path, content] of files) {
    try {
      await mkdir(dirname(path), { recursive: true });
      await writeFile(path, content, { flag: 'wx' });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') await rm(path, { force: true }).catch(() => undefined);
      throw explainFailure(path, 'write', error);
    }
  }
}

/** The work of `insphere init`. Returns what to tell the user. */
export async function writeExample(name: string, wanted?: number, sizes?: Model['sizes']): Promise<string> {
  const stem = name.replace(/\.ya?ml$/i, '');
  const example = EXAMPLE_NAMES.find((each) => each === basename(stem)) ?? 'portfolio';
  const count = wanted ?? DEFAULT_COUNT[isLarge(example) ? 'large' : 'small'];
  const model = withSizes(await readModel(pathOf(example)), sizes);
  checkModel(model);
  // An example's first size is its generator's n, and its second is m.
  const [n, m] = Object.values(model.sizes ?? {});
  const { data } = EXAMPLES[example](Math.min(count, GROUP), { n, m });
  const parameters = parametersOf(model);
  const shared = parameters.filter((each) => data[each.name].length === each.size);
  const [modelPath, tablePath, sharedPath] = [`${stem}.yaml`, `${stem}.csv`, `${stem}.shared.json`];
  const files = new Map<string, string | Iterable<string>>([
    [modelPath, await modelText(example, stem, model)],
    [
      tablePath,
      table(
        data,
        parameters.filter((each) => !shared.includes(each)),
        count,
      ),
    ],
  ]);
  const entries = shared.map((each) => `  "${each.name}": ${nestedText(data[each.name], each.shape, '  ')}`);
  if (shared.length > 0) files.set(sharedPath, `{\n${entries.join(',\n')}\n}\n`);
  await create(files);

  const contents = [model.description, `${grouped(count)} instances, one a row.`, 'The values that they share.'];
  const paths = [...files.keys()];
  const width = Math.max(...paths.map(({ length }) => length));
  const [first, ...dataPaths] = paths.map((path) => (/^[\w./-]+$/.test(path) ? path : JSON.stringify(path)));
  return [
    ...paths.map((path, k) => `${path.padEnd(width)}  ${contents[k]}`),
    `\nSolve them with:\n  npx insphere solve ${first} --data ${dataPaths.join(' --data ')} --out results.csv`,
  ].join('\n');
}
