import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { NodeTable } from './node-table.js';

/** A sparse vector over the variables, with ascending columns. */
export interface Sparse {
  readonly columns: readonly number[];
  readonly entries: readonly Node[];
}

/** Σ weight · function */
export type WeightedSum = readonly (readonly [fn: Node, weight: Node])[];

/** Exact first derivatives, by reverse sweeps over a graph. Those of one sample's function are that sample's too. */
export class Derivatives {
  private readonly gradients = new Map<Node, Sparse>();
  private readonly atomSlopes = new Map<Node, Node[]>();
  /** Where a node stands among those of the present sweep. Earlier sweeps leave places that do not match. */
  private readonly places = new NodeTable();

  constructor(readonly graph: Graph) {}

  gradient(fn: Node): Sparse {
    let gradient = this.gradients.get(fn);
    if (!gradient) this.gradients.set(fn, (gradient = this.gradientOfSum([[fn, this.graph.one]])));
    return gradient;
  }

  gradientOfSum(sum: WeightedSum): Sparse {
    const { ops, payloads, zero } = this.graph;
    const found: [column: number, entry: Node][] = [];
    this.sweep(sum, (node, adjoint) => {
      if (ops[node] === Op.variable && adjoint !== zero) found.push([payloads[node], adjoint]);
    });
    found.sort((a, b) => a[0] - b[0]);
    return { columns: found.map((pair) => pair[0]), entries: found.map((pair) => pair[1]) };
  }

  /** The derivative of the sum by each node beneath it. */
  adjoints(sum: WeightedSum): (readonly [node: Node, adjoint: Node])[] {
    const adjoints: [Node, Node][] = [];
    this.sweep(sum, (node, adjoint) => adjoints.push([node, adjoint]));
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

  /** Visits the nodes beneath the sum from the last to the first. */
  private sweep(sum: WeightedSum, visit: (node: Node, adjoint: Node) => void): void {
    const { graph, places } = this;
    const reached: Node[] = [];
    // The uses of reached node k will lie side by side, up to ends[k]. At first they are only counted.
    const ends: number[] = [];
    const reach = (node: Node): void => {
      if (!graph.usesVariables(node)) return;
      const place = places.get(node);
      if (place >= 0 && place < reached.length && reached[place] === node) return void ends[place]++;
      places.set(node, reached.push(node) - 1);
      ends.push(1);
    };
    for (const [fn] of sum) reach(fn);
    for (let k = 0; k < reached.length; k++) this.forEachSlope(reached[k], reach);

    let total = 0;
    const starts = ends.map((count, k) => (ends[k] = (total += count) - count));
    const [weights, slopes] = [new Array<Node>(total), new Array<Node>(total)];
    const isOneSample = sum.some(([fn]) => graph.samplesOf(fn) > 0);
    let [weight, samples] = [graph.one, 0];
    const pass = (node: Node, slope: Node): void => {
      if (!graph.usesVariables(node)) return;
      const use = ends[places.get(node)]++;
      // What the samples share gets a part from each of them.
      const isShared = samples > 0 && graph.samplesOf(node) === 0;
      weights[use] = isShared ? graph.total(graph.multiply(weight, slope), samples) : weight;
      slopes[use] = isShared ? graph.one : slope;
    };
    for (const term of sum) {
      weight = term[1];
      pass(term[0], graph.one);
    }
    for (const node of reached.sort((a, b) => b - a)) {
      const place = places.get(node);
      weight = graph.dot(weights.slice(starts[place], ends[place]), slopes.slice(starts[place], ends[place]));
      samples = isOneSample ? 0 : graph.samplesOf(node);
      visit(node, weight);
      this.forEachSlope(node, pass);
    }
  }

  private forEachSlope(node: Node, visit: (operand: Node, slope: Node) => void): void {
    const { graph } = this;
    const operands = graph.operands[node];
    switch (graph.ops[node]) {
      case Op.variable:
        return;
      case Op.sum:
      case Op.total:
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
