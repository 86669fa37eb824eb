import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';

/** A sparse vector over the variables, with ascending columns. */
export interface Sparse {
  readonly columns: readonly number[];
  readonly entries: readonly Node[];
}

/** Σ weight · function */
export type WeightedSum = readonly (readonly [fn: Node, weight: Node])[];

/** Exact first derivatives, by reverse sweeps over a graph. */
export class Derivatives {
  private readonly gradients = new Map<Node, Sparse>();
  private readonly atomSlopes = new Map<Node, Node[]>();

  constructor(readonly graph: Graph) {}

  gradient(fn: Node): Sparse {
    let gradient = this.gradients.get(fn);
    if (!gradient) this.gradients.set(fn, (gradient = this.gradientOfSum([[fn, this.graph.one]])));
    return gradient;
  }

  gradientOfSum(sum: WeightedSum): Sparse {
    const { ops, payloads, zero } = this.graph;
    const found = [...this.adjoints(sum)].filter(([node, adjoint]) => ops[node] === Op.variable && adjoint !== zero);
    found.sort(([a], [b]) => payloads[a] - payloads[b]);
    return { columns: found.map(([node]) => payloads[node]), entries: found.map(([, adjoint]) => adjoint) };
  }

  /** The derivative of the sum by each node beneath it. */
  adjoints(sum: WeightedSum): Map<Node, Node> {
    const { graph } = this;
    const uses = new Map<Node, { adjoints: Node[]; slopes: Node[] }>();
    const reached: Node[] = [];
    const reach = (node: Node): void => {
      if (!graph.usesVariables(node) || uses.has(node)) return;
      uses.set(node, { adjoints: [], slopes: [] });
      reached.push(node);
    };
    const pass = (node: Node, adjoint: Node, slope: Node): void => {
      const use = uses.get(node);
      use?.adjoints.push(adjoint);
      use?.slopes.push(slope);
    };
    for (const [fn] of sum) reach(fn);
    for (let k = 0; k < reached.length; k++) this.forEachSlope(reached[k], reach);
    for (const [fn, weight] of sum) pass(fn, weight, graph.one);

    const adjoints = new Map<Node, Node>();
    for (const [node, use] of [...uses].sort(([a], [b]) => b - a)) {
      const adjoint = graph.dot(use.adjoints, use.slopes);
      adjoints.set(node, adjoint);
      this.forEachSlope(node, (operand, slope) => pass(operand, adjoint, slope));
    }
    return adjoints;
  }

  slopesOf(atom: Node): Node[] {
    let slopes = this.atomSlopes.get(atom);
    if (!slopes) {
      slopes = this.graph.atomOf(atom).slopes(this.graph, this.graph.argumentsOf(atom), atom);
      this.atomSlopes.set(atom, slopes);
    }
    return slopes;
  }

  private forEachSlope(node: Node, visit: (operand: Node, slope: Node) => void): void {
    const { graph } = this;
    const operands = graph.operands[node];
    switch (graph.ops[node]) {
      case Op.variable:
        return;
      case Op.sum:
        return operands.forEach((term) => visit(term, graph.one));
      case Op.negate:
        return visit(operands[0], graph.constant(-1));
      case Op.multiply:
      case Op.dot:
        return forEachProduct(graph, node, (a, b) => {
          if (graph.usesVariables(a)) visit(a, b);
          if (graph.usesVariables(b)) visit(b, a);
        });
      case Op.atom:
        return this.slopesOf(node).forEach((slope, k) => visit(operands[k + 1], slope));
      default:
        throw new Error(`Operation ${graph.ops[node]} has no derivative outside an atom`);
    }
  }
}

/** The pairs of factors of a product or a dot product. */
export function forEachProduct(graph: Graph, node: Node, visit: (a: Node, b: Node) => void): void {
  const [a, b] = graph.operands[node];
  if (graph.ops[node] === Op.multiply) visit(a, b);
  else graph.operands[a].forEach((item, k) => visit(item, graph.operands[b][k]));
}

export function toDense(graph: Graph, sparse: Sparse, length: number): Node[] {
  const dense = new Array<Node>(length).fill(graph.zero);
  sparse.columns.forEach((column, k) => (dense[column] = sparse.entries[k]));
  return dense;
}
