import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';

/** Conditions are joined in chains of at most this length. Like chains run side by side, as one loop. */
const LONGEST_CHAIN = 32;

/** Choices and comparisons without a branch. A condition is a node that is ≥ 0 where it holds, so a NaN fails it. */
export class Formulas {
  constructor(readonly graph: Graph) {}

  readonly where = (condition: Node, then: Node, otherwise: Node): Node => {
    const known = then === otherwise ? 0 : this.graph.constantValue(condition);
    if (known !== undefined) return known >= 0 ? then : otherwise;
    return this.graph.apply(Op.select, condition, then, otherwise);
  };

  readonly all = (conditions: readonly Node[]): Node => {
    const { graph } = this;
    if (conditions.length > LONGEST_CHAIN) {
      return this.all(Array.from({ length: Math.ceil(conditions.length / LONGEST_CHAIN) }, (_, k) =>
        this.all(conditions.slice(k * LONGEST_CHAIN, (k + 1) * LONGEST_CHAIN))));
    }
    // Choosing between a value and zero is one instruction.
    const holds = conditions.reduce((others, condition) => this.where(condition, others, graph.zero), graph.one);
    return graph.subtract(holds, graph.one);
  };

  readonly atMost = (a: Node, b: Node): Node => this.graph.add(b, this.graph.negate(a));

  readonly isFinite = (a: Node): Node => this.atMost(this.abs(a), this.graph.constant(Number.MAX_VALUE));

  /** Zero where the factor is, even if the value is infinite or NaN. */
  readonly unlessZero = (factor: Node, value: Node): Node =>
    this.where(this.graph.negate(this.abs(factor)), this.graph.zero, value);

  readonly abs = (a: Node): Node => (this.graph.ops[a] === Op.abs ? a : this.graph.apply(Op.abs, a));

  readonly min = (a: Node, b: Node): Node => (a === b ? a : this.graph.apply(Op.min, a, b));

  readonly max = (a: Node, b: Node): Node => (a === b ? a : this.graph.apply(Op.max, a, b));

  readonly over = (a: Node, b: Node): Node => this.graph.apply(Op.divide, a, b);

  readonly square = (a: Node): Node => this.graph.multiply(a, a);
}
