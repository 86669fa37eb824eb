import { CONTENDERS } from '../../dist/bench/compare.js';
import { deviceNotes } from '../../dist/bench/comparison-table.js';
import { formatNumber, formatSeconds, formatShare } from '../../dist/bench/table.js';
import { formatCount } from '../../dist/model/wording.js';
import { benchSweep } from '../sweep.js';

const [ALPHAS, INSTANCES, TRIAL_INSTANCES] = [64, 1000, 40];

export const sweep = {
  title: 'A sweep over α',
  weight: 40,
  async run({ quick }, budget) {
    const trial = await benchSweep({ count: TRIAL_INSTANCES, alphas: ALPHAS });
    if (quick) return { count: TRIAL_INSTANCES, rows: trial };
    // So small a trial is mostly warming up: it overstates the time by a factor of two or more.
    const each = trial.reduce((total, { seconds }) => total + seconds, 0) / TRIAL_INSTANCES / 2;
    const count = Math.min(INSTANCES, Math.max(TRIAL_INSTANCES, Math.floor(budget.left / each)));
    return { count, rows: await benchSweep({ count, alphas: ALPHAS }) };
  },
  table: ({ count, rows }) => ({
    head: ['backend', 'first call', 'sweep', 'steps a second', 'GPU alone', 'best α'],
    rows: rows.map(({ backend, firstCallSeconds, seconds, stepsPerSecond, shareOnGpu, bestAlpha }) => [
      CONTENDERS[backend].label, formatSeconds(firstCallSeconds), formatSeconds(seconds), formatNumber(stepsPerSecond),
      backend === 'gpu' ? formatShare(shareOnGpu) : '', formatNumber(bestAlpha ?? undefined),
    ]),
    notes: [
      `${ALPHAS} values of α on each of ${formatCount(count)} instances of ellipsoids.`,
      ...deviceNotes(rows.map(({ backend, device }) => ({ contender: backend, device }))),
    ],
  }),
  goals({ rows }) {
    const [cpu, gpu] = ['cpu', 'gpu'].map((wanted) => rows.find(({ backend }) => backend === wanted));
    return [{ aim: 'GPU\'s lead in a sweep', atLeast: 1, values: gpu ? [{ value: cpu.seconds / gpu.seconds }] : [] }];
  },
};
