// Derivatives in the parameters. They follow plain operations, of which the data and the atoms' slopes are made.
import { Formulas } from '../compile/formulas.js';
import type { Graph, Node, Series } from '../model/graph.js';
import { Op, TINY } from '../model/operations.js';

/** Some operands of a node, and its slope in each. */
type Slopes = readonly [operands: readonly Node[], slopes: readonly Node[]];

/** A `huber` this near its elbow, relative to its threshold, is on it. */
const ELBOW = 1e-9;

/**
 * `lead(a, b)` is ≥ 0 where a counts as the larger. A slope that is not finite counts as zero: it belongs to a missing
 * limit, or to a branch that is not taken.
 */
function slopesOf(graph: Graph, node: Node, lead: (a: Node, b: Node) => Node): Slopes[] {
  const { isFinite, over, where } = new Formulas(graph);
  const { zero, one } = graph;
  const operands = graph.operands[node];
  const [a, b] = operands;
  const finite = (...slopes: Node[]): Node[] => slopes.map((slope) => where(isFinite(slope), slope, zero));
  const plain = (...slopes: Node[]): Slopes[] => [[operands.slice(0, slopes.length), slopes]];
  const guarded = (...slopes: Node[]): Slopes[] => plain(...finite(...slopes));
  const either = (condition: Node): Node[] => [where(condition, one, zero), where(condition, zero, one)];
  switch (graph.ops[node]) {
    case Op.atom: case Op.total: return plain(one);
    case Op.sum: return [[operands, operands.map(() => one)]];
    case Op.negate: return plain(graph.negate(one));
    // No limit has samples, or is a term of a product with variables.
    case Op.multiply: return (graph.samplesOf(node) > 0 && !graph.isFixed(node) ? plain : guarded)(b, a);
    case Op.dot: return [[a, b], [b, a]].map(([own, other]) =>
      [graph.operands[own], graph.operands[other].map((item) => (graph.isFixed(node) ? finite(item)[0] : item))]);
    case Op.divide: return guarded(over(one, b), graph.negate(over(node, b)));
    case Op.power: return guarded(graph.multiply(b, graph.apply(Op.power, a, graph.subtract(b, one))),
      graph.multiply(node, graph.apply(Op.log, a)));
    case Op.exp: return guarded(node);
    case Op.log: return guarded(over(one, a));
    case Op.log1p: return guarded(over(one, graph.add(a, one)));
    case Op.sqrt: return guarded(over(graph.constant(0.5), node));
    case Op.abs: return plain(where(lead(a, zero), one, graph.negate(one)));
    case Op.max: return plain(...either(lead(a, b)));
    case Op.min: return plain(...either(lead(b, a)));
    case Op.select: return [[operands.slice(1), either(a)]];
    case Op.positive: return plain(either(graph.subtract(a, graph.constant(TINY)))[0]);
    case Op.sin: return plain(graph.apply(Op.cos, a));
    case Op.cos: return plain(graph.negate(graph.apply(Op.sin, a)));
    case Op.tan: return plain(graph.add(one, graph.multiply(node, node)));
    default: return [];
  }
}

/** The nodes through which the parameters move `roots`, operands first. */
function moving(graph: Graph, roots: readonly Node[]): Node[] {
  const reached = new Set(roots);
  for (const node of reached) {
    const [op, operands] = [graph.ops[node], graph.operands[node]];
    for (const operand of operands.slice(+(op === Op.select), op === Op.atom ? 1 : undefined)) {
      if (graph.usesParameters(operand)) reached.add(operand);
    }
  }
  return [...reached].sort((a, b) => a - b);
}

const isLeaf = (graph: Graph, node: Node): boolean => graph.ops[node] === Op.parameter || graph.ops[node] === Op.sample;

export const single = (first: number): Series => ({ first, stride: 1, count: 1 });

/** The parameters that a leaf stands for. */
export const seriesOf = (graph: Graph, leaf: Node): Series =>
  (graph.ops[leaf] === Op.sample ? graph.seriesOf(leaf) : single(graph.payloads[leaf]));

const isKink = (graph: Graph, node: Node): boolean =>
  graph.isFixed(node) && [Op.abs, Op.max, Op.min].some((op) => op === graph.ops[node]);

/** Numbers between 1 and 2 that no model's own are in proportion to. */
export const noise = (k: number): number => 1 + ((1e4 * Math.sin(k + 1) ** 2) % 1);

/** How `roots` move, given how each parameter does; and slopes, which at a kink of the data are of that move's side. */
export function tangentsOf(graph: Graph, roots: readonly Node[], ofLeaf: (leaf: Node) => Node) {
  const { abs, where } = new Formulas(graph);
  const tangents = new Map<Node, Node>();
  const of = (node: Node): Node => tangents.get(node) ?? graph.zero;
  const slopes = (node: Node): Slopes[] => slopesOf(graph, node, (a, b) => {
    const gap = graph.subtract(a, b);
    return graph.isFixed(node) ? where(graph.negate(abs(gap)), graph.subtract(of(a), of(b)), gap) : gap;
  });
  for (const node of moving(graph, roots)) {
    const tangent = isLeaf(graph, node) ? ofLeaf(node)
      : graph.sum(slopes(node).map(([operands, own]) => graph.dot(operands.map(of), own)));
    tangents.set(node, graph.ops[node] === Op.total ? graph.total(tangent, graph.samplesBeneath(node)) : tangent);
  }
  return { tangents: roots.map(of), slopes };
}

/** The slope of Σ weight · root in each parameter that it uses. At kinks it takes the side where they all rise. */
export function adjointsOf(graph: Graph, roots: readonly Node[], weights: readonly Node[]): Map<Node, Node> {
  const nodes = moving(graph, roots);
  const kinks = nodes.filter((node) => isKink(graph, node));
  const rising = tangentsOf(graph, kinks, (leaf) => graph.constant(noise(seriesOf(graph, leaf).first)));
  const uses = new Map<Node, [weights: Node[], slopes: Node[]]>();
  const pass = (node: Node, weight: Node, slope: Node, samples: number): void => {
    if (!graph.usesParameters(node)) return;
    if (!uses.has(node)) uses.set(node, [[], []]);
    // What the samples share gets a part from each of them.
    const isShared = samples > 0 && graph.samplesOf(node) === 0;
    uses.get(node)![0].push(isShared ? graph.total(graph.multiply(weight, slope), samples) : weight);
    uses.get(node)![1].push(isShared ? graph.one : slope);
  };
  roots.forEach((root, k) => pass(root, weights[k], graph.one, graph.samplesOf(weights[k])));
  const adjoints = new Map<Node, Node>();
  for (const node of nodes.reverse()) {
    if (!uses.has(node)) continue;
    const adjoint = graph.dot(...uses.get(node)!);
    if (isLeaf(graph, node)) adjoints.set(node, adjoint);
    for (const [operands, slopes] of rising.slopes(node)) {
      operands.forEach((operand, k) => pass(operand, adjoint, slopes[k], graph.samplesOf(node)));
    }
  }
  return adjoints;
}

/**
 * Two counts. Ties in an `abs` or a `max` of the data may be kinks of `roots`. A root of zero and the elbow of a
 * `huber` are taken to be.
 */
export function kinksOf(graph: Graph, roots: readonly Node[]): [ties: Node, corners: Node] {
  const { abs, where } = new Formulas(graph);
  const [ties, corners]: Node[][] = [[], []];
  for (const node of moving(graph, roots)) {
    const [op, [a, b = graph.zero]] = [graph.ops[node], graph.operands[node]];
    const count = (list: Node[], gap: Node, margin = graph.zero): number =>
      list.push(graph.total(where(graph.subtract(margin, abs(gap)), graph.one, graph.zero), graph.samplesOf(node)));
    if (!graph.isFixed(node)) {
      if (op === Op.min) count(corners, graph.subtract(a, b), graph.scale(ELBOW, b));
    } else if (isKink(graph, node)) count(ties, graph.subtract(a, b));
    else if (op === Op.sqrt || (op === Op.power && (graph.constantValue(b) ?? 1) < 1)) count(corners, a);
  }
  return [graph.sum(ties), graph.sum(corners)];
}
