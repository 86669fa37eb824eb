import type { Graph, Node } from './graph.js';
import type { Tensor } from './tensor.js';

/** A named array within a flat, row-major vector. */
export interface Block {
  readonly name: string;
  readonly shape: readonly number[];
  readonly offset: number;
  readonly size: number;
  /** For data of another shape, shared or per instance: a sentence on the sizes that would fit it, or nothing. */
  readonly refit?: (found: readonly number[]) => string;
}

/** One scalar relation: value ≤ 0, or value = 0. */
export interface Row {
  /** Smooth, and affine if the row is an equality. It may use auxiliary variables. */
  readonly value: Node;
  /** left − right as the user wrote it, the same for all its pieces. Absent for an edge or an auxiliary's row. */
  readonly stated?: Node;
  readonly equality: boolean;
  /** The row is the edge of a function's domain, which iterates approach but do not reach. */
  readonly edge: boolean;
  /** The row has a limit only for data that leaves a function's domain no interior, as a zero does to `rel_entr`. */
  readonly pins?: boolean;
  /** The row says ‖u‖ ≤ bound, in affine functions. `value` is ‖u‖²/bound − bound, or ‖u‖² − bound² if that is data. */
  readonly cone?: { readonly bound: Node; readonly u: readonly Node[] };
  /** What a report of conflicts calls it: `risk`, `rows[3]`, `w.lower[0]`, `x.ball`; for an added row, its source. */
  readonly label: string;
  /** The entry of the named constraints to whose dual the row adds: the relation, a piece, or a cone's edge or pin. */
  readonly entry?: number;
  /**
   * From the row's multiplier to its share of that dual; for a cone, on the surface. Data alone decides it. It is
   * negative for the lower side of a chain.
   */
  readonly dualFactor?: Node;
}

/** A function whose convexity the composition rules could not prove for all data. */
export interface Doubt {
  /** An index into `rows`, or −1 for the objective. */
  readonly row: number;
  /** Nodes of the data alone. Where all are ≥ 0 the function is convex; if absent, only its Hessian can tell. */
  readonly convexIf?: readonly Node[];
}

/** What a result reports besides the answer. It has a graph of its own, in which the variables are data too. */
export interface Outputs {
  readonly graph: Graph;
  /** The model's parameters, and then its variables. Their offsets index `graph.parameter`. */
  readonly parameters: readonly Block[];
  readonly blocks: readonly Block[];
  /** One for each block. It may hold one sample for many. */
  readonly values: readonly Tensor[];
}

/** A model as smooth scalar functions: minimize `objective` subject to `rows`. */
export interface CheckedModel {
  readonly name: string;
  readonly graph: Graph;
  /** Their offsets index `graph.parameter`. */
  readonly parameters: readonly Block[];
  /** The user's variables. Their offsets index `graph.variable`, and the auxiliaries follow them. */
  readonly variables: readonly Block[];
  /** The named constraints. Their offsets index `rows`, which begin with one row of each entry. See `Row.entry`. */
  readonly constraints: readonly Block[];
  /** For each scalar of the user's variables, its `start` as a node of the data, if it has one. */
  readonly starts: readonly (Node | undefined)[];
  /** For each auxiliary variable, the value of the function that it stands for, from the user's variables and data. */
  readonly auxiliaries: readonly Node[];
  /** Negated if the model maximizes. It may use auxiliary variables. */
  readonly objective: Node;
  /** The objective as the user wrote it: its own sign, and no auxiliaries. */
  readonly statedObjective: Node;
  readonly maximize: boolean;
  readonly rows: readonly Row[];
  /** Nodes of the data alone. An instance in which one is negative is not convex. */
  readonly convexOnlyIf: readonly Node[];
  readonly doubts: readonly Doubt[];
  /** The label of the first statement that became several rows or needs an auxiliary: a squared ball does neither. */
  readonly firstKink?: string;
  readonly outputs?: Outputs;
}
