import type { Model } from '../model/model.js';
import { formatOf, readText } from './files.js';
import { parseJson } from './json.js';
import type { Source } from './source.js';

type ModelParser = (source: Source) => Promise<unknown>;

const yaml: ModelParser = async (source) => (await import('./yaml.js')).parseYaml(source);

/** By extension. A parser that is slow to load is imported when it is used. */
const MODEL_FORMATS: Readonly<Record<string, ModelParser>> = { '.json': parseJson, '.yaml': yaml, '.yml': yaml };

/** Only the syntax is checked here: `createSolver` checks the rest, as it does for any model. */
export async function readModel(path: string): Promise<Model> {
  const parse = formatOf(path, 'model', MODEL_FORMATS);
  return (await parse({ path, text: await readText(path) })) as Model;
}
