import { reachable } from '../compile/dependence.js';
import { Formulas } from '../compile/formulas.js';
import type { Program } from '../compile/program.js';
import { Sizes } from '../compile/sizes.js';
import type { Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { curvedTerms, termsAbove } from './terms.js';

/**
 * Where the terms cancel: a share of them, up to a limit. Straight terms grow as a point moves along a level ray, so
 * they count only up to a multiple of the curved ones, or else for a goal of `least` of them.
 */
const CANCELLING = { share: 0.01, perCurved: 30, least: 1e-10 };
/** A function vanishes below one share of the numbers that it is computed from, and the rest below one of the rows'. */
const VANISHING = { function: 1e-6, other: 1e-13 };
/** Units shift a logarithm, so that its being near zero is an accident, and says nothing of the detail wanted. */
const MOST = { plain: 1e-3, withLogarithm: 1e-2 };
const LEAST = 1e-20;

/**
 * The one allowance: the least size that an objective near zero counts as having. `rowNumbers` is the size of all
 * that Σ y g is computed from, and `useful` the share of it that the objective calls for.
 */
export function leastSize(program: Program, objective: Node, tolerance: Node, rowNumbers: Node, useful: Node): Node {
  const { graph, derivatives, values, m } = program;
  const { abs, atMost, max, min, over, where } = new Formulas(graph);
  const inputs = new Sizes(derivatives);
  // Each function is tested alone, so that one with a small weight is not lost beside one that has vanished.
  const left = new Sizes(derivatives, (node) => (graph.ops[node] !== Op.atom ? undefined
    : where(atMost(abs(node), graph.scale(VANISHING.function, inputs.of(node))), graph.zero, node))).of(objective);
  const noise = graph.scale(VANISHING.other, graph.multiply(useful, rowNumbers));
  const hasVanished = atMost(left, graph.add(noise, graph.constant(LEAST)));
  const terms = termsAbove(program, 'all').of(values[m]);
  const counted = max(
    graph.scale(CANCELLING.perCurved, curvedTerms(program).of(values[m])),
    graph.scale(CANCELLING.least / CANCELLING.share, over(terms, tolerance)),
  );
  const hasLogarithm = reachable(graph, [values[m]])
    .some((isUsed, node) => isUsed && graph.ops[node] === Op.log && graph.usesVariables(node));
  const most = graph.constant(hasLogarithm ? MOST.withLogarithm : MOST.plain);
  return [
    min(graph.scale(CANCELLING.share, min(terms, counted)), most),
    where(hasVanished, min(graph.add(inputs.of(objective), rowNumbers), graph.constant(MOST.plain)), graph.zero),
    graph.constant(LEAST),
  ].reduce(max);
}
