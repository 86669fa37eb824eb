import { primitiveAt } from '../functions/primitive.js';
import type { Node } from '../graph.js';
import { type Facts, Trait } from './facts.js';
import { ALWAYS, either, flip, isUnconditional, type Proof, proveSign, type Sign } from './signs.js';
import { termsOf } from './terms.js';

/** The composition rules: sums with signed weights, and monotone functions of convex or concave ones. */
export class Convexity {
  private readonly proofs = new Map<number, Proof>();

  constructor(private readonly facts: Facts) {}

  /** Proves that sign · node is convex. */
  prove(node: Node, sign: Sign): Proof {
    const { facts } = this;
    if (!facts.has(node, Trait.curved)) return ALWAYS;
    const key = sign * node;
    if (!this.proofs.has(key)) {
      this.proofs.set(key, primitiveAt(facts.graph, node) ? this.proveAtom(node, sign) : this.proveSum(node, sign));
    }
    return this.proofs.get(key);
  }

  /** If the node is concave and not affine, whatever the data: an atom that makes it so. */
  concaveWitness(node: Node): Node | undefined {
    const { facts } = this;
    if (!isUnconditional(this.prove(node, -1))) return undefined;
    return termsOf(facts, node, Trait.curved).find((term) => {
      const [weight, value] = [facts.rangeOf(term.coefficient), facts.rangeOf(term.node)];
      return (weight.low > 0 || weight.high < 0) && value.low < value.high;
    })?.node;
  }

  private proveSum(node: Node, sign: Sign): Proof {
    const { facts } = this;
    return this.all(termsOf(facts, node, Trait.curved), (term) =>
      (primitiveAt(facts.graph, term.node) ? this.proveScaled(term.coefficient, term.node, sign) : undefined));
  }

  private proveAtom(node: Node, sign: Sign): Proof {
    const { facts, facts: { graph, rangeOf } } = this;
    const primitive = primitiveAt(graph, node);
    const args = graph.argumentsOf(node);
    const bend = primitive?.bend(graph, args, rangeOf);
    const own = bend === undefined ? undefined : proveSign(facts, bend, sign);
    if (!own) return undefined;
    const inner = this.all(args, (argument, k) => {
      if (!facts.has(argument, Trait.curved)) return ALWAYS;
      const trend = primitive?.trend(graph, args, k, rangeOf);
      return trend === undefined ? undefined : this.proveScaled(trend, argument, sign);
    });
    return this.both(own, inner);
  }

  /** Proves that sign · node is convex once it is weighed by anything with the sign of `factor`. */
  private proveScaled(factor: Node, node: Node, sign: Sign): Proof {
    const given = (factorSign: Sign): Proof => {
      const curvature = this.prove(node, factorSign > 0 ? sign : flip(sign));
      return curvature && this.both(curvature, proveSign(this.facts, factor, factorSign));
    };
    const ifPositive = given(1);
    return isUnconditional(ifPositive) ? ifPositive : either(ifPositive, given(-1));
  }

  private both(a: Proof, b: Proof): Proof {
    if (!a || !b) return undefined;
    this.facts.graph.charge(a.length + b.length);
    return a.length === 0 ? b : a.concat(b);
  }

  private all<Item>(items: readonly Item[], prove: (item: Item, k: number) => Proof): Proof {
    const conditions = new Set<Node>();
    for (const [k, item] of items.entries()) {
      const proof = prove(item, k);
      if (!proof) return undefined;
      this.facts.graph.charge(1 + proof.length);
      for (const condition of proof) conditions.add(condition);
    }
    return [...conditions];
  }
}
