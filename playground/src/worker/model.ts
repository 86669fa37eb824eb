import { createSolver, type Model } from 'insphere';
import { stringify } from 'yaml';
import { printable } from '../../../src/io/parse/source.js';
import { readWholeText } from '../../../src/io/parse/text.js';
import { parseYaml } from '../../../src/io/parse/yaml.js';
import { inputFile } from './files.js';

/** JSON is YAML too. Only the syntax is checked here. */
export function parseModel(text: string): Model {
  return parseYaml({ path: 'model', text }) as Model;
}

/** Fails with whatever is wrong with the model. */
export async function check(text: string): Promise<void> {
  (await createSolver(parseModel(text), { backend: 'cpu' })).dispose();
}

/** A model file, as text for the editor. */
export async function openModel(file: File): Promise<string> {
  const text = await readWholeText(inputFile(file));
  if (!/\.[mq]ps$/i.test(file.name)) return text;
  const { parseMps } = await import('../../../src/io/parse/mps.js');
  let notes = '';
  const model = parseMps({ path: printable(file.name), text }, (note) => (notes += `# ${note}\n`));
  return notes + stringify(model, { aliasDuplicateObjects: false, lineWidth: 0 });
}
