import type { MatrixLike } from '../../batch/data.js';
import { DataError } from '../../model/errors.js';
import type { QP, QPSizes } from './types.js';

type Axis = keyof QPSizes;
export type Part = Exclude<keyof QP, 'sizes'>;

export const AXES: Readonly<Record<Part, readonly Axis[]>> = {
  P: ['variables', 'variables'],
  q: ['variables'],
  G: ['inequalities', 'variables'],
  h: ['inequalities'],
  A: ['equalities', 'variables'],
  b: ['equalities'],
  lb: ['variables'],
  ub: ['variables'],
};

/** The lengths along the first items. Empty for a number. */
export function leadingShape(value: unknown): number[] {
  const shape: number[] = [];
  for (let item = value; shape.length < 4;) {
    if (typeof (item as Partial<MatrixLike> | null)?.to2DArray === 'function') item = (item as MatrixLike).to2DArray();
    if (!Array.isArray(item) && !ArrayBuffer.isView(item)) break;
    shape.push((item as unknown[]).length);
    item = (item as unknown[])[0];
  }
  return shape;
}

function statedSizes({ sizes }: QP): Partial<Record<Axis, number>> {
  for (const [axis, size] of Object.entries(sizes ?? {})) {
    if (!['variables', 'inequalities', 'equalities'].includes(axis)) {
      throw new DataError(`sizes has no ${JSON.stringify(axis)}. It has variables, inequalities and equalities.`);
    }
    if (size !== undefined && !(Number.isInteger(size) && size >= (axis === 'variables' ? 1 : 0))) {
      throw new DataError(`sizes.${axis} should be a whole number, but is ${String(size)}.`);
    }
  }
  return { ...sizes };
}

function divisors(length: number, most: number): number[] {
  return Array.from({ length: Math.min(length, most) }, (_, k) => k + 1).filter((size) => length % size === 0);
}

/** Flat arrays are read as problems up to these sizes. Larger ones need their sizes given. */
const MOST_GUESSED = { variables: 1_000, rows: 20_000 };

/** Every set of sizes under which each flat array is shared, or has as many instances as the others. */
function readings(flat: ReadonlyMap<Part, number>, known: Partial<QPSizes>): (QPSizes & { count: number })[] {
  const choices = (axis: Axis, most: number): number[] => {
    if (known[axis] !== undefined) return [known[axis]];
    const lengths = [...flat].filter(([part, length]) => AXES[part].includes(axis) && length > 0);
    if (lengths.length === 0) return [];
    return divisors(lengths[0][1], most).filter((size) => lengths.every(([, length]) => length % size === 0));
  };
  const [inequalityChoices, equalityChoices] = (['inequalities', 'equalities'] as const).map((axis) =>
    choices(axis, MOST_GUESSED.rows),
  );
  return choices('variables', MOST_GUESSED.variables).flatMap((variables) =>
    inequalityChoices.flatMap((inequalities) =>
      equalityChoices.flatMap((equalities) => {
        const sizes = { variables, inequalities, equalities };
        const counts = new Set(
          [...flat].map(([part, length]) => AXES[part].reduce((n, axis) => n / sizes[axis], length)),
        );
        counts.delete(1);
        const [count = 1] = counts;
        return counts.size <= 1 && Number.isInteger(count) ? [{ ...sizes, count }] : [];
      }),
    ),
  );
}

/** Nested arrays and matrices show their sizes. Those of flat arrays are worked out, and never guessed. */
export function findSizes(problem: QP, parts: readonly Part[]): QPSizes {
  const known = statedSizes(problem);
  const flat = new Map<Part, number>();
  for (const part of parts) {
    const [shape, axes] = [leadingShape(problem[part]), AXES[part]];
    if (ArrayBuffer.isView(problem[part])) flat.set(part, shape[0]);
    // What does not agree with the first part to show a size is reported when the data is bound.
    else if (shape.length >= axes.length)
      axes.forEach((axis, k) => (known[axis] ??= shape.at(k - axes.length) || undefined));
  }
  if (!parts.includes('G')) known.inequalities = 0;
  if (!parts.includes('A')) known.equalities = 0;
  const { variables, inequalities, equalities } = known;
  if (variables && inequalities !== undefined && equalities !== undefined)
    return { variables, inequalities, equalities };

  const found = readings(flat, known);
  const single = found.filter(({ count }) => count === 1);
  if (single.length === 1 || found.length === 1) return single[0] ?? found[0];
  const lengths = [...flat].map(([part, length]) => `${part} has ${length}`).join(', ');
  if (found.length === 0) {
    throw new DataError(
      `No number of variables and rows fits the parts${lengths && ` (${lengths} numbers)`}. `
        + 'P is n × n, G is m × n, A is p × n, h has m numbers, b has p, and q, lb and ub have n.',
    );
  }
  const shown = found
    .sort((a, b) => b.count - a.count)
    .slice(0, 2)
    .map(({ count, ...sizes }) => `${count} instances with ${JSON.stringify(sizes)}`);
  throw new DataError(`The flat arrays (${lengths} numbers) could be ${shown.join(', or ')}. Say which, in "sizes".`);
}
