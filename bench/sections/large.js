import { deviceNotes } from '../../dist/bench/comparison-table.js';
import { objectiveTest, REFERENCE_TOLERANCE } from '../../dist/bench/quality.js';
import { formatNumber, formatShare } from '../../dist/bench/table.js';
import { LARGE_WORKLOADS } from '../../dist/bench/workloads/index.js';
import { STATUSES } from '../../dist/node/index.js';
import { timeCpu, unsolvedNotes } from '../cpu-timing.js';
import { timePeer } from '../peers/index.js';
import { clarabelOnReady, readyPrograms } from '../peers/large.js';
import { creditNote, formatLead } from './peers.js';

/** Both solvers go round and round these, and each has a reference. */
const INSTANCES = 16;

/** Clarabel's objectives at the tightest tolerance that it reaches: on exponential cones it can stall. */
export function referenceOf(run, problem) {
  return Float64Array.from(problem.programs, (program) => {
    const alone = { ...problem, count: 1, programs: [program] };
    let objective = NaN;
    for (let tolerance = REFERENCE_TOLERANCE; Number.isNaN(objective) && tolerance < 5e-5; tolerance *= 10) {
      [objective] = run(alone, tolerance, { seconds: 0 }).points;
    }
    return objective;
  });
}

async function compare(run, name, { cores, quick }, seconds) {
  const subject = { name, ...LARGE_WORKLOADS[name](quick ? 4 : INSTANCES) };
  const problem = readyPrograms(subject);
  const reference = referenceOf(run, problem);
  const isClose = objectiveTest(reference);
  const agrees = (objective, index) => isClose(objective, index % problem.count);
  const judge = (_, objectives) => ({ right: objectives.filter(agrees).length / objectives.length });
  const peer = timePeer(run, problem, reference, seconds / 8, judge);

  let disagreements = 0;
  const countRight = ({ status, objective, counts: { optimal = 0 } }) => {
    const wrong = objective.filter((value, index) => STATUSES[status[index]] === 'optimal'
      && !Number.isNaN(reference[index % problem.count]) && !agrees(value, index)).length;
    disagreements += wrong;
    return optimal - wrong;
  };
  const ours = await timeCpu(subject, {}, Math.max(seconds / 2, 1), countRight);
  return { name, ours, disagreements, peer: { ...peer, rate: cores * peer.rate } };
}

/** The larger workloads on the CPU backend, beside Clarabel on one core and credited with all. */
export const large = {
  title: 'Larger models, against Clarabel',
  weight: 70,
  workloads: 'largeWorkloads',
  async run(context, budget) {
    const run = await clarabelOnReady();
    const rows = await budget.shareAmong(context.largeWorkloads, (name, time) => compare(run, name, context, time));
    return { rows, cores: context.cores };
  },
  table: (figures) => ({
    head: ['workload', 'insphere', 'right', 'feasible', 'Clarabel', 'right', 'its tolerance', 'our lead'],
    rows: figures.rows.map(({ name, ours, peer }) => [
      name, formatNumber(ours.rate), formatShare(ours.right), formatShare(ours.feasible), formatNumber(peer.rate),
      formatShare(peer.right), peer.tolerance.toExponential(), formatLead(ours.rate / peer.rate),
    ]),
    notes: ['Solves a second.', ...largeNotes(figures)],
  }),
  goals: ({ rows }) => [{
    aim: 'optimal answers that Clarabel contradicts',
    atMost: 0,
    values: rows.map(({ name, disagreements }) => ({ value: disagreements, where: name })),
  }],
};

export function largeNotes({ rows, cores }) {
  return [
    ...deviceNotes(rows.map(({ ours: { device } }) => ({ contender: 'cpu', device })))
      .map((note) => note.replace('"CPU" is', 'insphere ran on the CPU in')),
    creditNote('Clarabel', cores),
    ...rows.flatMap(({ name, ours, disagreements }) => [
      ...unsolvedNotes(name, ours),
      ...(disagreements > 0 ? [`On ${name}, Clarabel contradicts ${disagreements} objectives called optimal.`] : []),
    ]),
  ];
}
