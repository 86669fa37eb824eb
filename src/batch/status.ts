/** How an instance can end. `result.status` holds indices into this list, so new ones go at its end. */
export const STATUSES = [
  /** The optimality conditions hold to the tolerance. */
  'optimal',
  /** Stopped early, as are the next two; the point is the best so far. */
  'iteration_limit',
  'time_limit',
  'aborted',
  /** No more progress is possible in this precision; the point is the best so far. */
  'inaccurate',
  /** No point meets the constraints; the one returned violates them least. */
  'infeasible',
  /** The objective improves without end over feasible points. */
  'unbounded',
  /** This instance's data makes the problem non-convex. */
  'nonconvex',
  /** A NaN, or an infinity that is not a missing bound. */
  'invalid_data',
  /** Only the paper's methods end in the last three. α was too large; the point is the first iterate outside. */
  'left_feasible_set',
  /** α was too large, and the objective grew without bound. */
  'diverged',
  /** No strictly feasible point was found to start from, though nothing proves the instance infeasible. */
  'no_interior',
] as const;

export type Status = (typeof STATUSES)[number];

/** The code of each status. */
export const Code = Object.fromEntries(STATUSES.map((status, code) => [status, code])) as
  Readonly<Record<Status, number>>;
