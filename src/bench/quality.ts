import type { Result } from '../batch/result.js';
import { type Status, STATUSES } from '../batch/status.js';

/** How far an objective may be from the reference's, relative to its size, and still be right. */
export const ACCURACY = 1e-3;
export const REFERENCE_TOLERANCE = 1e-8;
/** How many instances get a reference. */
export const SAMPLE = 256;

const UNFINISHED = new Set<Status>(['iteration_limit', 'time_limit', 'aborted', 'inaccurate']);

/** Shares of a batch, from 0 to 1. */
export interface Quality {
  readonly right: number;
  readonly feasible: number;
  readonly onGpu: number;
}

/** A test of whether an objective is that of instance k. One near 0 is judged by the size of the others. */
export function objectiveTest(reference: Float64Array): (objective: number, k: number) => boolean {
  const sizes = reference.filter(Number.isFinite).map(Math.abs);
  const typical = sizes.reduce((total, size) => total + size, 0) / sizes.length;
  return (objective, k) => Math.abs(objective - reference[k]) <= ACCURACY * Math.max(Math.abs(reference[k]), typical);
}

/**
 * The batch repeats `distinct` instances, of which `reference` solved the first few. These are right if they end as it
 * did, an infeasible one too. The others are right if they are optimal, or end as some of those did.
 */
export function judge(result: Result, reference: Result, distinct: number): Quality {
  const isClose = objectiveTest(reference.objective);
  const verdicts = new Set(STATUSES.filter((status) => reference.counts[status] && !UNFINISHED.has(status)));
  let [right, feasible, onGpu] = [0, 0, 0];
  for (let index = 0; index < result.count; index++) {
    const k = index % distinct;
    const status = STATUSES[result.status[index]];
    const isSampled = k < reference.count && !UNFINISHED.has(STATUSES[reference.status[k]]);
    const agrees = isSampled
      ? result.status[index] === reference.status[k] && (status !== 'optimal' || isClose(result.objective[index], k))
      : status === 'optimal' || verdicts.has(status);
    if (agrees) right++;
    feasible += result.feasible[index];
    onGpu += result.solvedOnGpu[index];
  }
  return { right: right / result.count, feasible: feasible / result.count, onGpu: onGpu / result.count };
}
