// Which labels of the data name the entries of the results.
import { InsphereError } from '../../model/errors.js';
import { formatShape, listNames, quote } from '../../model/wording.js';
import type { Labels } from '../parse/dataset.js';
import type { Fields } from './fields.js';

type ArrayField = Fields['arrays'][number];

const pathOf = ({ group, name }: ArrayField): string => `${group}.${name}`;

/** `w=mu`, or `X=_,Sigma:1`: for each axis of a result, a parameter with its axis, or `_` for none. */
function stated(text: string, { arrays }: Fields, known: ReadonlyMap<string, Labels>): [string, Labels] {
  const wrong = (cause: string): InsphereError => new InsphereError(`--label ${text}: ${cause}.`);
  const [, name, sources] = /^(.*)=([^=]*)$/.exec(text) ?? [];
  const array = arrays.find((each) => pathOf(each) === name) ?? arrays.find((each) => each.name === name);
  const names = listNames(arrays.map((each) => each.name));
  if (!array) throw wrong(`expected NAME=PARAMETER, where NAME is one of ${names}`);
  const parts = sources.split(',').map((part) => part.trim());
  if (parts.length !== array.shape.length)
    throw wrong(`${name} has the shape ${formatShape(array.shape)}, and each axis needs a parameter or _`);
  return [pathOf(array), parts.map((part, axis) => {
    if (part === '_') return undefined;
    const [parameter, which] = part.split(':');
    const axes = known.get(parameter) ?? [];
    const fitting = new Set(
      (which ? [axes[Number(which)]] : axes).filter((each) => each?.length === array.shape[axis]),
    );
    if (fitting.size === 1) return [...fitting][0];
    throw wrong(fitting.size > 1 ? `${parameter} has several such axes. Write ${parameter}:0 for its first`
      : `the data has no ${array.shape[axis]} labels for ${quote(part)}`);
  })];
}

/** An axis plainly has some labels if no other axis of its array, and no other set of labels, has their length. */
function plain(array: ArrayField, known: ReadonlyMap<string, Labels>): Labels {
  const { name, shape } = array;
  return shape.map((length) => {
    const owners = [...known].filter(([, axes]) => axes.some((axis) => axis?.length === length));
    const fitting = new Set(owners.flatMap(([, axes]) => axes.filter((axis) => axis?.length === length)));
    if (fitting.size === 0 || (fitting.size === 1 && shape.indexOf(length) === shape.lastIndexOf(length)))
      return [...fitting][0];
    const example = shape.map((_, axis) => (axis === shape.lastIndexOf(length) ? owners[0][0] : '_')).join();
    throw new InsphereError(
      `--labels: it is not plain which labels belong to which axis of ${name}, of shape ${formatShape(shape)}. `
        + `Say so, as in --label ${name}=${example}.`,
    );
  });
}

/** By `variables.w` and the like. With `all`, every variable that is not in `choices` gets what plainly fits it. */
export function resultLabels(
  fields: Fields, known: ReadonlyMap<string, Labels>, all: boolean, choices: readonly string[],
): Map<string, Labels> {
  const labels = new Map(choices.map((text) => stated(text, fields, known)));
  for (const array of all ? fields.arrays : [])
    if (array.group === 'variables' && !labels.has(pathOf(array))) labels.set(pathOf(array), plain(array, known));
  for (const array of fields.arrays) {
    if (!array.derivative || labels.has(pathOf(array))) continue;
    const { variable, parameter } = array.derivative;
    const own = variable?.shape.map((_, axis) => labels.get(`variables.${variable.name}`)?.[axis]) ?? [];
    labels.set(pathOf(array), [...own, ...known.get(parameter.name) ?? []]);
  }
  if (choices.length > 0 || [...labels.values()].flat().some(Boolean)) return labels;
  throw new InsphereError('--labels: the data has no labels that fit an axis of a variable.');
}
