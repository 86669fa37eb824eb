import type { Data, DataValue } from '../batch/data.js';
import { FileError, formatOf, readText } from './files.js';
import { parseJson } from './json.js';

type DataReader = (path: string) => Promise<Data>;

async function readJsonData(path: string): Promise<Data> {
  const data = await parseJson({ path, text: await readText(path) });
  if (typeof data === 'object' && data !== null && !Array.isArray(data)) return data as Data;
  throw new FileError(`${path}: data must be one object from parameter name to values, such as {"limit": [0.1, 0.2]}.`);
}

/** By extension. */
const DATA_FORMATS: Readonly<Record<string, DataReader>> = { '.json': readJsonData };

/** Merges files by parameter name. A name in two files is refused, since either could be the one meant. */
export async function readData(paths: readonly string[]): Promise<Data> {
  const origins = new Map<string, string>();
  const entries: [string, DataValue][] = [];
  for (const path of paths) {
    for (const [name, value] of Object.entries(await formatOf(path, 'data', DATA_FORMATS)(path))) {
      const origin = origins.get(name);
      if (origin !== undefined) throw new FileError(`${path}: ${JSON.stringify(name)} is already given in ${origin}.`);
      origins.set(name, path);
      entries.push([name, value]);
    }
  }
  return Object.fromEntries(entries);
}
