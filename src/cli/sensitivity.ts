// `--sensitivity`: the derivatives of the objective and the variables in each entry of some parameters.
import type { Data } from '../batch/data.js';
import type { Result } from '../batch/result.js';
import type { Fields, Sensitivities } from '../io/encode/fields.js';
import type { Block } from '../model/checked-model.js';
import { InsphereError } from '../model/errors.js';
import { didYouMean, listNames, quote } from '../model/wording.js';
import type { BatchSolver } from '../solver/create-solver.js';

/** So many entries share one call, and with it the work of polishing each answer. */
const ENTRIES_AT_ONCE = 64;

/** In the model's order, so that the order of the flags changes no file. */
export function chooseParameters(parameters: readonly Block[], names: readonly string[] = []): Block[] {
  const known = parameters.map(({ name }) => name);
  const stranger = names.find((name) => !known.includes(name));
  if (stranger === undefined) return parameters.filter(({ name }) => names.includes(name));
  throw new InsphereError(`--sensitivity: the model has no parameter ${quote(stranger)}. `
    + (didYouMean(stranger, known) ?? `It has ${listNames(known) || 'none'}.`));
}

/** Each array has the axes of its instance, then of what moves, and then of the parameter. */
export async function sensitivitiesOf(
  solver: Pick<BatchSolver, 'jvps'>, { arrays: fields }: Fields, data: Data, result: Result,
): Promise<Sensitivities> {
  const wanted = fields.flatMap(({ name, size, derivative }) => (derivative ? { name, size, ...derivative } : []));
  const arrays = Object.fromEntries(wanted.map(({ name, size }) => [name, new Float64Array(result.count * size)]));
  const entries = [...new Set(wanted.map(({ parameter }) => parameter))]
    .flatMap((parameter) => Array.from({ length: parameter.size }, (_, entry) => ({ parameter, entry })));
  const smooth = new Uint8Array(result.count).fill(1);
  for (let first = 0; first < entries.length; first += ENTRIES_AT_ONCE) {
    const some = entries.slice(first, first + ENTRIES_AT_ONCE);
    const moves = await solver.jvps(data, result, some.map(({ parameter: { name, size }, entry }) =>
      ({ [name]: new Float64Array(size).fill(1, entry, entry + 1) })));
    moves[0].smooth.forEach((flag, index) => (smooth[index] &= flag));
    some.forEach(({ parameter, entry }, k) => {
      for (const { name, variable } of wanted.filter((field) => field.parameter === parameter)) {
        const [source, target] = [variable ? moves[k].variables[variable.name] : moves[k].objective, arrays[name]];
        for (let at = 0; at < source.length; at++) target[at * parameter.size + entry] = source[at];
      }
    });
  }
  return { smooth, arrays };
}
