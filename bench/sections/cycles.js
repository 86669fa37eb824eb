import { CONTENDERS } from '../../dist/bench/compare.js';
import { deviceNotes } from '../../dist/bench/comparison-table.js';
import { formatCount } from '../../dist/model/wording.js';
import { probe } from '../fresh-process.js';
import { formatMegabytes } from '../notes.js';

const CYCLES = 1000;

/** Memory over cycles of create, solve and dispose. */
export const cycles = {
  title: 'Memory over many solvers',
  weight: 40,
  workloads: 'workloads',
  run({ workloads: [workload], adapter, hasGpu }, budget) {
    return budget.shareAmong(hasGpu ? ['cpu', 'gpu'] : ['cpu'], (contender, share) => {
      const [options, seconds] = [{ ...CONTENDERS[contender].options, adapter }, Math.max(1, share - 1)];
      const figures = probe('cycles', { workload, count: CYCLES, options, seconds }, { timeout: seconds + 120 });
      return { workload, contender, ...figures };
    });
  },
  table: (rows) => ({
    head: ['backend', 'middle cycle', 'memory', 'last cycle', 'memory', 'peak'],
    rows: rows.map(({ contender, early, late, peakBytes }) => [
      CONTENDERS[contender].label,
      ...[early, late].flatMap((point) => [formatCount(point.cycles), formatMegabytes(point.bytes)]),
      formatMegabytes(peakBytes),
    ]),
    notes: [
      `Resident memory after a collection. A cycle solves 100 instances of ${rows[0].workload}.`,
      ...(rows.some(({ late }) => late.cycles < CYCLES) ? ['A run of under 1,000 cycles ran out of time.'] : []),
      ...deviceNotes(rows),
    ],
  }),
  goals: (rows) => [{
    aim: 'memory after the last cycle over the middle one',
    atMost: 1.15,
    values: rows.map(({ contender, early, late }) =>
      ({ value: late.bytes / early.bytes, where: `${CONTENDERS[contender].label}, ${late.cycles} cycles` })),
  }],
};
