import type { Result, Shapes } from '../../batch/result.js';
import type { Block } from '../../model/checked-model.js';
import { InsphereError } from '../../model/errors.js';
import { didYouMean, listNames, quote } from '../../model/wording.js';

/** The fields of a record that are one value each. `index` is always written. */
export const OUTCOME = ['status', 'objective', 'iterations', 'feasible', 'solvedOn'] as const;
const GROUPS = ['variables', 'duals', 'outputs'] as const;

interface ArrayField extends Block {
  readonly group: (typeof GROUPS)[number];
}

/** What a file holds of each record. */
export interface Fields {
  readonly outcome: readonly (typeof OUTCOME)[number][];
  readonly arrays: readonly ArrayField[];
  readonly conflicts: boolean;
}

export const valuesOf = (result: Result, { group, name }: ArrayField): Float64Array => result[group]![name];

/** All fields, or those that are named: as in a record (`status`, `duals`, `outputs.first`), or by a name alone. */
export function chooseFields({ variables, constraints, outputs }: Shapes, names?: readonly string[]): Fields {
  const arrays = [variables, constraints, outputs?.blocks ?? []]
    .flatMap((blocks, k) => blocks.map((block) => ({ ...block, group: GROUPS[k] })));
  if (!names) return { outcome: OUTCOME, arrays, conflicts: true };
  const pathOf = ({ group, name }: ArrayField): string => `${group}.${name}`;
  const plain: string[] = ['index', ...OUTCOME, 'conflicts', ...GROUPS];
  const known = [...plain, ...arrays.map(pathOf)];
  const paths = names.map((name) => {
    if (known.includes(name)) return name;
    const found = arrays.filter((array) => array.name === name).map(pathOf);
    if (found.length === 1) return found[0];
    throw new InsphereError(found.length > 1 ? `--fields: ${quote(name)} could be ${found.join(' or ')}. Write it so.`
      : `--fields: a result has no field ${quote(name)}. `
        + (didYouMean(name, [...known, ...arrays.map((array) => array.name)]) ?? `It has ${listNames(known, 30)}. `
          + 'For a part of an array, give the model an output.'));
  });
  return {
    outcome: OUTCOME.filter((name) => paths.includes(name)),
    arrays: arrays.filter((array) => paths.includes(array.group) || paths.includes(pathOf(array))),
    conflicts: paths.includes('conflicts'),
  };
}
