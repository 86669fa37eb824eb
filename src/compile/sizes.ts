import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import type { Derivatives } from './derivatives.js';
import { NodeTable } from './node-table.js';

const NONE: readonly Node[] = [];
const OPENED: readonly Op[] = [Op.sum, Op.multiply, Op.negate, Op.dot, Op.list, Op.total];

/** `x - origin`. As one term, it keeps a size from growing when a variable is measured from far away. */
export function isShift(graph: Graph, node: Node): boolean {
  const moving = graph.ops[node] === Op.sum ? graph.operands[node].filter((term) => !graph.isFixed(term)) : [];
  if (moving.length !== 1) return false;
  return graph.ops[graph.ops[moving[0]] === Op.negate ? graph.operands[moving[0]][0] : moving[0]] === Op.variable;
}

/**
 * The size of the terms that an expression adds up: its rounding error is about one rounding of that.
 * Every margin and every relative tolerance is a multiple of a size, which makes them indifferent to units.
 */
export class Sizes {
  private readonly graph: Graph;
  /** Each size, up to its sign; for a list, the list of sizes. */
  private readonly known = new NodeTable();
  /** Flags the sums of sizes, which cannot be negative. */
  private readonly sums = new NodeTable();

  /**
   * `asOneTerm` gives the size of a node that counts as one term, and nothing for any other. With it, no function
   * inherits the rounding of its arguments.
   */
  constructor(
    private readonly derivatives: Derivatives, private readonly asOneTerm?: (node: Node) => Node | undefined,
  ) {
    this.graph = derivatives.graph;
  }

  of(root: Node): Node {
    const { known } = this;
    // Operands go first, by a stack of our own: a long chain of sums would overflow the call stack.
    const stack = [root];
    while (stack.length > 0) {
      const node = stack[stack.length - 1];
      const before = stack.length;
      if (known.get(node) < 0) {
        const whole = this.asOneTerm?.(node);
        const parts = whole === undefined ? this.parts(node) : NONE;
        for (let k = 0; k < parts.length; k++) if (known.get(parts[k]) < 0) stack.push(parts[k]);
        if (stack.length === before) known.set(node, whole ?? this.measure(node, parts));
      }
      if (stack.length === before) stack.pop();
    }
    return this.absolute(known.get(root));
  }

  private parts(node: Node): readonly Node[] {
    const { graph } = this;
    const op = graph.ops[node];
    if (graph.isFixed(node)) return NONE;
    if (op === Op.atom) return this.asOneTerm ? graph.operands[node].slice(0, 1) : graph.operands[node];
    return OPENED.includes(op) ? graph.operands[node] : NONE;
  }

  private measure(node: Node, operands: readonly Node[]): Node {
    const { graph } = this;
    if (operands.length === 0) return node;
    const sizes = operands.map((operand) => this.known.get(operand));
    switch (graph.ops[node]) {
      case Op.list:
        return graph.list(sizes);
      case Op.negate:
        return sizes[0];
      case Op.sum:
        return this.sumOf(sizes);
      case Op.total:
        return graph.total(this.absolute(sizes[0]), graph.samplesBeneath(node));
      case Op.atom: {
        if (this.asOneTerm) return sizes[0];
        const inherited = this.product(graph.list(this.derivatives.slopesOf(node)), graph.list(sizes.slice(1)));
        const summed = graph.samplesOf(node) === 0 ? graph.samplesBeneath(node) : 0;
        return graph.apply(Op.max, this.absolute(sizes[0]), graph.total(inherited, summed));
      }
      default: {
        // Each factor's rounding is magnified by the other factor.
        const [a, b] = operands;
        if (sizes[0] === a || a === b) return this.product(a, sizes[1]);
        if (sizes[1] === b) return this.product(sizes[0], b);
        return graph.add(this.product(a, sizes[1]), this.product(sizes[0], b));
      }
    }
  }

  private product(a: Node, b: Node): Node {
    const { graph } = this;
    return graph.ops[a] === Op.list ? graph.dotOfLists(Op.absDot, a, b) : this.absolute(graph.multiply(a, b));
  }

  private absolute(node: Node): Node {
    const { graph } = this;
    const op = graph.ops[node];
    if (op === Op.negate) return this.absolute(graph.operands[node][0]);
    return op === Op.abs || op === Op.absDot || this.sums.get(node) > 0 ? node : graph.apply(Op.abs, node);
  }

  private sumOf(sizes: readonly Node[]): Node {
    const sum = this.graph.sum(sizes.map((size) => this.absolute(size)));
    this.sums.set(sum, 1);
    return sum;
  }
}
