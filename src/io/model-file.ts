import type { Model } from '../model/model.js';
import { withSizes } from '../model/sizes.js';
import { DiskFile, formatOf } from './files.js';
import type { Reading } from './parse/dataset.js';
import { parseJson } from './parse/json.js';
import type { Source } from './parse/source.js';
import { readWholeText } from './parse/text.js';

type ModelParser = (source: Source, note?: Reading['note']) => Promise<unknown>;

const yaml: ModelParser = async (source) => (await import('./parse/yaml.js')).parseYaml(source);
const mps: ModelParser = async (...call) => (await import('./parse/mps.js')).parseMps(...call);

/** By extension. A parser that is slow to load is imported when it is used. */
const MODEL_FORMATS: Readonly<Record<string, ModelParser>> = {
  '.json': parseJson,
  '.yaml': yaml,
  '.yml': yaml,
  '.qps': mps,
  '.mps': mps,
};

/** Only the syntax is checked here: `createSolver` checks the rest, as it does for any model. */
export async function readModel(
  path: string,
  options: Partial<Pick<Reading, 'encoding' | 'note'>> & { readonly size?: Model['sizes'] } = {},
): Promise<Model> {
  const parse = formatOf(path, 'model', MODEL_FORMATS);
  const model = (await parse({ path, text: await readWholeText(new DiskFile(path), options) }, options.note)) as Model;
  return withSizes(model, options.size);
}
