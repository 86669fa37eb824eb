import { Batches, workloadSubject } from '../../dist/bench/batches.js';
import { deviceNotes } from '../../dist/bench/comparison-table.js';
import { formatNumber, formatSeconds, formatShare } from '../../dist/bench/table.js';
import { median, timed } from '../../dist/bench/timing.js';
import { Random } from '../../dist/bench/workloads/random.js';
import { formatCount } from '../../dist/model/wording.js';
import { createSolver } from '../../dist/node/index.js';
import { Budget } from '../budget.js';

/** A batch grows until its solve takes this share of a workload's time, or has this many instances. */
const [SHARE, MOST] = [1 / 30, 1 << 16];
const MOST_ROUNDS = 7;

async function timeProducts(workload, seconds) {
  const budget = new Budget(seconds);
  const subject = workloadSubject(workload);
  const batches = new Batches(subject);
  const random = new Random(1);
  const noiseLike = (arrays) => Object.fromEntries(Object.entries(arrays)
    .map(([name, values]) => [name, values.map(() => random.uniform() - 0.5)]));
  const solver = await createSolver(subject.model, { backend: 'cpu' });
  try {
    let count = 16;
    // Cold code and new threads make a solve slow once or twice.
    for (let slow = 0; slow < 3 && count < MOST;) {
      if ((await solver.solve(batches.of(count))).seconds < SHARE * seconds) [count, slow] = [2 * count, 0];
      else slow++;
    }
    const data = batches.of(count);
    const result = await solver.solve(data);
    const [weights, tangents] = [{ variables: noiseLike(result.variables) }, noiseLike(data)];
    const calls = [
      () => solver.solve(data), () => solver.vjp(data, result, weights), () => solver.jvp(data, result, tangents),
    ];
    // The first calls make code, on each thread.
    const { smooth } = await calls[1]();
    await calls[2]();
    // They take turns, so that a drift in the machine's speed reaches all three.
    const rounds = [];
    while (rounds.length < 2 || (rounds.length < MOST_ROUNDS && budget.left > 0)) {
      const round = [];
      for (const call of calls) round.push((await timed(call)).seconds);
      rounds.push(round);
    }
    const [solve, vjp, jvp] = calls.map((_, k) => median(rounds.map((round) => round[k])));
    const share = smooth.reduce((a, b) => a + b, 0) / count;
    return { workload, contender: 'cpu', device: result.device, count, solve, vjp, jvp, smooth: share };
  } finally {
    solver.dispose();
  }
}

/** Weights on all variables, and tangents in all parameters. */
export const derivatives = {
  title: 'Derivatives, against the solve on the CPU',
  weight: 50,
  run: ({ workloads, largeWorkloads }, budget) => budget.shareAmong([...workloads, ...largeWorkloads], timeProducts),
  table: (rows) => ({
    head: ['workload', 'batch', 'solve', 'vjp / solve', 'jvp / solve', 'smooth'],
    rows: rows.map(({ workload, count, solve, vjp, jvp, smooth }) => [
      workload, formatCount(count), formatSeconds(solve), formatNumber(vjp / solve), formatNumber(jvp / solve),
      formatShare(smooth),
    ]),
    notes: deviceNotes(rows),
  }),
  goals: (rows) => [{
    aim: 'time of vjp or jvp over that of the solve',
    atMost: 1,
    values: rows.map(({ workload, solve, vjp, jvp }) => ({ value: Math.max(vjp, jvp) / solve, where: workload })),
  }],
};
