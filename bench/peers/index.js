import { nativeSlsqp } from './native.js';
import { clarabel, nloptJs, quadprog, scs } from './npm.js';
import { judgePoints, runInTurn } from './problem.js';

const inProcess = (load) => async () => {
  const prepare = await load();
  return (problem, tolerance, limits) => {
    const solveOne = prepare(problem, tolerance);
    return solveOne && runInTurn(problem, solveOne, limits);
  };
};

/** Each loads to `run(problem, tolerance, limits)`, which gives a rate on one core and the points. */
export const PEERS = [
  { name: 'quadprog', fromNpm: true, load: inProcess(quadprog) },
  { name: 'Clarabel (cvxjs)', fromNpm: true, load: inProcess(clarabel) },
  { name: 'scs-solver', fromNpm: true, load: inProcess(scs) },
  { name: 'nlopt-js', fromNpm: true, load: inProcess(nloptJs) },
  { name: 'SLSQP in C', fromNpm: false, load: nativeSlsqp },
];

const TOLERANCES = [1e-3, 1e-4, 1e-5, 1e-6, 1e-8];
const GOOD_ENOUGH = 0.99;
export const ROUNDS = 3;

/** Times a peer at the loosest tolerance at which it is right. Those trials also warm it up. */
export function timePeer(run, problem, reference, seconds, judge = judgePoints) {
  let best;
  for (const tolerance of TOLERANCES) {
    const trial = run(problem, tolerance, { seconds: seconds / ROUNDS, most: reference.length });
    if (!trial) return undefined;
    const { right } = judge(problem, trial.points, reference);
    if (!best || right > best.right) best = { tolerance, right };
    if (right >= GOOD_ENOUGH) break;
  }
  // The best round counts: JavaScript and WebAssembly are still being optimized in the first.
  const rounds = Array.from({ length: ROUNDS }, () => run(problem, best.tolerance, { seconds: seconds / ROUNDS }));
  const { rate, points } = rounds.reduce((a, b) => (b.rate > a.rate ? b : a));
  return { rate, tolerance: best.tolerance, ...judge(problem, points, reference) };
}
