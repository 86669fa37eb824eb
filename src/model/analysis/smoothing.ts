import type { Row } from '../checked-model.js';
import { euclidean } from '../functions/norm.js';
import { applyPrimitive, primitiveAt } from '../functions/primitive.js';
import type { Graph, Node } from '../graph.js';
import { ANY } from '../interval.js';
import { Op } from '../operations.js';
import { type Facts, Trait } from './facts.js';

/** A variable that stands for a nonsmooth function, helps to bound one, or is a link of a running sum. */
export interface Auxiliary {
  readonly variable: Node;
  /** The function, of the user's variables. */
  readonly stated: Node;
  /** Smooth functions, all ≤ 0 just where the variable is at or above it. */
  readonly rows: readonly Node[];
  /** For a link: its one row is an equality. */
  readonly equality?: boolean;
  /** For a norm: what its one row says. */
  readonly cone?: Row['cone'];
}

/** Replaces each nonsmooth atom, and each of the links, by an auxiliary variable. Equal atoms get the same one. */
export class Smoothing {
  readonly auxiliaries: Auxiliary[] = [];
  private readonly replacements = new Map<Node, Node>();
  private readonly originals = new Map<Node, Node>();

  /** Whether a link lies at or beneath each node. */
  private readonly linked: boolean[] = [];

  constructor(private readonly facts: Facts, private readonly links: ReadonlySet<Node>) {}

  smooth(root: Node): Node {
    const isReady = (node: Node): boolean =>
      !(this.facts.has(node, Trait.kinked) || this.isLinked(node)) || this.replacements.has(node);
    const replaced = (node: Node): Node => this.replacements.get(node) ?? node;
    const pending: { node: Node; inputs?: readonly Node[] }[] = [{ node: root }];
    for (let task = pending.pop(); task; task = pending.pop()) {
      const { node } = task;
      if (isReady(node)) continue;
      if (task.inputs) {
        const replacement = this.rebuild(node, task.inputs.map(replaced));
        this.replacements.set(node, replacement);
        if (!this.originals.has(replacement)) this.originals.set(replacement, node);
      } else {
        const inputs = this.inputsOf(node);
        pending.push({ node, inputs });
        for (const input of inputs.toReversed()) pending.push({ node: input });
      }
    }
    return replaced(root);
  }

  hasAuxiliary(kink: Node): boolean {
    const replacement = this.replacements.get(kink);
    return replacement !== undefined && this.facts.graph.ops[replacement] === Op.variable
      && this.facts.has(replacement, Trait.auxiliary);
  }

  /** The stated node that a smooth one replaced. */
  original(node: Node): Node {
    return this.originals.get(node) ?? node;
  }

  private isLinked(node: Node): boolean {
    const { linked, links, facts: { graph } } = this;
    while (links.size > 0 && linked.length <= node) {
      linked.push(links.has(linked.length) || graph.operands[linked.length].some((operand) => linked[operand]));
    }
    return linked[node] ?? false;
  }

  private inputsOf(node: Node): readonly Node[] {
    const { graph } = this.facts;
    const primitive = primitiveAt(graph, node);
    if (!primitive) return graph.operands[node];
    return primitive.pieces ? this.livePieces(node) : graph.argumentsOf(node);
  }

  /** The pieces of a maximum, with maxima among them opened up, and without those that can never be the largest. */
  livePieces(node: Node): Node[] {
    const { graph, rangeOf } = this.facts;
    const reached = new Set([node]);
    const pieces: Node[] = [];
    for (const next of reached) {
      const inner = primitiveAt(graph, next)?.pieces?.(graph, graph.argumentsOf(next));
      graph.charge(4 + (inner?.length ?? 0));
      if (inner) for (const piece of inner) reached.add(piece);
      else pieces.push(next);
    }
    const surest = pieces.reduce((a, b) => (rangeOf(b).low > rangeOf(a).low ? b : a));
    return pieces.filter((piece) => piece === surest || rangeOf(piece).high > rangeOf(surest).low);
  }

  private rebuild(node: Node, inputs: readonly Node[]): Node {
    const { graph } = this.facts;
    const primitive = primitiveAt(graph, node);
    if (this.links.has(node)) {
      const variable = this.facts.addVariable(this.facts.rangeOf(node));
      const rows = [graph.sum([...inputs, graph.negate(variable)])];
      this.auxiliaries.push({ variable, stated: node, rows, equality: true });
      return variable;
    }
    if (!primitive) return rebuildArithmetic(graph, graph.ops[node], inputs);
    if (!primitive.pieces && !primitive.epigraph) return applyPrimitive(graph, primitive, inputs);
    if (primitive.pieces && inputs.length === 1) return inputs[0];
    const variable = this.facts.addAuxiliary(node);
    const helpers = (primitive.helpers?.(graph, graph.argumentsOf(node)) ?? [])
      .map((stated) => ({ variable: this.facts.addVariable(ANY), stated, rows: [] }));
    const rows = primitive.epigraph?.(graph, inputs, variable, helpers.map((helper) => helper.variable))
      ?? inputs.map((piece) => graph.subtract(piece, variable));
    const cone = primitive === euclidean ? { bound: variable, u: inputs } : undefined;
    this.auxiliaries.push({ variable, stated: node, rows, cone });
    for (const helper of helpers) this.auxiliaries.push(helper);
    return variable;
  }
}

export function rebuildArithmetic(graph: Graph, op: Op, inputs: readonly Node[]): Node {
  const [a, b] = inputs;
  switch (op) {
    case Op.sum: return graph.sum(inputs);
    case Op.negate: return graph.negate(a);
    case Op.multiply: return graph.multiply(a, b);
    case Op.list: return graph.list(inputs);
    default: return graph.dot(graph.operands[a], graph.operands[b]);
  }
}
