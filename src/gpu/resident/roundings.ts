import { type Derivatives, forEachProduct } from '../../compile/derivatives.js';
import { FLOAT32_HUGE } from '../../compile/emit.js';
import { Formulas } from '../../compile/formulas.js';
import type { Graph, Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import { FLOAT32_ROUNDING } from '../answer-layout.js';

/** float32 gives a value v to within 2⁻²⁴ (share · |v| + rest). */
export type Rounding = readonly [share: number, rest: Node];

/**
 * Bounds what float32 does to a node, to the first order, and in whatever order its sums are added up. Functions are
 * as accurate as WGSL promises.
 */
export class Roundings {
  private readonly known = new Map<Node, Rounding>();
  private readonly graph: Graph;
  private readonly formulas: Formulas;

  /**
   * `given` has the rounding of data that the device does not compute. With `ofDataAlone`, operations on the variables
   * count as exact.
   */
  constructor(
    private readonly derivatives: Derivatives, private readonly given: (node: Node) => Rounding | undefined,
    private readonly ofDataAlone = false,
  ) {
    this.graph = derivatives.graph;
    this.formulas = new Formulas(this.graph);
  }

  /** The rests that the data alone decides. */
  get ofData(): Node[] {
    return [...this.known.values()].map(([, rest]) => rest).filter((rest) => this.graph.isFixed(rest));
  }

  of(root: Node): Rounding {
    const { graph, known, given } = this;
    if (known.has(root)) return known.get(root)!;
    // Operands go first, and not by recursion: a long chain of sums would overflow the call stack.
    const needed = new Set([root]);
    for (const node of needed) {
      const [op, operands] = [graph.ops[node], graph.operands[node]];
      const rounding = known.get(node) ?? (graph.isFixed(node) && op !== Op.list && given(node));
      if (rounding) known.set(node, rounding);
      else for (const operand of op === Op.atom ? graph.argumentsOf(node) : operands) needed.add(operand);
    }
    for (const node of [...needed].sort((a, b) => a - b)) {
      if (!known.has(node) && graph.ops[node] !== Op.list) known.set(node, this.measure(node));
    }
    return known.get(root)!;
  }

  /** share · |v| + rest, for `more` roundings besides. */
  whole(node: Node, more = 0): Node {
    const { graph } = this;
    const [share, rest] = this.of(node);
    return share + more > 0 ? graph.add(graph.scale(share + more, this.formulas.abs(node)), rest) : rest;
  }

  private measure(node: Node): Rounding {
    const { graph, formulas: { abs, atMost, max, over, where } } = this;
    const operands = graph.operands[node];
    const [a, b, c] = operands;
    const own = Number(!this.ofDataAlone || graph.isFixed(node));
    const [shareOf, restOf] = [(x: Node): number => this.of(x)[0], (x: Node): Node => this.of(x)[1]];
    const times = (x: Node, error: Node): Node => (error === graph.zero ? error : graph.multiply(abs(x), error));
    const per = (error: Node, x: Node): Node =>
      (error === graph.zero ? error : over(error, graph.apply(Op.positive, x)));
    // The shaders give a number outside a domain too. Where the data is at fault, nothing may be proved from that.
    const within = (x: Node, rest: Node): Node =>
      (graph.isFixed(node) ? where(x, rest, graph.constant(FLOAT32_HUGE)) : rest);
    // No partial sum of k terms exceeds half of Σ|term| + |sum|, and the last is the sum.
    const added = (k: number, rest: (more: number) => Node): Rounding =>
      (k > 1 ? [(own * k) / 2, rest((own * (k - 2)) / 2)] : [0, rest(0)]);

    switch (graph.ops[node]) {
      case Op.variable:
        // It is exact, but a step can place it no more finely than this.
        return [own, graph.zero];
      case Op.atom:
        return this.ofFunction(node);
      case Op.sum:
        return added(operands.length, (more) => graph.sum(operands.map((term) => this.whole(term, more))));
      case Op.total: {
        const count = graph.samplesBeneath(node);
        return added(count, (more) =>
          graph.add(graph.scale(shareOf(a) + more, graph.total(abs(a), count)), graph.total(restOf(a), count)));
      }
      case Op.dot:
        return added(graph.operands[a].length, (more) => {
          const [factors, rests]: Node[][] = [[], []];
          let share = 0;
          forEachProduct(graph, node, (left, right) => {
            share = Math.max(share, shareOf(left) + shareOf(right));
            factors.push(abs(left), abs(right));
            rests.push(restOf(right), restOf(left));
          });
          const terms = graph.dotOfLists(Op.absDot, a, b);
          return graph.add(graph.scale(share + own + more, terms), graph.dot(factors, rests));
        });
      case Op.multiply:
        return [shareOf(a) + shareOf(b) + own, graph.add(times(a, restOf(b)), times(b, restOf(a)))];
      case Op.divide:
        return [shareOf(a) + shareOf(b) + 5 * own, per(graph.add(restOf(a), times(node, restOf(b))), abs(b))];
      case Op.sqrt: {
        const least = graph.apply(Op.sqrt, graph.scale(FLOAT32_ROUNDING, restOf(a)));
        return [shareOf(a) / 2 + 9 * own, within(a, per(restOf(a), max(node, least)))];
      }
      case Op.exp:
        return [6 * own, times(node, this.whole(a, 4 * own))];
      case Op.log:
        return [6 * own, within(a, graph.add(graph.constant(8 * own + shareOf(a)), per(restOf(a), a)))];
      case Op.log1p:
        return [48 * own, within(graph.add(graph.one, a), per(this.whole(a), graph.add(graph.one, a)))];
      case Op.power:
        return this.of(graph.apply(Op.exp, graph.multiply(b, graph.apply(Op.log, a))));
      case Op.sin:
      case Op.cos:
        return [0, graph.add(this.whole(a, 2), graph.constant(10))];
      case Op.tan:
        return this.of(over(graph.apply(Op.sin, a), graph.apply(Op.cos, a)));
      case Op.max:
      case Op.min: {
        // The loser counts only if it might have won, so that an infinite limit does no harm.
        const lead = graph.ops[node] === Op.max ? atMost(b, a) : atMost(a, b);
        const both = graph.add(restOf(a), restOf(b));
        const isClear = atMost(graph.scale(FLOAT32_ROUNDING, both), abs(lead));
        return [Math.max(shareOf(a), shareOf(b)), where(isClear, where(lead, restOf(a), restOf(b)), both)];
      }
      case Op.select:
        return [Math.max(shareOf(b), shareOf(c)), where(a, restOf(b), restOf(c))];
      default:
        return this.of(a);
    }
  }

  /**
   * What an argument brings counts once, by its slope, however often the function's formula uses it. Data has no slope,
   * and neither has the product in a quadratic form.
   */
  private ofFunction(atom: Node): Rounding {
    const { graph, derivatives, ofDataAlone, formulas: { abs } } = this;
    const args = graph.argumentsOf(atom);
    const slopes = derivatives.slopesOf(atom).map((slope, k) => (graph.isFixed(args[k]) ? graph.zero : slope));
    const formula = new Roundings(derivatives, (node) => this.of(node), ofDataAlone);
    for (const argument of args) formula.known.set(argument, this.of(argument));
    for (const sloped of args.filter((_, k) => slopes[k] !== graph.zero)) formula.known.set(sloped, [0, graph.zero]);
    const [share, rest] = formula.of(graph.operands[atom][0]);
    const inherited = graph.dot(slopes.map((slope) => abs(slope)), args.map((argument) => this.whole(argument)));
    return [share, graph.add(rest, graph.total(inherited, graph.samplesOf(atom) > 0 ? 0 : graph.samplesBeneath(atom)))];
  }
}
