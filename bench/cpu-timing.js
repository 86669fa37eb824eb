import { Batches } from '../dist/bench/batches.js';
import { createSolver } from '../dist/node/index.js';
import { Budget } from './budget.js';
import { ROUNDS } from './peers/index.js';

/** The share of the time that warms up the code and the threads. */
const WARM_UP = 0.5;

/**
 * The CPU backend's best round on a subject, in about `seconds` however slow it is. `countRight(result)` says how many
 * answers count. Gives those a second, and their share of that round's batch.
 */
export async function timeCpu(subject, options, seconds, countRight) {
  const solver = await createSolver(subject.model, { backend: 'cpu', ...options });
  try {
    const batches = new Batches(subject);
    // This makes the model's code, and takes no step.
    await solver.solve(batches.of(2), { maxIterations: 0 });
    const budget = new Budget(seconds);
    const roundSeconds = ((1 - WARM_UP) * seconds) / ROUNDS;
    let [count, best] = [2];
    for (let last = 0; !best || last < budget.left;) {
      const isWarm = budget.left < (1 - WARM_UP) * seconds;
      const result = await solver.solve(batches.of(count), { timeLimit: seconds });
      const right = countRight(result);
      const round = { rate: right / result.seconds, right: right / count, isWarm, result };
      // A slow model has no time for a warm round.
      if (!best?.isWarm || round.rate > best.rate) best = round;
      last = result.seconds;
      count = Math.max(2, Math.min(8 * count, Math.floor((count * roundSeconds) / last)));
      // Whole passes over the instances, where there is time for one.
      if (count > batches.distinct) count -= count % batches.distinct;
    }
    const { rate, right, result: { count: size, counts, device, feasible } } = best;
    return { rate, right, feasible: feasible.reduce((a, b) => a + b, 0) / size, count: size, counts, device };
  } finally {
    solver.dispose();
  }
}

/** A sentence on the instances of a round that did not end `optimal`, if there are any. */
export function unsolvedNotes(name, { count, counts }) {
  const others = Object.entries(counts).filter(([status]) => status !== 'optimal');
  const list = others.map(([status, number]) => `${number} ended ${status}`).join(' and ');
  return others.length > 0 ? [`Of ${count} instances of ${name}, ${list}.`] : [];
}
