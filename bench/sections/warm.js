import { Batches, workloadSubject } from '../../dist/bench/batches.js';
import { CONTENDERS } from '../../dist/bench/compare.js';
import { deviceNotes } from '../../dist/bench/comparison-table.js';
import { formatNumber, formatSeconds, formatShare } from '../../dist/bench/table.js';
import { median } from '../../dist/bench/timing.js';
import { formatCount } from '../../dist/model/wording.js';
import { createSolver } from '../../dist/node/index.js';
import { Random } from '../../dist/bench/workloads/random.js';

const WORKLOADS = ['mpc', 'portfolio'];

/** Each per-instance number moves by 1%, up or down. Shared matrices stay, and so stay semidefinite. */
function nudge(data, shared) {
  const random = new Random(1);
  return Object.fromEntries(Object.entries(data).map(([name, values]) =>
    [name, values === shared[name] ? values : values.map((value) => value * (random.uniform() < 0.5 ? 0.99 : 1.01))]));
}

async function timeStarts(workload, contender, count, adapter, seconds) {
  const subject = workloadSubject(workload);
  const batches = new Batches(subject);
  const before = batches.of(count);
  const after = nudge(before, batches.of(2));
  const solver = await createSolver(subject.model, { ...CONTENDERS[contender].options, adapter });
  try {
    const start = await solver.solve(before);
    // The first warm start makes code of its own.
    await solver.solve(after, { start });
    const rounds = [];
    const summary = ({ seconds: time, iterations, counts }) => ({
      seconds: time, steps: iterations.reduce((a, b) => a + b, 0) / count, optimal: (counts.optimal ?? 0) / count,
    });
    // They take turns, so that a drift in the machine's speed reaches both.
    for (let spent = 0; rounds.length < 2 || (rounds.length < 7 && spent < seconds);) {
      const round = [summary(await solver.solve(after)), summary(await solver.solve(after, { start }))];
      rounds.push(round);
      spent += round[0].seconds + round[1].seconds;
    }
    const [cold, warm] = rounds[0].map((first, k) => ({ ...first, seconds: median(rounds.map((r) => r[k].seconds)) }));
    return { workload, contender, device: start.device, count, cold, warm };
  } finally {
    solver.dispose();
  }
}

export const warm = {
  title: 'A warm start after a 1% change',
  weight: 15,
  workloads: 'workloads',
  run({ workloads, adapter, hasGpu, quick }, budget) {
    const counts = { cpu: quick ? 1000 : 16_384, ...(hasGpu && { gpu: quick ? 4096 : 131_072 }) };
    const chosen = WORKLOADS.filter((name) => workloads.includes(name));
    const cases = (chosen.length > 0 ? chosen : workloads).flatMap((workload) =>
      Object.entries(counts).map(([contender, count]) => [workload, contender, count]));
    return budget.shareAmong(cases, (item, seconds) => timeStarts(...item, adapter, Math.min(4, seconds / 2)));
  },
  table: (rows) => ({
    head: ['workload', 'backend', 'batch', 'cold', 'warm', 'speed-up', 'steps, cold', 'steps, warm', 'optimal'],
    rows: rows.map(({ workload, contender, count, cold, warm }) => [
      workload, CONTENDERS[contender].label, formatCount(count), formatSeconds(cold.seconds),
      formatSeconds(warm.seconds), ...[cold.seconds / warm.seconds, cold.steps, warm.steps].map(formatNumber),
      formatShare(Math.min(cold.optimal, warm.optimal)),
    ]),
    notes: deviceNotes(rows),
  }),
  goals: (rows) => [{
    aim: 'speed-up of a warm start',
    atLeast: 1.5,
    values: rows.map(({ workload, contender, cold, warm }) =>
      ({ value: cold.seconds / warm.seconds, where: `${workload}, ${CONTENDERS[contender].label}` })),
  }],
};
