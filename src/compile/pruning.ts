import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import type { Program } from './program.js';

/** A program of its own is worth compiling if it loses this share of the Jacobian's entries, and so many. */
const WORTHWHILE = { share: 0.25, entries: 100 };

/** The entries of a Jacobian that are a constant times one parameter, with that parameter's flat index. */
export function plainEntries({ graph, jacobian }: Program): (readonly [entry: number, parameter: number])[] {
  return jacobian.flatMap((node, entry) => {
    const parameter = parameterBehind(graph, node);
    return parameter === undefined ? [] : [[entry, parameter] as const];
  });
}

function parameterBehind(graph: Graph, node: Node): number | undefined {
  const [op, operands] = [graph.ops[node], graph.operands[node]];
  if (op === Op.parameter) return graph.payloads[node];
  const isScaled = op === Op.multiply && graph.constantValue(operands[0]) !== undefined;
  return op === Op.negate || isScaled ? parameterBehind(graph, operands[operands.length - 1]) : undefined;
}

/** The same program for data that makes some entries of its Jacobian zero, if that is worth it. */
export function withoutEntries(program: Program, zeros: ReadonlySet<number>): Program | undefined {
  const { m, rowStart, column, jacobian } = program;
  if (zeros.size < Math.max(WORTHWHILE.share * column.length, WORTHWHILE.entries)) return undefined;
  const starts = new Int32Array(m + 1);
  for (let i = 0; i < m; i++) {
    starts[i + 1] = starts[i];
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++) if (!zeros.has(k)) starts[i + 1]++;
  }
  const isKept = (_: number, k: number): boolean => !zeros.has(k);
  return { ...program, rowStart: starts, column: column.filter(isKept), jacobian: jacobian.filter(isKept) };
}
