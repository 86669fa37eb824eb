import type { Graph, Node } from '../graph.js';
import { between, type Interval } from '../interval.js';
import { Op } from '../operations.js';
import type { Statement } from '../statement.js';

/** What the relations in one variable alone say of it. */
export interface Extent {
  readonly range: Interval;
  /** A node of the data: where it is ≥ 0, so is the variable. */
  readonly nonnegativeIf?: Node;
  /** A node of the data: where it is ≥ 0, the variable is ≤ 0. */
  readonly nonpositiveIf?: Node;
}

/** slope · variable + offset, with an offset that the data alone decides. */
interface Line {
  readonly variable: number;
  readonly slope: number;
  readonly offset: Node;
}

/** Bounds are short, so nothing deeper or wider than this is searched for one. */
const REACH = 8;

export function asLine(graph: Graph, node: Node, depth = 0): Line | undefined {
  const [op, operands] = [graph.ops[node], graph.operands[node]];
  if (op === Op.variable) return { variable: graph.payloads[node], slope: 1, offset: graph.zero };
  if (depth > REACH || operands.length > REACH) return undefined;
  if (op !== Op.sum && op !== Op.negate && op !== Op.multiply) return undefined;
  const moving = operands.filter((operand) => graph.usesVariables(operand));
  const fixed = operands.filter((operand) => graph.isFixed(operand));
  const line = moving.length === 1 ? asLine(graph, moving[0], depth + 1) : undefined;
  if (!line) return undefined;
  if (op === Op.sum) return { ...line, offset: graph.sum([line.offset, ...fixed]) };
  const factor = op === Op.negate ? -1 : graph.constantValue(fixed[0]);
  if (factor === undefined) return undefined;
  return { ...line, slope: factor * line.slope, offset: graph.scale(factor, line.offset) };
}

export function findExtents(graph: Graph, relations: readonly Statement[], count: number): Extent[] {
  const found = Array.from({ length: count }, () => ({ low: -Infinity, high: Infinity, signs: {} }));
  const restrict = ({ variable, slope, offset }: Line): void => {
    const known = found[variable];
    const value = graph.constantValue(offset);
    if (value === undefined) known.signs = { [slope < 0 ? 'nonnegativeIf' : 'nonpositiveIf']: offset, ...known.signs };
    else if (slope < 0) known.low = Math.max(known.low, -value / slope);
    else known.high = Math.min(known.high, -value / slope);
  };
  for (const { node, kind } of relations) {
    const line = asLine(graph, node);
    if (!line || line.slope === 0) continue;
    restrict(line);
    if (kind === 'equality') restrict({ ...line, slope: -line.slope, offset: graph.negate(line.offset) });
  }
  return found.map(({ low, high, signs }) => ({ ...signs, range: between(low, high) }));
}
