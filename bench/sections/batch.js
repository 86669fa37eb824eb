import { compareBackends, comparisonTable, workloadSubject } from '../../dist/bench/index.js';
import { createSolver } from '../../dist/node/index.js';

/** The CPU on one thread and on all, and the GPU, over batch sizes. */
export const batch = {
  title: 'GPU against CPU',
  weight: 135,
  workloads: 'workloads',
  run: ({ workloads, sizes, adapter, effort, mostBytes }, budget) => budget.shareAmong(workloads, (name, seconds) => {
    const limits = { longestCall: Math.min(effort.longestCall, seconds / 12), longestGpuCall: seconds / 2.5 };
    return compareBackends(createSolver, workloadSubject(name), { ...effort, ...limits, sizes, adapter, mostBytes });
  }),
  table: comparisonTable,
};
