import { ACCURACY, objectiveTest } from '../../dist/bench/quality.js';
import { SMOOTH } from './smooth.js';

/** A workload's data. `instance(k)` gives views of one instance's data, in an object that is reused. */
export function instancesOf({ name, model, data }) {
  const shapes = model.parameters;
  const columns = Object.entries(shapes).map(([key, shape]) => {
    const size = shape.reduce((product, length) => product * length, 1);
    return { key, size, values: data[key], varies: data[key].length > size };
  });
  const varying = columns.filter(({ varies }) => varies);
  const current = { ...data };
  function instance(k) {
    for (const { key, size, values } of varying) current[key] = values.subarray(k * size, (k + 1) * size);
    return current;
  }
  const count = varying[0].values.length / varying[0].size;
  return { name, shapes, columns, count, instance, sign: model.maximize ? -1 : 1 };
}

/** A small workload as the peers see it. */
export function peerProblem(subject) {
  const { name, model } = subject;
  const smooth = { lower: -Infinity, upper: Infinity, simplex: false, ...SMOOTH[name](model.parameters) };
  return { ...instancesOf(subject), smooth, start: new Array(smooth.n).fill(smooth.simplex ? 1 / smooth.n : 0) };
}

/** An equality cannot hold exactly. This is insphere's own default tolerance. */
const EQUALITY_TOLERANCE = 1e-4;

/** The shares of the first `points` that are right and strictly feasible, by the optimal values in `reference`. */
export function judgePoints({ instance, smooth, sign }, points, reference) {
  const { n, m, lower, upper, simplex, objective, rows } = smooth;
  const count = Math.min(points.length / n, reference.length);
  const isClose = objectiveTest(reference);
  const g = new Float64Array(m);
  let [right, feasible] = [0, 0];
  for (let k = 0; k < count; k++) {
    const x = points.subarray(k * n, (k + 1) * n);
    rows(instance(k), x, g, null);
    const excess = Math.max(...g, ...x.map((value) => Math.max(lower - value, value - upper)));
    const imbalance = simplex ? Math.abs(x.reduce((total, value) => total + value) - 1) : 0;
    if (excess <= 0 && imbalance <= EQUALITY_TOLERANCE) feasible++;
    if (Math.max(excess, imbalance) <= ACCURACY && isClose(sign * objective(instance(k), x, null), k)) right++;
  }
  return { right: right / count, feasible: feasible / count };
}

/**
 * Solves the instances in turn, round and round, until `seconds` have passed or `most` are done.
 * `solveOne(k)` returns an array whose first `n` numbers are kept: by default, the point.
 */
export function runInTurn({ count, smooth }, solveOne, { seconds, most = Infinity }, n = smooth.n) {
  const points = new Float64Array(count * n);
  const began = performance.now();
  let [done, elapsed] = [0, 0];
  for (; done < most && (done === 0 || elapsed < seconds); done++, elapsed = (performance.now() - began) / 1000) {
    const k = done % count;
    const x = solveOne(k);
    for (let j = 0; j < n; j++) points[k * n + j] = x?.[j] ?? NaN;
  }
  return { rate: done / elapsed, points: points.subarray(0, done * n) };
}
