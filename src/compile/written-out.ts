import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { behindAtoms, summation, valuesRead } from './dependence.js';

/** An operation on other operands. */
function rebuild(graph: Graph, op: Op, inputs: readonly Node[]): Node {
  if (op === Op.dot || op === Op.absDot) return graph.dotOfLists(op, inputs[0], inputs[1]);
  if (op === Op.multiply) return graph.multiply(inputs[0], inputs[1]);
  return op === Op.list ? graph.list(inputs) : op === Op.sum ? graph.sum(inputs) : graph.apply(op, ...inputs);
}

const inputsOf = (graph: Graph, node: Node): Node[] =>
  valuesRead(graph, node).map((input) => behindAtoms(graph, input));

/** What code computes on the way to `roots`, in order. It does not look beneath a node that `isKept`. */
function beneath(graph: Graph, roots: readonly Node[], isKept?: (node: Node) => boolean): Node[] {
  const needed = new Set(roots.map((root) => behindAtoms(graph, root)));
  for (const node of needed) if (!isKept?.(node)) for (const input of inputsOf(graph, node)) needed.add(input);
  return [...needed].sort((a, b) => a - b);
}

/** The values of `roots` in the graph `target`, with other leaves. Within one graph, only variables are replaced. */
export function substituted(
  graph: Graph, roots: readonly Node[], leafOf: (index: number) => Node, target = graph,
): Node[] {
  const isKept = (node: Node): boolean => target === graph && !graph.usesVariables(node);
  const copies = new Map<Node, Node>();
  const plain = writtenOut(graph, roots);
  for (const node of beneath(graph, plain, isKept)) {
    const [op, payload] = [graph.ops[node], graph.payloads[node]];
    copies.set(node, isKept(node) ? node : op === Op.constant ? target.constant(payload)
      : op < Op.list ? leafOf(payload) : rebuild(target, op, inputsOf(graph, node).map((input) => copies.get(input)!)));
  }
  return plain.map((root) => copies.get(behindAtoms(graph, root))!);
}

/**
 * The same values with a node for each sample, for code that has no loops. They cannot be differentiated. `samples`
 * says which one each root stands for, if it has many.
 */
export function writtenOut(graph: Graph, roots: readonly Node[], samples?: readonly number[]): readonly Node[] {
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
    return rebuild(graph, op, graph.operands[node].map((operand) => copyOf(operand, sample)));
  };
  const writeTotal = (total: Node): Node => {
    const { op, factors } = summation(graph, total);
    const [a, b] = factors.map((factor) => copies.get(behindAtoms(graph, factor))!);
    return op === Op.sum ? graph.sum(a) : graph.dotOfLists(op, graph.list(a), graph.list(b));
  };

  for (const node of beneath(graph, roots)) {
    if (graph.ops[node] === Op.total) copies.set(node, [writeTotal(node)]);
    else if (graph.ops[node] === Op.sample || inputsOf(graph, node).some((input) => copies.has(input))) {
      copies.set(node, Array.from({ length: graph.samplesOf(node) || 1 }, (_, sample) => write(node, sample)));
    }
  }
  return roots.map((root, k) => copyOf(root, samples?.[k] ?? 0));
}
