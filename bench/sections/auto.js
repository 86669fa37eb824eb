import { Batches, workloadSubject } from '../../dist/bench/batches.js';
import { formatNumber, formatSeconds, MISSING } from '../../dist/bench/table.js';
import { formatCount } from '../../dist/model/wording.js';
import { probe } from '../fresh-process.js';
import { gpuNotes, omissionNotes } from '../notes.js';

const RUNS_OF_A_SIZE = 8;

/** The best of three fresh processes where they are short, since noise would decide those; otherwise one. */
function firstResult(request, settings) {
  const runs = [];
  do runs.push(probe('firstResult', request, settings));
  while (runs.length < 3 && runs.at(-1)?.seconds < 1);
  return runs.filter(Boolean).sort((a, b) => a.seconds - b.seconds)[0];
}

/** For each size, and each state of the shader cache: the time of each backend, and of `auto`. */
function timeChoices(workload, { sizes, quick, mostBytes }, budget) {
  const { bytes } = new Batches(workloadSubject(workload));
  const longest = quick ? 3 : 10;
  const time = (backend, count, settings) => firstResult({ workload, count, options: { backend } }, settings);
  // No batch takes the GPU less time than one instance does. The first run only fills the cache.
  const [, warmFloor, coldFloor] = [false, false, true].map((cold) => time('gpu', 1, { cold }));
  const rows = [];
  for (const count of sizes.filter((size) => size * bytes <= mostBytes)) {
    const [lastWarm, lastCold] = rows.slice(-2);
    if (lastWarm) {
      const fixed = lastWarm.gpu === undefined ? 0 : warmFloor.seconds;
      // The first tenths of a second go to warming up, and do not grow with the size.
      const expected = fixed + (Math.max(0, lastWarm.better - fixed - 0.3) * count) / lastWarm.count;
      if (expected > longest || RUNS_OF_A_SIZE * expected >= budget.left) break;
    }
    // A CPU that has fallen this far behind will not catch up at a larger size.
    const hasLost = lastCold && (lastCold.cpu === undefined || lastCold.cpu > 2 * lastCold.gpu);
    const cpu = hasLost ? undefined : time('cpu', count, { timeout: longest })?.seconds;
    for (const [cold, floor] of [[false, warmFloor], [true, coldFloor]]) {
      const gpu = cpu < floor?.seconds ? undefined : time('gpu', count, { cold })?.seconds;
      const better = Math.min(cpu ?? Infinity, gpu ?? Infinity);
      const timeout = Math.min(3 * better + 2, 3 * longest);
      const auto = time('auto', count, { cold, timeout });
      const ratio = (auto?.seconds ?? timeout) / better;
      rows.push({ count, cold, cpu, gpu, better, auto: auto?.seconds, chose: auto?.backend, ratio });
    }
  }
  const skipped = sizes.filter((size) => !rows.some(({ count }) => count === size));
  return { workload, device: warmFloor?.device, rows, skipped };
}

export const auto = {
  title: 'The choice of backend, compiling included',
  weight: 70,
  workloads: 'workloads',
  needsGpu: true,
  run: (context, budget) => budget.whileItLasts(context.workloads, (workload) =>
    timeChoices(workload, context, budget)),
  table: ({ rows: workloads, omitted }) => ({
    head: ['workload', 'worst ratio', 'at batch', 'shader cache', 'auto chose', 'auto', 'better backend'],
    rows: workloads.filter(({ rows }) => rows.length > 0).map(({ workload, rows }) => {
      const { ratio, count, cold, chose, auto: seconds, better } = rows.reduce((a, b) => (b.ratio > a.ratio ? b : a));
      return [
        workload, `${formatNumber(ratio)}${chose ? '' : '+'}`, formatCount(count), cold ? 'none' : 'filled',
        chose?.toUpperCase() ?? MISSING, formatSeconds(seconds), formatSeconds(better),
      ];
    }),
    notes: [
      ...(workloads.some(({ rows }) => rows.some(({ chose }) => !chose)) ? ['+ was stopped before it ended.'] : []),
      ...gpuNotes(workloads),
      ...omissionNotes([
        ...workloads.flatMap(({ workload, skipped: [size] }) => (size ? `${workload} from ${formatCount(size)}` : [])),
        ...omitted,
      ]),
    ],
  }),
  goals: ({ rows: workloads }) => [{
    aim: 'auto over the better backend',
    atMost: 2,
    values: workloads.flatMap(({ workload, rows }) => rows.map(({ ratio, count, cold }) =>
      ({ value: ratio, where: `${workload}, ${formatCount(count)}${cold ? ', cold' : ''}` }))),
  }],
};
