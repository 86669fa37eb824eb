import type { ModelError } from './errors.js';
import type { Graph, Node } from './graph.js';
import { Lowering, type Names } from './lowering.js';
import { errorAt, type Source, type Span } from './syntax/source.js';
import { type Shape, stridesOf } from './tensor.js';

/** One scalar function as the user wrote it: the objective to minimize, or a value held at or below 0. */
export interface Statement {
  readonly kind: 'minimize' | 'maximize' | 'inequality' | 'equality';
  readonly node: Node;
  readonly label: string;
  /** A bound or a ball has none: it is convex by its form. */
  readonly source?: Source;
  /** The entry of the named constraints to which it belongs, and whether it is the lower side of a chain. */
  readonly entry?: number;
  readonly isLower?: boolean;
}

export function isObjective({ kind }: Statement): boolean {
  return kind === 'minimize' || kind === 'maximize';
}

/** `name[1,2]` for an entry of an array, and `name` for a scalar. */
export function entryLabel(name: string, shape: Shape, index: number): string {
  if (shape.length === 0) return name;
  return `${name}[${stridesOf(shape).map((stride, axis) => Math.floor(index / stride) % shape[axis]).join()}]`;
}

/** An error that points at the part of a statement from which a node came. */
export function errorAbout(graph: Graph, scope: Names, statement: Statement, node: Node, message: string): ModelError {
  const { source = { title: statement.label, text: '' } } = statement;
  let place: Span | undefined;
  const seen = new Set<Node>();
  const observe = (part: Span, { items }: { items: readonly Node[] }): void => {
    const pending = place ? [] : [...items];
    for (let next = pending.pop(); next !== undefined && !place; next = pending.pop()) {
      if (next === node) place = part;
      if (next < node || seen.has(next)) continue;
      seen.add(next);
      for (const operand of graph.operands[next]) pending.push(operand);
    }
  };
  // Equal expressions are one node, so lowering the text again meets the node where it first appears.
  graph.allowance = Infinity;
  const lowering = new Lowering(graph, scope, source, observe);
  if (statement.source) lowering[isObjective(statement) ? 'expression' : 'relation']();
  return errorAt(source, place ?? { start: 0, end: source.text.length }, message);
}
