import { didYouMean, listNames, quote } from '../../model/wording.js';
import type { Labels, Parameter } from '../parse/dataset.js';
import { FileError } from '../parse/source.js';

/** `mu[0]`, `Sigma[0,1]`, `Sigma[0][1]`, `Sigma(0, 1)`, `Sigma_0_1`, `Sigma.0.1` and `mu 0`, after the name. */
const INDICES = /^(?:(?: ?[[(] *\d+(?: *[,; ] *\d+)* *[\])])+|(?:[_. ]\d+)+)$/;

/** What a column's name points at. */
export interface Reference {
  readonly parameter: Parameter;
  readonly indices: readonly number[];
}

/** An entry by its indices, or by its labels on the axes that have them. */
export function entryName({ name, shape }: Pick<Parameter, 'name' | 'shape'>, entry: number, labels?: Labels): string {
  const indices = shape.map((length, axis) => {
    const index = Math.floor(entry / shape.slice(axis + 1).reduce((a, b) => a * b, 1)) % length;
    return labels?.[axis]?.[index] ?? index;
  });
  return shape.length === 0 ? name : `${name}[${indices.join(',')}]`;
}

/** Without the space, invisible characters and stray quotes that an editor does not show. */
export function cleanName(title: string): string {
  return title
    .replace(/\p{Cf}/gu, '')
    .replace(/\s/g, ' ')
    .trim()
    .replace(/^"(.*)"$/, '$1')
    .normalize();
}

/** What follows a parameter's name in a title that starts with it. */
export function afterName(name: string, text: string): string | undefined {
  const starts = text.slice(0, name.length).toLowerCase().replaceAll(' ', '_') === name.toLowerCase();
  return starts ? text.slice(name.length) : undefined;
}

/** The parameters that a name could mean. An exact name wins, and then the right letter case. */
export function referencesOf(parameters: readonly Parameter[], title: string): Reference[] {
  const text = cleanName(title);
  const found = parameters.flatMap((parameter) => {
    const { name, shape } = parameter;
    const rest = afterName(name, text);
    if (rest === undefined || (rest !== '' && (shape.length === 0 || !INDICES.test(rest)))) return [];
    const rank = (rest === '' ? 0 : 2) + (text.startsWith(name) ? 0 : 1);
    return [{ parameter, indices: rest.match(/\d+/g)?.map(Number) ?? [], rank }];
  });
  const best = Math.min(...found.map(({ rank }) => rank));
  return found.filter(({ rank }) => rank === best);
}

export function referenceOf(parameters: readonly Parameter[], title: string, place: string): Reference | undefined {
  const found = referencesOf(parameters, title);
  if (found.length <= 1) return found[0];
  const names = found.map(({ parameter }) => parameter.name).join(' or ');
  throw new FileError(`${place}: ${quote(title)} could be the parameter ${names}. Write it as the model does.`);
}

/** A sentence on the titles that nearly name a parameter, after a space. Empty if there are none. */
export function describeNearMisses(parameters: readonly Parameter[], titles: readonly string[]): string {
  const names = parameters.map(({ name }) => name);
  const near = titles.filter((title) => {
    const words = title.toLowerCase().split(/[^\p{L}]+/u);
    const isWithin = (name: string): boolean =>
      words.includes(name.toLowerCase()) || (name.length > 1 && afterName(name, title) !== undefined);
    return names.some(isWithin) || [title, words[0]].some((word) => didYouMean(word, names));
  });
  const count = near.length === 1 ? 'One column nearly matches' : `${near.length} columns nearly match`;
  return near.length === 0 ? '' : ` ${count}: ${listNames(near.map(quote), 8)}.`;
}

/** For a message that says what was looked for. */
export function describeParameters(parameters: readonly Parameter[]): string {
  if (parameters.length === 0) return 'The model has no parameters.';
  const range = (each: Parameter): string => (each.size > 1 ? ` to ${entryName(each, each.size - 1)}` : '');
  return `The model has ${listNames(parameters.map((each) => entryName(each, 0) + range(each)))}.`;
}

/** A name that comes again becomes `name 2`, `name 3`, and so on. */
export function distinctNames(names: readonly string[]): string[] {
  const uses = new Map<string, number>();
  return names.map((name) => {
    let free = name;
    while (uses.has(free)) {
      const use = (uses.get(name) ?? 0) + 1;
      uses.set(name, use);
      free = `${name} ${use}`;
    }
    uses.set(free, 1);
    return free;
  });
}
