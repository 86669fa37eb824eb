import type { Indices, int, Vector } from '../../compile/vector.js';

/**
 * A conic form, and the arrays in which its machine leaves the data. The nodes are the variables, the functions, the
 * squares, and then two for each cone.
 */
export interface Layout {
  readonly n: int;
  /** Among the functions: the ends of the equalities, the linear rows, all the rows, and the cones' parts. */
  readonly equalities: int;
  readonly curvedStart: int;
  readonly rows: int;
  readonly functions: int;
  readonly squares: int;
  readonly cones: int;
  /** [cones + 1]: each one's first function. */
  readonly coneStart: Indices;
  /** [rows]: the edge of a domain. */
  readonly isEdge: Indices;
  /** [functions]: how readily each gives way in the search for the least violation. */
  readonly softness: Vector;

  /** The ends of the Jacobian's entries and of the Hessian's. The cones' follow. */
  readonly jacobianEnd: int;
  readonly hessianEnd: int;
  /** For each entry, its place in the matrix; and for the Jacobian's, its column. */
  readonly position: Indices;
  readonly column: Indices;
  /** [functions + squares + 1] */
  readonly rowStart: Indices;

  /** [n]: where the model is evaluated. */
  readonly point: Vector;
  readonly lower: Vector;
  readonly upper: Vector;
  /** [functions + 1]: the objective is last. */
  readonly value: Vector;
  readonly gradient: Vector;
  readonly jacobian: Vector;
  readonly hessian: Vector;
}

/** What the inequalities and the cones add up about their slacks s and multipliers z, and about a step. */
export class Gauge {
  /** The number of products that `gap` = sᵀz adds up. */
  degree: int = 0;
  gap = 0;
  /** The reciprocals of the longest steps that keep s and z inside. */
  primalFall = 0;
  dualFall = 0;
}
