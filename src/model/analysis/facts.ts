import { primitiveAt } from '../functions/primitive.js';
import type { Graph, Node } from '../graph.js';
import {
  ANY, between, greatest, hull, image, imageFromZero, type Interval, inverse, magnitude, NONNEGATIVE, opposite, squared,
  times, total,
} from '../interval.js';
import { Op } from '../operations.js';
import type { Extent } from './box.js';

/** What may occur in a node or beneath it. */
export const Trait = { curved: 1, kinked: 2, auxiliary: 4, totalled: 8 } as const;
export type Trait = (typeof Trait)[keyof typeof Trait];

/** The range and the traits of every node, whatever the data. Each is found once, from its operands'. */
export class Facts {
  private readonly ranges: Interval[] = [];
  private readonly traits: number[] = [];
  private readonly extents: Extent[];
  /** The variables that stand at or above a function. */
  private readonly bounding = new Set<Node>();

  constructor(readonly graph: Graph, extents: readonly Extent[]) {
    this.extents = [...extents];
  }

  readonly rangeOf = (node: Node): Interval => {
    while (this.ranges.length <= node) this.ranges.push(this.findRange(this.ranges.length));
    return this.ranges[node];
  };

  has(node: Node, trait: Trait): boolean {
    while (this.traits.length <= node) this.traits.push(this.findTraits(this.traits.length));
    return (this.traits[node] & trait) !== 0;
  }

  extentOf(variable: Node): Extent {
    return this.extents[this.graph.payloads[variable]];
  }

  /** A new variable, which its rows will hold at or above a function. */
  addAuxiliary(fn: Node): Node {
    const variable = this.addVariable(between(this.rangeOf(fn).low, Infinity));
    this.bounding.add(variable);
    return variable;
  }

  /** A new variable that may move either way. */
  addVariable(range: Interval): Node {
    return this.graph.variable(this.extents.push({ range }) - 1);
  }

  private findTraits(node: Node): number {
    const { graph } = this;
    if (!graph.usesVariables(node)) return 0;
    if (graph.ops[node] === Op.variable) return this.bounding.has(node) ? Trait.auxiliary : 0;
    let traits = graph.ops[node] === Op.total ? Trait.totalled : 0;
    for (const operand of graph.operands[node]) traits |= this.traits[operand];
    const primitive = primitiveAt(graph, node);
    if (primitive) return traits | Trait.curved | (primitive.pieces || primitive.epigraph ? Trait.kinked : 0);
    const bilinear = factorPairs(graph, node).some(([a, b]) => graph.usesVariables(a) && graph.usesVariables(b));
    return bilinear ? traits | Trait.curved : traits;
  }

  private findRange(node: Node): Interval {
    const { graph, ranges } = this;
    const op = graph.ops[node];
    if (op === Op.parameter || op === Op.list) return ANY;
    const operands = graph.operands[node].map((operand) => ranges[operand]);
    const [a, b, c] = operands;
    switch (op) {
      case Op.constant: return between(graph.payloads[node], graph.payloads[node]);
      case Op.variable: return this.extentOf(node).range;
      case Op.atom: return primitiveAt(graph, node)?.range(operands.slice(1)) ?? ANY;
      case Op.sum: return total(operands);
      case Op.total: return image(a, (value) => graph.samplesBeneath(node) * value);
      case Op.negate: return opposite(a);
      case Op.multiply:
      case Op.dot: return this.productRange(node);
      case Op.divide: return times(a, inverse(b));
      case Op.power: return a.low >= 0 ? NONNEGATIVE : ANY;
      case Op.exp: return image(a, Math.exp);
      case Op.log: return imageFromZero(a, Math.log);
      case Op.log1p: return image(a, Math.log1p);
      case Op.sqrt: return imageFromZero(a, Math.sqrt);
      case Op.abs: return magnitude(a);
      case Op.max: return greatest(operands);
      case Op.min: return opposite(greatest(operands.map(opposite)));
      case Op.select: return hull(b, c);
      default: return ANY;
    }
  }

  private productRange(node: Node): Interval {
    const { ranges } = this;
    const terms: Interval[] = [];
    for (const [a, b] of factorPairs(this.graph, node)) {
      const term = a === b ? squared(ranges[a]) : times(ranges[a], ranges[b]);
      if (term === ANY) return ANY;
      terms.push(term);
    }
    return total(terms);
  }
}

/** The pairs of factors whose products a node adds up. Any node but a product or a dot product has none. */
export function factorPairs(graph: Graph, node: Node): [Node, Node][] {
  const [a, b] = graph.operands[node];
  if (graph.ops[node] === Op.multiply) return [[a, b]];
  return graph.ops[node] === Op.dot ? graph.operands[a].map((item, k) => [item, graph.operands[b][k]]) : [];
}
