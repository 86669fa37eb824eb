import type { Result } from '../batch/result.js';
import { STATUSES } from '../batch/status.js';

/** How many instances have an answer, in all and by status. */
export type Tally = Pick<Result, 'count' | 'counts'>;

export const NO_ANSWERS: Tally = { count: 0, counts: {} };

export function addTallies(a: Tally, b: Tally): Tally {
  const totals = STATUSES.map((status) => [status, (a.counts[status] ?? 0) + (b.counts[status] ?? 0)] as const);
  return { count: a.count + b.count, counts: Object.fromEntries(totals.filter(([, total]) => total > 0)) };
}
