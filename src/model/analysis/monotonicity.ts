import { primitiveAt } from '../functions/primitive.js';
import type { Node } from '../graph.js';
import { Op } from '../operations.js';
import { type Facts, Trait } from './facts.js';
import { certainSign, flip, proveSign, type Sign, timesSign } from './signs.js';
import { type Term, termsOf } from './terms.js';

/**
 * An auxiliary variable is only held at or above the function that it stands for. That is exact if raising it
 * never helps: if the objective and every row but its own rise with it.
 */
export class Monotonicity {
  /** Nodes of the data alone, which the functions seen so far need to be ≥ 0. */
  readonly conditions = new Set<Node>();
  private readonly shown = new Set<number>();

  constructor(private readonly facts: Facts) {}

  /** The term that stops sign · node from being shown to rise with every auxiliary but `own`, if there is one. */
  obstacle(node: Node, sign: Sign, own?: Node): Node | undefined {
    const { facts } = this;
    if (node === own || this.shown.has(sign * node)) return undefined;
    for (const term of termsOf(facts, node, Trait.auxiliary)) {
      if (term.node === own) continue;
      const isAuxiliary = facts.graph.ops[term.node] === Op.variable;
      if (isAuxiliary && !this.assume(term.coefficient, sign)) return term.node;
      const obstacle = isAuxiliary ? undefined : this.obstacleWithin(term, sign, own);
      if (obstacle !== undefined) return obstacle;
    }
    this.shown.add(sign * node);
    return undefined;
  }

  private obstacleWithin({ node, coefficient }: Term, sign: Sign, own?: Node): Node | undefined {
    const { facts, facts: { graph, rangeOf } } = this;
    const primitive = primitiveAt(graph, node);
    if (!primitive) return node;
    const args = graph.argumentsOf(node);
    graph.charge(args.length);
    // A weight from the data must have the sign that makes this term convex.
    const bend = primitive.bend(graph, args, rangeOf);
    const isConcave = bend !== undefined && certainSign(facts, bend) === -1;
    const weightSign = this.settleSign(coefficient, isConcave ? flip(sign) : sign);
    for (const [k, argument] of args.entries()) {
      if (!facts.has(argument, Trait.auxiliary)) continue;
      const trend = primitive.trend(graph, args, k, rangeOf);
      const trendSign = trend === undefined ? undefined : this.settleSign(trend, 1);
      if (!weightSign || !trendSign) return node;
      const obstacle = this.obstacle(argument, timesSign(sign, timesSign(weightSign, trendSign)), own);
      if (obstacle !== undefined) return obstacle;
    }
    return undefined;
  }

  /** The node's sign: its certain one, or else one that conditions on the data can give it. */
  private settleSign(node: Node, preferred: Sign): Sign | undefined {
    return certainSign(this.facts, node) ?? [preferred, flip(preferred)].find((sign) => this.assume(node, sign));
  }

  /** Adds the conditions under which sign · node ≥ 0, and tells whether there are such. */
  assume(node: Node, sign: Sign): boolean {
    const proof = proveSign(this.facts, node, sign);
    for (const condition of proof ?? []) this.conditions.add(condition);
    return proof !== undefined;
  }
}
