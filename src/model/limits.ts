/** How large a model may be. Past a limit it is refused, before much time or memory is spent on it. */
export const LIMITS = {
  /** Brackets, calls, signs, powers and indices inside one another. */
  nesting: 200,
  expressionLength: 1_000_000,
  nameLength: 200,
  axes: 8,
  /** Entries of any one array, declared or computed. */
  entries: 2_000_000,
  /** Scalars in all parameters together. */
  parameters: 2_000_000,
  /** Scalars in all variables together. */
  variables: 20_000,
  /** Scalar variables that nonsmooth functions add. */
  auxiliaries: 20_000,
  /** Scalar relations in all named constraints together. */
  constraintRows: 60_000,
  /** The same, with bounds and the rows that the reformulation adds. */
  rows: 100_000,
  /** Terms of the gradients of all rows, and of all arguments of curved functions. A dense row has n. */
  derivativeTerms: 1_500_000,
  /** Entries of the Hessian's terms. A function that bends along a sum of k variables has k²/2. */
  hessianTerms: 2_000_000,
  /** Work to build and check a model, in the units of `Graph.charge`. */
  work: 20_000_000,
} as const;
