import { formatNumber, formatSeconds } from '../../dist/bench/table.js';
import { formatCount } from '../../dist/model/wording.js';
import { unsolvedNotes } from '../cpu-timing.js';
import { pathOf, runNode } from '../fresh-process.js';

const FAMILIES = [
  { model: 'battery', name: 'battery', unit: 'steps', size: 96 },
  { model: 'quantile', name: 'quantile regression', unit: 'samples', size: 200 },
];
/** What a process gets beyond its share of the time, to start and to compile its model. */
const GRACE_SECONDS = 20;

function timeOne([model, size], seconds) {
  const timeout = Math.ceil(seconds + GRACE_SECONDS);
  const run = runNode([pathOf('long-models.js'), model, size, Math.max(0.7 * seconds, 1)].map(String), { timeout });
  return run ? JSON.parse(run.output) : { stoppedAfter: timeout };
}

/** The time of an instance, in a model of ten times the length. */
export const longer = {
  title: 'Ten times the steps or samples',
  weight: 25,
  async run(_, budget) {
    const cases = FAMILIES.flatMap(({ model, size }) => [[model, size], [model, 10 * size]]);
    const timings = await budget.shareAmong(cases, timeOne);
    return FAMILIES.map(({ name, unit, size }, k) => ({ name, unit, size, timings: timings.slice(2 * k, 2 * k + 2) }));
  },
  table(rows) {
    const label = ({ unit, size }, k) => `${formatCount(size * 10 ** k)} ${unit}`;
    const time = ({ refusal, rate }) => (refusal ? 'refused' : rate > 0 ? formatSeconds(1 / rate) : 'unsolved');
    return {
      head: ['model', 'short', 'time', 'long', 'time', 'ratio'],
      rows: rows.map((row) => {
        const [short, long] = row.timings.map(({ rate }) => rate);
        const cells = row.timings.flatMap((timing, k) => [label(row, k), time(timing)]);
        return [row.name, ...cells, formatNumber(short > 0 && long > 0 ? short / long : undefined)];
      }),
      notes: rows.flatMap((row) => row.timings.flatMap((timing, k) => {
        const name = `the ${row.name} with ${label(row, k)}`;
        if (timing.stoppedAfter) return [`The run of ${name} was stopped after ${timing.stoppedAfter} s.`];
        return timing.refusal ? [`The refusal of ${name}: ${timing.refusal}`] : unsolvedNotes(name, timing);
      })),
    };
  },
};
