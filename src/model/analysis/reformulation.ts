import type { CheckedModel, Doubt, Row } from '../checked-model.js';
import type { ModelError } from '../errors.js';
import { primitiveAt } from '../functions/primitive.js';
import type { Graph, Node } from '../graph.js';
import { LIMITS } from '../limits.js';
import { Op } from '../operations.js';
import { requireLoop } from '../not-a-loop.js';
import type { StatedModel } from '../stated-model.js';
import { errorAbout, type Statement } from '../statement.js';
import { formatCount } from '../wording.js';
import { asLine, findExtents } from './box.js';
import { Convexity } from './convexity.js';
import { factorsBeneath, sideOfPole } from './domains.js';
import { Facts, Trait } from './facts.js';
import { findHarmfulInfinity } from './infinities.js';
import { LoneKinks, type Part, tipPins } from './lone-kinks.js';
import { forAllSamples, requirePlainLoops } from './loops.js';
import { Monotonicity } from './monotonicity.js';
import { concaveReason, curvedEqualityReason, infinityReason, kinkReason, poleReason } from './reasons.js';
import { edgeRow, edgeScale, RowList } from './row-list.js';
import { findLinks } from './running-sums.js';
import { certainSign, isUnconditional } from './signs.js';
import { Smoothing } from './smoothing.js';
import { termsOf } from './terms.js';

export type SmoothProblem =
  Pick<CheckedModel, 'objective' | 'rows' | 'auxiliaries' | 'convexOnlyIf' | 'doubts' | 'firstKink'>;

/** A smooth function that must be convex. */
interface Duty {
  readonly value: Node;
  /** Its place in the rows, or −1 for the objective. */
  readonly row: number;
  readonly statement: Statement;
  /** The auxiliary variable that the row defines. */
  readonly own?: Node;
}

/** The same problem in smooth functions, with the edges of their domains as rows, and a verdict on each function. */
export function reformulate(graph: Graph, model: StatedModel): SmoothProblem {
  return new Reformulation(graph, model).run();
}

class Reformulation {
  private readonly facts: Facts;
  private readonly smoothing: Smoothing;
  private readonly convexity: Convexity;
  private readonly monotonicity: Monotonicity;
  private readonly rowList: RowList;
  private readonly duties: Duty[] = [];
  private readonly doubts: Doubt[] = [];
  /** For each auxiliary, the statement that first needed it. */
  private readonly owners: Statement[] = [];
  /** The statements that became pieces or a cone. */
  private readonly opened = new Set<Statement>();
  private readonly searched = new Set<Node>();

  constructor(private readonly graph: Graph, private readonly model: StatedModel) {
    this.facts = new Facts(graph, findExtents(graph, model.relations, model.starts.length));
    this.rowList = new RowList(graph);
    this.smoothing = new Smoothing(this.facts, findLinks(this.facts, model));
    this.convexity = new Convexity(this.facts);
    this.monotonicity = new Monotonicity(this.facts);
  }

  run(): SmoothProblem {
    const { graph, model, smoothing: { auxiliaries } } = this;
    const statements = [model.objective, ...model.relations];
    requirePlainLoops(this.facts, statements.map(({ node }) => node));
    const infinity = findHarmfulInfinity(graph, statements);
    if (infinity) throw this.refusal(infinity.statement, infinity.node, infinityReason());
    const objective = this.smooth(model.objective.node, model.objective);
    this.duties.push({ value: objective, row: -1, statement: model.objective });
    this.addRelations();
    auxiliaries.forEach(({ variable, rows, cone, equality = false }, k) => {
      const statement = this.owners[k];
      for (const value of rows) {
        const row = this.rowList.add(value, statement, { equality, ...this.ifAffine(cone) });
        this.duties.push({ value, row, statement, own: variable });
      }
    });
    // A cone's row is a new function of its bound.
    requirePlainLoops(this.facts, this.duties.map(({ value }) => value));
    for (const duty of this.duties) this.judge(duty);
    for (const duty of this.duties) this.guardDomains(duty);
    const kinked = new Set([...this.owners, ...this.opened]);
    return {
      objective,
      rows: this.rowList.rows,
      auxiliaries: auxiliaries.map(({ stated }) => stated),
      convexOnlyIf: Array.from(this.monotonicity.conditions, (condition) => forAllSamples(graph, condition)),
      doubts: this.doubts,
      firstKink: statements.find((statement) => kinked.has(statement))?.label,
    };
  }

  private smooth(node: Node, statement: Statement): Node {
    const value = this.smoothing.smooth(node);
    const count = this.smoothing.auxiliaries.length;
    if (count > LIMITS.auxiliaries) {
      const counts = `${formatCount(count)}, and the limit is ${formatCount(LIMITS.auxiliaries)}`;
      throw this.refusal(statement, node, `each nonsmooth term needs a variable of its own. That makes ${counts}.`);
    }
    while (this.owners.length < count) this.owners.push(statement);
    return value;
  }

  /** Each relation's first part takes its place in the rows, and the others follow all of those. */
  private addRelations(): void {
    const { graph, model: { relations } } = this;
    const lone = new LoneKinks(this.facts, this.smoothing, this.convexity, this.monotonicity);
    // Lone kinks come last, when it is known which of them have an auxiliary anyway.
    const parts = relations
      .map((statement) => (statement.kind === 'inequality' && lone.admit(statement.node)
        ? undefined : [this.smoothRelation(statement)]))
      .map((whole, k): Part[] => whole ?? this.smoothParts(lone.partsOf(relations[k].node), relations[k]));
    const add = ({ value, ...details }: Part, k: number): void => {
      const statement = relations[k];
      const { entry, isLower } = statement;
      if (isLower) details.dualFactor = graph.negate(details.dualFactor ?? graph.one);
      const origin = { stated: statement.node, equality: statement.kind === 'equality', entry };
      this.duties.push({ value, row: this.rowList.add(value, statement, { ...origin, ...details }), statement });
    };
    parts.forEach(([first], k) => add(first, k));
    parts.forEach((all, k) => all.slice(1).forEach((part) => add(part, k)));
    parts.forEach(([{ cone }, ...others], k) => {
      const { entry, isLower } = relations[k];
      // The pins of an entry belong to the first of its cones.
      const isFirst = entry !== undefined && !(isLower && parts[entry].some((part) => part.cone));
      const pins = cone && others.length === 0 && isFirst ? tipPins(this.facts, cone) : [];
      for (const value of pins) this.rowList.add(value, relations[k], { pins: true, entry });
    });
  }

  private smoothRelation(statement: Statement): Part {
    const { facts, graph } = this;
    const value = this.smooth(statement.node, statement);
    if (statement.kind === 'equality' && (facts.has(value, Trait.curved) || facts.has(value, Trait.auxiliary))) {
      const culprit = termsOf(facts, statement.node, Trait.curved).at(0)?.node ?? statement.node;
      throw this.refusal(statement, culprit, curvedEqualityReason());
    }
    // A limit on one link becomes a bound, which is less work than a row.
    const line = facts.has(statement.node, Trait.kinked) || value === statement.node ? undefined : asLine(graph, value);
    if (!line || Math.abs(line.slope) !== 1) return { value };
    return { value: graph.add(graph.scale(line.slope, graph.variable(line.variable)), line.offset) };
  }

  private smoothParts(parts: readonly Part[], statement: Statement): Part[] {
    const [{ cone: first }] = parts;
    if (parts.length > 1 || (first && !this.graph.isFixed(first.bound))) this.opened.add(statement);
    return parts.map(({ value, cone, ...details }) =>
      ({ ...details, value: this.smooth(value, statement), ...this.ifAffine(cone) }));
  }

  /** A norm of curved functions makes no second-order cone. Its row must have been smoothed. */
  private ifAffine(cone: Row['cone']): Pick<Row, 'cone'> {
    if (!cone) return {};
    const [bound, ...u] = [cone.bound, ...cone.u].map((entry) => this.smoothing.smooth(entry));
    return u.some((entry) => this.facts.has(entry, Trait.curved)) ? {} : { cone: { bound, u } };
  }

  private judge({ value, row, statement, own }: Duty): void {
    const { convexity, facts } = this;
    this.requireRising(value, statement, own);
    const proof = convexity.prove(value, 1);
    if (isUnconditional(proof)) return;
    const witness = convexity.concaveWitness(value);
    if (witness === undefined) {
      // The judge weighs the terms of such a function against each other, so it needs them all.
      requireLoop(proof !== undefined || !facts.has(value, Trait.totalled));
      this.doubts.push(proof ? { row, convexIf: proof.map((sign) => forAllSamples(this.graph, sign)) } : { row });
    } else if (own !== undefined || facts.has(witness, Trait.auxiliary)) {
      throw this.refusal(statement, own ?? witness, kinkReason(own === undefined ? 'outside' : 'inside'));
    } else {
      throw this.refusal(statement, witness, concaveReason(statement, isUnconditional(convexity.prove(witness, 1))));
    }
  }

  private requireRising(value: Node, statement: Statement, own?: Node): void {
    const obstacle = this.monotonicity.obstacle(value, 1, own);
    if (obstacle === undefined) return;
    throw this.refusal(statement, obstacle, kinkReason(this.graph.ops[obstacle] === Op.variable ? 'side' : 'outside'));
  }

  /** Visits each atom beneath a function, for its precondition and its domain. */
  private guardDomains({ value, row, statement }: Duty): void {
    const { graph, facts, searched } = this;
    const composes = this.convexity.prove(value, 1) !== undefined;
    const pending = [value];
    for (const node of pending) {
      if (!facts.has(node, Trait.curved) || searched.has(node)) continue;
      searched.add(node);
      const primitive = primitiveAt(graph, node);
      const inputs = primitive ? graph.argumentsOf(node) : graph.operands[node];
      for (const input of inputs) pending.push(input);
      const precondition = primitive?.precondition?.(inputs);
      if (precondition && !this.monotonicity.assume(precondition.node, 1)) {
        throw this.refusal(statement, node, precondition.otherwise);
      }
      const domain = primitive?.domain?.(graph, inputs, facts.rangeOf) ?? [];
      for (const inside of domain) this.addEdge(inside, statement, composes, this.shareOfTip(row, inside, statement));
      for (const inside of primitive?.pins?.(graph, inputs, (bounded) => this.rowList.ceilingsOf(bounded)) ?? []) {
        if (!facts.has(inside, Trait.curved)) this.rowList.add(edgeRow(graph, inside), statement, { pins: true });
      }
      const pole = primitive?.pole?.(graph, inputs);
      const side = pole === undefined ? undefined : sideOfPole(graph, pole, domain.length > 0);
      if (side !== undefined && !this.holdOnOneSide(side)) throw this.refusal(statement, node, poleReason());
    }
  }

  /**
   * A function that is convex on each side of a pole is not convex across it, and its Hessian cannot tell.
   * So the model must keep `side` from changing sign, and the rows that do so are edges.
   */
  private holdOnOneSide(side: Node): boolean {
    const { graph, monotonicity, rowList } = this;
    if (graph.isFixed(side)) return true;
    this.markEdgesBeneath(side);
    return certainSign(this.facts, side) !== undefined
      || [side, graph.negate(side)].some((inside) =>
        rowList.floorsOf(inside).some((floor) => monotonicity.assume(floor, 1)))
      || monotonicity.assume(side, 1);
  }

  /** At the tip of a named cone, the edge bound ≥ 0 carries a part of the dual. */
  private shareOfTip(row: number, inside: Node, { isLower }: Statement): Partial<Row> {
    const { graph } = this;
    const { cone, entry } = row < 0 ? ({} as Partial<Row>) : this.rowList.rows[row];
    if (cone?.bound !== inside || entry === undefined) return {};
    return { entry, dualFactor: graph.constant((isLower ? -1 : 1) / edgeScale(graph, inside)) };
  }

  /** Holds `inside` ≥ 0, where that is needed and convex. */
  private addEdge(inside: Node, statement: Statement, composes: boolean, details: Partial<Row>): void {
    const { graph, facts } = this;
    const { low } = facts.rangeOf(inside);
    if (graph.isFixed(inside) || low > 0) return;
    // If the whole function is convex by composition, its own conditions on the data cover this row too.
    const concave = this.convexity.prove(inside, -1);
    if (!concave || !(composes || isUnconditional(concave))) {
      // x·y ≥ 0 cannot be a row, so the rows that give its factors their signs are the edge. On that edge
      // sqrt(x·y) has a gradient of 0, which would pass for an optimum.
      if (!this.convexity.prove(inside, 1)) this.markEdgesBeneath(inside);
      return;
    }
    const value = edgeRow(graph, inside);
    if (low < 0) this.requireRising(value, statement);
    if (!this.rowList.markEdge(inside)) this.rowList.add(value, statement, { ...details, edge: true });
  }

  private markEdgesBeneath(node: Node): void {
    const { low, high } = this.facts.rangeOf(node);
    if (low > 0 || high < 0) return;
    for (const factor of factorsBeneath(this.facts, node)) this.rowList.markEdge(factor);
  }

  private refusal(statement: Statement, culprit: Node, reason: string): ModelError {
    return errorAbout(this.graph, this.model.scope, statement, this.smoothing.original(culprit), reason);
  }
}
