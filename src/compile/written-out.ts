import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { behindAtoms, summation, valuesRead } from './dependence.js';

/** The same values with a node for each sample, for code that has no loops. They cannot be differentiated. */
export function writtenOut(graph: Graph, roots: readonly Node[]): readonly Node[] {
  if (!graph.hasSamples) return roots;
  /** For each node that changes: what stands for it in each sample, or in all. */
  const copies = new Map<Node, Node[]>();
  const copyOf = (node: Node, sample: number): Node => {
    const known = copies.get(behindAtoms(graph, node));
    return known ? known[known.length > 1 ? sample : 0] : node;
  };
  const write = (node: Node, sample: number): Node => {
    const op = graph.ops[node];
    if (op === Op.sample) return graph.parameter(graph.seriesOf(node).first + sample * graph.seriesOf(node).stride);
    const inputs = graph.operands[node].map((operand) => copyOf(operand, sample));
    if (op === Op.dot || op === Op.absDot) return graph.dotOfLists(op, inputs[0], inputs[1]);
    if (op === Op.multiply) return graph.multiply(inputs[0], inputs[1]);
    return op === Op.list ? graph.list(inputs) : op === Op.sum ? graph.sum(inputs) : graph.apply(op, ...inputs);
  };
  const writeTotal = (total: Node): Node => {
    const { op, factors } = summation(graph, total);
    const [a, b] = factors.map((factor) => copies.get(behindAtoms(graph, factor))!);
    return op === Op.sum ? graph.sum(a) : graph.dotOfLists(op, graph.list(a), graph.list(b));
  };

  const inputsOf = (node: Node): Node[] => valuesRead(graph, node).map((input) => behindAtoms(graph, input));
  const needed = new Set(roots.map((root) => behindAtoms(graph, root)));
  for (const node of needed) for (const input of inputsOf(node)) needed.add(input);
  for (const node of [...needed].sort((a, b) => a - b)) {
    if (graph.ops[node] === Op.total) copies.set(node, [writeTotal(node)]);
    else if (graph.ops[node] === Op.sample || inputsOf(node).some((input) => copies.has(input))) {
      copies.set(node, Array.from({ length: graph.samplesOf(node) || 1 }, (_, sample) => write(node, sample)));
    }
  }
  return roots.map((root) => copyOf(root, 0));
}
