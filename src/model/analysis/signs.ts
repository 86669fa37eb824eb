import type { Node } from '../graph.js';
import type { Interval } from '../interval.js';
import { Op } from '../operations.js';
import { type Facts, factorPairs } from './facts.js';

export type Sign = 1 | -1;

/** Nodes of the data alone: a claim holds where all are ≥ 0. It is `undefined` if no rule shows the claim. */
export type Proof = readonly Node[] | undefined;

export const ALWAYS: readonly Node[] = [];

export function timesSign(a: Sign, b: Sign): Sign {
  return a === b ? 1 : -1;
}

export function flip(sign: Sign): Sign {
  return timesSign(sign, -1);
}

export function isUnconditional(proof: Proof): boolean {
  return proof?.length === 0;
}

/** The proof with fewer conditions. */
export function either(a: Proof, b: Proof): Proof {
  return !a || (b && b.length < a.length) ? b : a;
}

function keeps(range: Interval, sign: Sign): boolean {
  return sign > 0 ? range.low >= 0 : range.high <= 0;
}

/** The sign that a node has for all data, if it has one. */
export function certainSign(facts: Facts, node: Node): Sign | undefined {
  return ([1, -1] as const).find((sign) => keeps(facts.rangeOf(node), sign));
}

/** Proves sign · root ≥ 0 at every point within the bounds. */
export function proveSign(facts: Facts, root: Node, sign: Sign): Proof {
  const { graph } = facts;
  if (keeps(facts.rangeOf(root), sign)) return ALWAYS;
  const conditions: Node[] = [];
  const claims: Claim[] = [[root, sign]];
  for (let claim = claims.pop(); claim; claim = claims.pop()) {
    const [node, wanted] = claim;
    const range = facts.rangeOf(node);
    graph.charge(2);
    if (keeps(range, wanted)) continue;
    if (wanted > 0 ? range.high < 0 : range.low > 0) return undefined;
    if (graph.isFixed(node)) {
      conditions.push(graph.scale(wanted, node));
      continue;
    }
    const reasons = reduceClaim(facts, node, wanted);
    if (!reasons) return undefined;
    for (const reason of reasons) claims.push(reason);
  }
  return conditions;
}

type Claim = readonly [node: Node, sign: Sign];

/** Claims about a node's operands that together give it the sign. */
function reduceClaim(facts: Facts, node: Node, sign: Sign): Claim[] | undefined {
  const { graph } = facts;
  const operands = graph.operands[node];
  graph.charge(operands.length);
  switch (graph.ops[node]) {
    case Op.variable: {
      const condition = facts.extentOf(node)[sign > 0 ? 'nonnegativeIf' : 'nonpositiveIf'];
      return condition === undefined ? undefined : [[condition, 1]];
    }
    case Op.negate:
      return [[operands[0], flip(sign)]];
    case Op.sum: {
      // The data must make up only for the worst that the bounded terms can do.
      const worst = (term: Node): number => facts.rangeOf(term)[sign > 0 ? 'low' : 'high'];
      const isOpen = (term: Node): boolean => graph.usesVariables(term) && !Number.isFinite(worst(term));
      const rest = operands.filter((term) => !isOpen(term))
        .map((term) => (graph.isFixed(term) ? term : graph.constant(worst(term))));
      return [...operands.filter(isOpen), graph.sum(rest)].map((term) => [term, sign]);
    }
    case Op.multiply:
    case Op.dot:
      return factorPairs(graph, node).flatMap(([a, b]): Claim[] => {
        const [aSign, bSign] = [certainSign(facts, a), certainSign(facts, b)];
        graph.charge(4);
        if (bSign) return [[a, timesSign(sign, bSign)]];
        if (aSign) return [[b, timesSign(sign, aSign)]];
        return graph.isFixed(a) ? [[a, sign], [b, 1]] : [[a, 1], [b, sign]];
      });
    default:
      return undefined;
  }
}
