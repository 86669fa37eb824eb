import type { Block, CheckedModel } from '../model/checked-model.js';
import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { NodeTable } from './node-table.js';

export type DataOfGraph = Pick<CheckedModel, 'graph' | 'parameters'>;

/** Tells the nodes that use a per-instance parameter from those that are the same for a whole batch. */
export class Dependence {
  /** The per-instance parameters, each with its place among the model's. */
  readonly varyingBlocks: readonly (Block & { readonly column: number })[];
  private readonly graph: Graph;
  private readonly parameterVaries: Uint8Array;
  private readonly nodeVaries = new NodeTable();
  private known = 0;

  /** `varying` has a flag for each of the model's parameters. */
  constructor(model: DataOfGraph, varying: readonly boolean[]) {
    this.graph = model.graph;
    this.varyingBlocks = model.parameters.flatMap((block, column) => (varying[column] ? [{ ...block, column }] : []));
    this.parameterVaries = new Uint8Array(parameterCount(model));
    model.parameters.forEach(({ offset, size }, k) => this.parameterVaries.fill(+varying[k], offset, offset + size));
  }

  varies(node: Node): boolean {
    const { graph, nodeVaries } = this;
    for (; this.known <= node; this.known++) {
      const next = this.known;
      const operands = graph.operands[next];
      const parameter = firstParameter(graph, next);
      let varies = parameter === undefined ? 0 : this.parameterVaries[parameter];
      for (let k = 0; k < operands.length && varies === 0; k++) varies = nodeVaries.get(operands[k]);
      nodeVaries.set(next, varies);
    }
    return nodeVaries.get(node) === 1;
  }
}

/** The flat index of the parameter that a leaf stands for, in the first sample if it has many. */
function firstParameter(graph: Graph, node: Node): number | undefined {
  if (graph.ops[node] === Op.sample) return graph.seriesOf(node).first;
  return graph.ops[node] === Op.parameter ? graph.payloads[node] : undefined;
}

export function parameterCount(model: DataOfGraph): number {
  return model.parameters.reduce((total, block) => total + block.size, 0);
}

/** The node that computes a value: an atom is only a name for one. */
export function behindAtoms(graph: Graph, node: Node): Node {
  let behind = node;
  while (graph.ops[behind] === Op.atom) behind = graph.operands[behind][0];
  return behind;
}

/** How a total is added up. The products of two factors with samples need no place of their own. */
export function summation(
  graph: Graph, total: Node,
): { readonly op: typeof Op.sum | typeof Op.dot | typeof Op.absDot; readonly factors: readonly Node[] } {
  const term = behindAtoms(graph, graph.operands[total][0]);
  const isSize = graph.ops[term] === Op.abs;
  const product = isSize ? graph.operands[term][0] : term;
  const factors = graph.operands[product];
  const isDot = graph.ops[product] === Op.multiply && factors.every((factor) => graph.samplesOf(factor) > 0);
  return isDot ? { op: isSize ? Op.absDot : Op.dot, factors } : { op: Op.sum, factors: [term] };
}

/** The nodes from which code computes a node that is not an atom. */
export function valuesRead(graph: Graph, node: Node): readonly Node[] {
  return graph.ops[node] === Op.total ? summation(graph, node).factors : graph.operands[node];
}

/** Flags the nodes that are evaluated on the way to `roots`. */
export function reachable(graph: Graph, roots: readonly Node[]): Uint8Array {
  const reached = new Uint8Array(graph.size);
  for (const root of roots) reached[root] = 1;
  for (let node = graph.size - 1; node >= 0; node--) {
    if (!reached[node]) continue;
    if (graph.ops[node] === Op.atom) reached[graph.operands[node][0]] = 1;
    else for (const operand of graph.operands[node]) reached[operand] = 1;
  }
  return reached;
}
