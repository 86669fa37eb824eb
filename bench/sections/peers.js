import { prepare } from '../../dist/bench/compare.js';
import { adapterNote } from '../../dist/bench/comparison-table.js';
import { workloadSubject } from '../../dist/bench/index.js';
import { formatNumber, formatShare, MISSING } from '../../dist/bench/table.js';
import { repeated, timed } from '../../dist/bench/timing.js';
import { createSolver } from '../../dist/node/index.js';
import { PEERS, ROUNDS, timePeer } from '../peers/index.js';
import { judgePoints, peerProblem } from '../peers/problem.js';

const [TRIAL_BATCH, LARGEST_BATCH] = [4096, 131_072];

async function loadPeers() {
  const [loaded, absent] = [[], []];
  for (const { load, ...peer } of PEERS) {
    try {
      loaded.push({ ...peer, run: await load() });
    } catch (error) {
      absent.push(`${peer.name} was left out: ${error.message.split('\n')[0]}.`);
    }
  }
  return { loaded, absent };
}

/** Our own figure, on the largest batch that fits in the time. It is warmed up, timed and judged as the peers are. */
async function timeOurs({ model }, problem, { batches, reference }, options, seconds) {
  const solver = await createSolver(model, options);
  try {
    const trial = batches.of(TRIAL_BATCH);
    await solver.solve(trial);
    const warmUp = await repeated(() => solver.solve(trial), { seconds: seconds / 3, longestCall: 0 });
    const rate = TRIAL_BATCH / warmUp.seconds;
    let count = LARGEST_BATCH;
    while (count > TRIAL_BATCH && (ROUNDS + 2) * count > seconds * rate) count /= 2;
    const data = batches.of(count);
    const result = await solver.solve(data);
    await solver.solve(data);
    let time = Infinity;
    for (let round = 0; round < ROUNDS; round++) time = Math.min(time, (await timed(() => solver.solve(data))).seconds);
    const onGpu = result.solvedOnGpu.reduce((total, flag) => total + flag, 0) / count;
    const quality = judgePoints(problem, Object.values(result.variables)[0], reference.objective);
    return { rate: count / time, count, device: result.device, ...quality, onGpu };
  } finally {
    solver.dispose();
  }
}

/** The other solvers on the same instances. Each runs on one core, and is credited with all. */
export const peers = {
  title: 'Against other solvers',
  weight: 65,
  workloads: 'workloads',
  async run({ workloads, adapter, hasGpu, cores }, budget) {
    const { loaded, absent } = await loadPeers();
    const options = hasGpu ? { backend: 'gpu', adapter } : { backend: 'cpu' };
    const rows = await budget.shareAmong(workloads, async (name, seconds) => {
      const subject = workloadSubject(name);
      const [problem, prepared] = [peerProblem(subject), await prepare(createSolver, subject)];
      const ours = await timeOurs(subject, problem, prepared, options, seconds / 4);
      const others = loaded.flatMap(({ run, ...peer }) => {
        const figures = timePeer(run, problem, prepared.reference.objective, Math.min(1, seconds / 14));
        return figures ? { ...peer, ...figures, rate: cores * figures.rate } : [];
      });
      return { name, ours, others };
    });
    return { rows, absent, cores, backend: options.backend };
  },
  table: (figures) => ({
    head: ['workload', 'solver', 'solves a second', 'our lead', 'right', 'feasible', 'GPU alone'],
    rows: figures.rows.flatMap(({ name, ours, others }) => [
      [name, 'insphere', formatNumber(ours.rate), '', ...[ours.right, ours.feasible, ours.onGpu].map(formatShare)],
      ...others.map(({ name: solver, rate, right, feasible }) =>
        ['', solver, formatNumber(rate), formatLead(ours.rate / rate), formatShare(right), formatShare(feasible), '']),
    ]),
    notes: peerNotes(figures),
  }),
  pageTable(figures) {
    const all = figures.rows.flatMap(({ name, ours, others }) =>
      [{ ...ours, name: 'insphere' }, ...others].map((solver) => ({ ...solver, workload: name })));
    const names = ['insphere', ...PEERS.map(({ name }) => name)];
    const cell = (workload, name) => {
      const found = all.find((each) => each.workload === workload && each.name === name);
      return found ? `${formatNumber(found.rate)} (${formatShare(found.feasible)})` : MISSING;
    };
    const misses = all.filter(({ right }) => right < 1)
      .map(({ name, workload, right }) => `${name} on ${workload} (${formatShare(right)})`);
    return {
      head: ['workload', ...names, 'GPU alone'],
      rows: figures.rows.map(({ name, ours }) =>
        [name, ...names.map((solver) => cell(name, solver)), formatShare(ours.onGpu)]),
      notes: [
        'Solves a second, and in brackets the share of feasible answers.',
        `All answers were right${misses.length > 0 ? `, but for those of ${misses.join(', ')}` : ''}.`,
        ...peerNotes(figures),
      ],
    };
  },
  goals({ rows }) {
    const leads = rows.flatMap(({ name, ours, others }) => others.filter(({ fromNpm }) => fromNpm)
      .map((peer) => ({ value: ours.rate / peer.rate, where: `${peer.name}, ${name}` })));
    return [{ aim: 'lead over every npm peer', atLeast: 10, values: leads }];
  },
};

export const formatLead = (lead) => `${formatNumber(lead)}×`;

export function peerNotes({ rows: [{ ours }], absent, cores, backend }) {
  const device = backend === 'gpu' ? adapterNote(ours.device).replace('"GPU" is', 'insphere ran on')
    : `insphere ran on the ${ours.device}: there is no WebGPU adapter.`;
  return [device, creditNote('Each other solver', cores), ...absent];
}

export function creditNote(who, cores) {
  return `${who} ran on one core, and its speed is multiplied by the ${cores} cores here.`;
}
