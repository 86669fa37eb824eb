import type { Indices, int, Vector } from '../compile/vector.js';

/** The conditions at one instance, as portable code sees them. `conditionsOf` says what the nodes are. */
export interface Evaluation {
  readonly n: int;
  /** The user's own variables, and those that have a box. */
  readonly stated: int;
  readonly boxed: int;
  readonly equalities: int;
  readonly inequalities: int;
  readonly functions: int;
  /** The state's nodes and frames; and the nodes of Newton's matrix. */
  readonly stateSize: int;
  readonly size: int;
  readonly isQuadratic: boolean;
  /** By node: the entry of the duals that it adds to, or −1; and where its gradient begins in `matrix`. */
  readonly entries: Indices;
  readonly rowStart: Indices;
  /** By entry of `matrix`: its variable, and its place among those that are factored. */
  readonly entryCount: int;
  readonly columns: Indices;
  readonly positions: Indices;
  readonly edgeCount: int;
  readonly edges: Indices;
  /** For each cone: its `length`, `row`, `springs` and `size`. */
  readonly coneCount: int;
  readonly cones: Indices;

  readonly state: Vector;
  readonly lower: Vector;
  readonly upper: Vector;
  readonly dualFactors: Vector;
  /** Sets the auxiliaries' values. */
  readonly complete: () => void;
  readonly auxiliaries: Vector;
  /** After `complete`: sets the residual and the matrix. */
  readonly linearize: () => void;
  readonly values: Vector;
  readonly matrix: Vector;
  /** After that: sets the objective with its size, and the sizes of its slopes. */
  readonly measure: () => void;
  readonly objective: Vector;
  readonly gradientSizes: Vector;
  /** Points the cones' frames along their vectors; and anew after a move. */
  readonly aimCones: () => void;
  readonly reframeCones: () => void;
}
