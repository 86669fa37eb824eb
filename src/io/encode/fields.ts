import type { Result, Shapes } from '../../batch/result.js';
import type { Block } from '../../model/checked-model.js';
import { InsphereError } from '../../model/errors.js';
import { didYouMean, listNames, quote } from '../../model/wording.js';

/** The fields of a record that are one value each. `index` is always written. */
export const OUTCOME = ['status', 'objective', 'iterations', 'feasible', 'solvedOn'] as const;
const GROUPS = ['variables', 'duals', 'outputs'] as const;

interface ArrayField extends Block {
  readonly group: (typeof GROUPS)[number] | 'sensitivity';
  /** For that last group: of which variable, or else of the objective, and in what. */
  readonly derivative?: { readonly variable?: Block; readonly parameter: Block };
}

/** What `--sensitivity` adds to a result. The arrays go by their fields' names. */
export interface Sensitivities {
  readonly smooth: Uint8Array;
  readonly arrays: Readonly<Record<string, Float64Array>>;
}

/** What a file holds of each record. */
export interface Fields {
  readonly outcome: readonly ((typeof OUTCOME)[number] | 'smooth')[];
  readonly arrays: readonly ArrayField[];
  readonly conflicts: boolean;
}

export function valuesOf(
  { result, sensitivity }: { readonly result: Result; readonly sensitivity?: Sensitivities },
  { group, name }: ArrayField,
): Float64Array {
  return (group === 'sensitivity' ? sensitivity?.arrays : result[group])![name];
}

function derivativesIn(parameter: Block, variables: readonly Block[]): ArrayField[] {
  return [undefined, ...variables].map((variable) => ({
    group: 'sensitivity', derivative: { variable, parameter }, offset: 0,
    name: `${parameter.name}.${variable ? `variables.${variable.name}` : 'objective'}`,
    shape: [...variable?.shape ?? [], ...parameter.shape], size: (variable?.size ?? 1) * parameter.size,
  }));
}

/**
 * All fields, or those that are named: as in a record (`status`, `duals`, `outputs.first`), or by a name alone. The
 * derivatives in the `moved` parameters are all added, unless some of them are named.
 */
export function chooseFields(
  { variables, constraints, outputs }: Shapes, names?: readonly string[], moved: readonly Block[] = [],
): Fields {
  const derivatives = moved.flatMap((parameter) => derivativesIn(parameter, variables));
  const arrays = [variables, constraints, outputs?.blocks ?? []]
    .flatMap((blocks, k) => blocks.map((block): ArrayField => ({ ...block, group: GROUPS[k] }))).concat(derivatives);
  const smooth = moved.length > 0 ? ['smooth'] as const : [];
  if (!names) return { outcome: [...OUTCOME, ...smooth], arrays, conflicts: true };
  const pathOf = ({ group, name }: ArrayField): string => `${group}.${name}`;
  const plain: string[] = ['index', ...OUTCOME, 'conflicts', ...GROUPS];
  if (moved.length > 0) plain.push('smooth', 'sensitivity');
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
  if (!derivatives.some((array) => paths.includes(pathOf(array)))) paths.push('sensitivity');
  return {
    outcome: [...OUTCOME.filter((name) => paths.includes(name)), ...smooth],
    arrays: arrays.filter((array) => paths.includes(array.group) || paths.includes(pathOf(array))),
    conflicts: paths.includes('conflicts'),
  };
}
