import { Batches, workloadSubject } from '../../dist/bench/batches.js';
import { formatNumber, formatSeconds, MISSING } from '../../dist/bench/table.js';
import { formatCount } from '../../dist/model/wording.js';
import { probe } from '../fresh-process.js';
import { formatMegabytes, gpuNotes, MEGABYTE, omissionNotes } from '../notes.js';

/** Time and memory from 100,000 instances to a million. */
export const scale = {
  title: 'Ten times the batch',
  weight: 75,
  workloads: 'workloads',
  needsGpu: true,
  async run({ workloads, adapter, quick, mostBytes }, budget) {
    const count = quick ? 5000 : 100_000;
    const figures = await budget.whileItLasts(workloads, (workload) => {
      const fits = 10 * count * new Batches(workloadSubject(workload)).bytes <= mostBytes;
      const longestCall = fits ? Math.min(20, Math.max(2, budget.left / 2)) : 0;
      return { workload, ...probe('growth', { workload, count, options: { backend: 'gpu', adapter }, longestCall }) };
    });
    return { count, ...figures };
  },
  table: ({ count, rows, omitted }) => ({
    head: ['workload', formatCount(count), formatCount(10 * count), 'ratio', 'peak memory beyond data and results'],
    rows: rows.map(({ workload, seconds, larger }) => [
      workload, formatSeconds(seconds), formatSeconds(larger?.seconds),
      formatNumber(larger && larger.seconds / seconds), formatMegabytes(larger?.extraBytes),
    ]),
    notes: [
      ...gpuNotes(rows), ...omissionNotes(omitted),
      ...(rows.every(({ larger }) => larger) ? [] : [`${MISSING} was skipped: too slow, or too much memory.`]),
    ],
  }),
  // The page has the speed at both sizes already, in the table of `batch`.
  pageTable(figures) {
    const { head, rows, notes } = scale.table(figures);
    const withoutTimes = ([workload, , , ...rest]) => [workload, ...rest];
    return { head: withoutTimes(head), rows: rows.map(withoutTimes), notes };
  },
  goals({ rows }) {
    const each = (figure) => rows.flatMap((row) => (row.larger ? { value: figure(row), where: row.workload } : []));
    return [
      { aim: 'time of ten times the batch', atMost: 11, values: each((row) => row.larger.seconds / row.seconds) },
      { aim: 'MB beyond data and results', atMost: 512, values: each((row) => row.larger.extraBytes / MEGABYTE) },
    ];
  },
};
