import { formatNumber, formatSeconds } from '../../dist/bench/table.js';
import { median } from '../../dist/bench/timing.js';
import { pathOf, runNode } from '../fresh-process.js';

export const startup = {
  title: 'One small problem from the command line',
  weight: 5,
  run({ quick }) {
    const [command, example] = [pathOf('../dist/cli/main.js'), pathOf('../examples/safety-filter')];
    const calls = [['--help'], ['solve', `${example}.yaml`, '--data', `${example}.data.json`]];
    const timeBoth = () => calls.map((args) => runNode([command, ...args]).seconds);
    const rounds = Array.from({ length: quick ? 3 : 9 }, timeBoth);
    const [help, solve] = calls.map((_, k) => median(rounds.map((round) => round[k])));
    return { help, solve };
  },
  table: ({ help, solve }) => ({
    head: ['insphere --help', 'insphere solve', 'ratio'],
    rows: [[formatSeconds(help), formatSeconds(solve), formatNumber(solve / help)]],
    notes: ['The whole process, on examples/safety-filter.yaml and its data file.'],
  }),
  goals: ({ help, solve }) => [{ aim: 'one small problem over --help', atMost: 3, values: [{ value: solve / help }] }],
};
