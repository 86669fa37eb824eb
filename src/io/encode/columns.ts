// The results as a table, for every format that has one instance a row.
import { STATUSES } from '../../batch/status.js';
import { entryName } from '../table/names.js';
import { type Fields, OUTCOME, valuesOf } from './fields.js';
import type { Answers, Layout } from './format.js';

/** A date is its text in ISO 8601. NaN is a number that does not exist, and a truth is 1 or 0. */
export type Cells =
  | { readonly kind: 'whole' | 'number' | 'truth'; readonly at: (index: number) => number }
  | { readonly kind: 'text' | 'date'; readonly at: (index: number) => string };

export interface Column {
  readonly title: string;
  /** It repeats the data, in which an infinity is a value like any other. */
  readonly isInput?: boolean;
  readonly cellsOf: (answers: Answers) => Cells;
}

const OUTCOME_CELLS: Record<Fields['outcome'][number] | 'conflicts', (answers: Answers) => Cells> = {
  status: ({ result: { status } }) => ({ kind: 'text', at: (index) => STATUSES[status[index]] }),
  objective: ({ result: { objective } }) => ({ kind: 'number', at: (index) => objective[index] }),
  iterations: ({ result: { iterations } }) => ({ kind: 'whole', at: (index) => iterations[index] }),
  feasible: ({ result: { feasible } }) => ({ kind: 'truth', at: (index) => feasible[index] }),
  solvedOn: ({ result: { solvedOnGpu } }) => ({ kind: 'text', at: (index) => (solvedOnGpu[index] ? 'gpu' : 'cpu') }),
  smooth: ({ sensitivity }) => ({ kind: 'truth', at: (index) => sensitivity!.smooth[index] }),
  conflicts: ({ result }) => ({
    kind: 'text',
    at: (index) =>
      (STATUSES[result.status[index]] === 'infeasible' && result.instance(index).conflicts?.join('; ')) || '',
  }),
};

/** A name that another column has takes the prefix that it has in a record. */
export function resultColumns({ fields, inputNames, dateNames, labels }: Layout): Column[] {
  const fixed = ['index', ...OUTCOME, ...fields.outcome, 'conflicts'];
  const single = (title: keyof typeof OUTCOME_CELLS): Column => ({ title, cellsOf: OUTCOME_CELLS[title] });
  const entries = fields.arrays.flatMap((array) => {
    const { group, name, shape, size } = array;
    const prefix = group === 'variables' && !(shape.length === 0 && fixed.includes(name)) ? '' : `${group}.`;
    return Array.from({ length: size }, (_, entry): Column => ({
      title: prefix + entryName(array, entry, labels?.get(`${group}.${name}`)),
      cellsOf(answers) {
        const flat = valuesOf(answers, array);
        return { kind: 'number', at: (index) => flat[index * size + entry] };
      },
    }));
  });
  const taken = new Set([...fixed, ...entries.map(({ title }) => title)]);
  const inputs = inputNames.map((name): Column => ({
    title: taken.has(name) || name.startsWith('input.') ? `input.${name}` : name,
    isInput: true,
    cellsOf({ input }) {
      const column = input.get(name) ?? [];
      if (column instanceof Float64Array) return { kind: 'number', at: (index) => column[index] };
      return { kind: dateNames?.includes(name) ? 'date' : 'text', at: (index) => column[index] };
    },
  }));
  return [
    { title: 'index', cellsOf: ({ offset }) => ({ kind: 'whole', at: (index) => offset + index }) },
    ...inputs,
    ...fields.outcome.map(single),
    ...entries,
    ...(fields.conflicts ? [single('conflicts')] : []),
  ];
}
