// Written out, the partial sums of a `cumsum` fill a triangle. With a variable each, they are a chain of short rows.
import type { Node } from '../graph.js';
import { Op } from '../operations.js';
import type { StatedModel } from '../stated-model.js';
import { type Facts, Trait } from './facts.js';

/** Up to this many partial sums, the triangle is less work than the variables would be. */
const MOST_WRITTEN_OUT = 40;

const isLong = (sums: readonly Node[]): boolean => sums.length > MOST_WRITTEN_OUT;

/** The affine partial sums that rows or curved functions use, of each `cumsum` that has many such. */
export function findLinks(facts: Facts, { objective, relations }: StatedModel): Set<Node> {
  const { graph } = facts;
  const isAffine = (sum: Node): boolean =>
    graph.ops[sum] === Op.sum && graph.usesVariables(sum) && !facts.has(sum, Trait.curved);
  const affine = graph.runningSums.map((sums) => sums.filter(isAffine)).filter(isLong);
  const candidates = new Set(affine.flat());
  if (candidates.size === 0) return candidates;
  // The objective's linear part is one row, however it is written.
  const curved = new Set([objective.node]);
  const pending = relations.map(({ node }) => node);
  for (const node of curved) {
    if (graph.ops[node] === Op.atom) pending.push(node);
    else if (facts.has(node, Trait.curved)) for (const operand of graph.operands[node]) curved.add(operand);
  }
  const [reached, links] = [new Set<Node>(), new Set<Node>()];
  const open = (node: Node): void => graph.operands[node].forEach((operand) => pending.push(operand));
  // The outermost go first, since their rows use the partial sums within them.
  for (const sums of affine.toReversed()) {
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      if (!reached.has(node) && graph.usesVariables(node) && !candidates.has(node)) open(node);
      reached.add(node);
    }
    const used = sums.filter((sum) => reached.has(sum));
    if (!isLong(used)) continue;
    for (const link of used) links.add(link);
    used.forEach(open);
  }
  return links;
}
