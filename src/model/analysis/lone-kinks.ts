import type { Row } from '../checked-model.js';
import { euclidean } from '../functions/norm.js';
import { applyPrimitive, primitiveAt } from '../functions/primitive.js';
import { quadOverLin, sumSquares } from '../functions/quadratic.js';
import type { Graph, Node } from '../graph.js';
import { Op } from '../operations.js';
import type { Convexity } from './convexity.js';
import { type Facts, Trait } from './facts.js';
import type { Monotonicity } from './monotonicity.js';
import { proveSign } from './signs.js';
import { rebuildArithmetic, type Smoothing } from './smoothing.js';
import { type Term, termsOf } from './terms.js';

/** One of the smooth rows that together say what a relation does. */
export type Part = Pick<Row, 'value' | 'dualFactor' | 'cone'>;

/** Each piece repeats the rest of its relation. A model may grow by so many terms that way, and a row counts as ten. */
const [MOST_GROWTH, TERMS_PER_ROW] = [200_000, 10];
/** A cone's derivatives need its bound to be a number. This one is still far beyond what stands for no limit. */
const LARGEST_OFFSET = 1e25;

/**
 * An inequality weight · kink + rest ≤ 0, with a smooth rest, needs no auxiliary variable: a maximum is a row for each
 * piece, and a norm is a ball or a cone. What may not be convex is left to `Smoothing`, where the fault is found.
 */
export class LoneKinks {
  private readonly graph: Graph;
  private readonly terms = new Map<Node, Term | undefined>();
  /** For each kink, the number of relations in which it stands alone. */
  private readonly uses = new Map<Node, number>();
  private growth = 0;

  constructor(
    private readonly facts: Facts, private readonly smoothing: Smoothing,
    private readonly convexity: Convexity, private readonly monotonicity: Monotonicity,
  ) {
    this.graph = facts.graph;
  }

  /** Takes note of an inequality, and tells whether it has such a kink. All come here before any comes to `partsOf`. */
  admit(relation: Node): boolean {
    const kink = this.loneTerm(relation)?.node;
    if (kink !== undefined) this.uses.set(kink, (this.uses.get(kink) ?? 0) + 1);
    return kink !== undefined;
  }

  /** Their values may still have kinks, which then need auxiliaries. */
  partsOf(relation: Node): Part[] {
    const { graph, facts } = this;
    const parts: Part[] = [];
    const pending = new Set([relation]);
    for (const value of pending) {
      const term = this.loneTerm(value);
      const isNorm = term && primitiveAt(graph, term.node) === euclidean;
      const pieces = term && !isNorm ? this.piecesOf(value, term) : undefined;
      if (pieces) for (const piece of pieces) pending.add(piece);
      else parts.push((isNorm ? this.coneOf(value, term) : undefined) ?? { value });
    }
    const needed = parts.filter(({ value }) => !(graph.isFixed(value) && facts.rangeOf(value).high <= 0));
    return needed.length > 0 ? needed : parts.slice(0, 1);
  }

  private loneTerm(relation: Node): Term | undefined {
    const { graph, facts, terms } = this;
    if (!facts.has(relation, Trait.kinked)) return undefined;
    if (!terms.has(relation)) {
      const [term, other] = termsOf(facts, relation, Trait.kinked) as (Term | undefined)[];
      const primitive = term && !other ? primitiveAt(graph, term.node) : undefined;
      const isLone = term && (primitive === euclidean || primitive?.pieces) && proveSign(facts, term.coefficient, 1);
      terms.set(relation, isLone ? term : undefined);
    }
    return terms.get(relation);
  }

  private piecesOf(relation: Node, { node: kink, coefficient }: Term): Node[] | undefined {
    const { graph, facts, smoothing } = this;
    // An auxiliary that is there anyway serves with one row.
    if (smoothing.hasAuxiliary(kink)) return undefined;
    const pieces = smoothing.livePieces(kink);
    if (pieces.length === 1) return [substitute(facts, relation, kink, pieces[0])];
    // A long maximum that many relations share would take the product of the two counts, and not their sum.
    const uses = this.uses.get(kink) ?? 1;
    if (uses * pieces.length > 2 * (uses + pieces.length)) return undefined;
    const rest = substitute(facts, relation, kink, graph.zero);
    const growth = (pieces.length - 1) * (TERMS_PER_ROW + countTerms(graph, rest));
    if (this.growth + growth > MOST_GROWTH) return undefined;
    if ([rest, ...pieces].some((node) => this.convexity.concaveWitness(node) !== undefined)) return undefined;
    this.growth += growth;
    this.monotonicity.assume(coefficient, 1);
    return pieces.map((piece) => substitute(facts, relation, kink, piece));
  }

  private coneOf(relation: Node, { node: norm, coefficient }: Term): Part | undefined {
    const { graph, facts } = this;
    const bound = graph.negate(substitute(facts, relation, norm, graph.zero));
    const isBall = graph.isFixed(bound);
    const args = graph.argumentsOf(norm);
    const isAffine = [bound, ...args].every((node) => !facts.has(node, Trait.curved));
    const isPlainBall = isBall && (relation === norm || (graph.ops[relation] === Op.sum && coefficient === graph.one
      && graph.operands[relation].includes(norm)));
    if (!isPlainBall && (!isAffine || this.smoothing.hasAuxiliary(norm))) return undefined;
    this.monotonicity.assume(coefficient, 1);
    const u = args.map((entry) => graph.multiply(coefficient, entry));
    return isBall ? squaredBall(graph, u, bound) : cone(graph, u, withFiniteOffset(graph, bound));
  }
}

/** ‖u‖² − r|r|, which is still infeasible for r < 0. */
function squaredBall(graph: Graph, u: readonly Node[], radius: Node): Part {
  const squared = sumSquares(graph, u);
  return {
    value: graph.subtract(squared, graph.multiply(radius, graph.apply(Op.abs, radius))),
    dualFactor: graph.scale(2, radius),
    cone: { bound: radius, u: graph.argumentsOf(squared) },
  };
}

/** ‖u‖²/bound − bound. The domain of the quotient adds the row bound ≥ 0. */
function cone(graph: Graph, u: readonly Node[], bound: Node): Part {
  const value = graph.subtract(applyPrimitive(graph, quadOverLin, [bound, ...u]), bound);
  return { value, dualFactor: graph.constant(2), cone: { bound, u } };
}

/**
 * Data can leave a cone nothing but its tip, as a leg in the air does to a friction cone. The cone's own row has no
 * slope in u there, so these rows hold u at zero: for each entry one from above, and then one from below. For other
 * data they have no limit.
 */
export function tipPins(facts: Facts, { bound, u }: NonNullable<Row['cone']>): Node[] {
  const { graph } = facts;
  const factors = graph.ops[bound] === Op.multiply ? graph.operands[bound] : [graph.one, bound];
  const [weight, scaled] = graph.isFixed(factors[0]) ? factors : factors.toReversed();
  const conditions = graph.ops[scaled] === Op.variable ? proveSign(facts, scaled, -1) : undefined;
  if (!conditions || facts.rangeOf(scaled).high < 0) return [];
  const none = graph.constant(Infinity);
  const limit = [weight, ...conditions]
    .reduce((others, condition) => graph.apply(Op.select, condition, others, none), graph.zero);
  return u.filter((entry) => graph.usesVariables(entry))
    .flatMap((entry) => [graph.subtract(entry, limit), graph.subtract(graph.negate(entry), limit)]);
}

/** A limit from the data may be infinite. It stands near the top of its expression. */
function withFiniteOffset(graph: Graph, bound: Node, depth = 4): Node {
  if (graph.isFixed(bound)) return graph.apply(Op.min, bound, graph.constant(LARGEST_OFFSET));
  const isNegated = graph.ops[bound] === Op.negate;
  const inner = isNegated ? graph.negate(bound) : bound;
  const within = (term: Node): Node => withFiniteOffset(graph, isNegated ? graph.negate(term) : term, depth - 1);
  const operands = graph.operands[inner];
  if (depth === 0) return bound;
  if (graph.ops[inner] === Op.sum) return graph.sum(operands.map(within));
  const isScaled = graph.ops[inner] === Op.multiply && graph.ops[operands[0]] === Op.constant;
  return isScaled ? graph.multiply(operands[0], within(operands[1])) : bound;
}

/** The order of operations stays, so that a row which is met exactly, as a bound is, meets the relation as written. */
function substitute(facts: Facts, root: Node, kink: Node, replacement: Node): Node {
  const { graph } = facts;
  const above = new Set([root]);
  for (const node of above) {
    if (graph.ops[node] === Op.atom) continue;
    for (const operand of graph.operands[node]) if (facts.has(operand, Trait.kinked)) above.add(operand);
  }
  const rebuilt = new Map([[kink, replacement]]);
  for (const node of [...above].sort((a, b) => a - b)) {
    if (graph.ops[node] === Op.atom) continue;
    const inputs = graph.operands[node].map((operand) => rebuilt.get(operand) ?? operand);
    rebuilt.set(node, rebuildArithmetic(graph, graph.ops[node], inputs));
  }
  return rebuilt.get(root) ?? root;
}

/** About the work of one gradient. */
function countTerms(graph: Graph, root: Node): number {
  const reached = new Set([root]);
  let count = 0;
  for (const node of reached) {
    const moving = graph.operands[node].filter((operand) => graph.usesVariables(operand));
    for (const operand of moving) reached.add(operand);
    count += moving.length;
  }
  graph.charge(count);
  return count;
}
