import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import type { Program } from './program.js';

/**
 * For each row, itself or an earlier one whose gradient is the negative of its own. The two sides of a range are such
 * a pair, and share most of their work.
 */
export function originalRows({ graph, m, rowStart, column, jacobian }: Program): number[] {
  const spell = (entry: Node, sign: number): string => {
    if (graph.ops[entry] === Op.negate) return spell(graph.operands[entry][0], -sign);
    const value = graph.constantValue(entry);
    return value === undefined ? `${sign}*${entry}` : `${sign * value}`;
  };
  const gradient = (i: number, sign: number): string => jacobian.slice(rowStart[i], rowStart[i + 1])
    .map((entry, k) => `${column[rowStart[i] + k]}:${spell(entry, sign)}`).join();
  const originals = new Map<string, number>();
  return Array.from({ length: m }, (_, i) => {
    const original = originals.get(gradient(i, -1));
    if (original === undefined) originals.set(gradient(i, 1), i);
    return original ?? i;
  });
}
