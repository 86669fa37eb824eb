import { formatSeconds } from '../../dist/bench/table.js';
import { probe } from '../fresh-process.js';
import { gpuNotes, omissionNotes } from '../notes.js';

export const compile = {
  title: 'Compiling, with no cache',
  weight: 35,
  workloads: 'workloads',
  needsGpu: true,
  run: ({ workloads, adapter }, budget) => budget.whileItLasts(workloads, (workload) => {
    const request = { workload, count: 1, options: { backend: 'gpu', adapter } };
    return { workload, ...probe('firstResult', request, { cold: true }) };
  }),
  table: ({ rows, omitted }) => ({
    head: ['workload', 'createSolver', 'first solve', 'together'],
    rows: rows.map(({ workload, creation, solving, seconds }) =>
      [workload, ...[creation, solving, seconds].map(formatSeconds)]),
    notes: [...gpuNotes(rows), ...omissionNotes(omitted)],
  }),
  goals: ({ rows }) => [{
    aim: 'seconds to compile',
    atMost: 5,
    values: rows.map(({ workload, seconds }) => ({ value: seconds ?? Infinity, where: workload })),
  }],
};
