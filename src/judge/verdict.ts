// The test of a GPU's answer, as formulas of the model's graph: they then run for a whole chunk, without a branch.
// A condition is a node that is ≥ 0 where it holds, so a NaN fails it.
import { toDense } from '../compile/derivatives.js';
import type { Program } from '../compile/program.js';
import { Sizes } from '../compile/sizes.js';
import { statedNodes } from '../compile/stated.js';
import { NO_LIMIT } from '../batch/problem.js';
import { NEAR_EDGE } from '../batch/report.js';
import { type AnswerLayout, answerLayout } from '../gpu/answer-layout.js';
import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';

/** A float32 this near a bound is the bound. */
const FLOAT32_ROUNDING = 2 ** -24;
/** The gap must be within this share of the tolerance. */
const GAP_SHARE = 0.8;
/** How far margins and rounding keep x from where its rows bind, relative to x. */
const DISPLACEMENT = 32 * FLOAT32_ROUNDING;
/** What the GPU's margins may add to the gap, relative to the terms of Σ y g. */
const MARGINS = 16 * FLOAT32_ROUNDING;
/**
 * The size that f counts as having: a tenth of its terms, but not above 0.6, so that an objective in ordinary units
 * is also right to the tolerance in absolute terms.
 */
const TERMS_SHARE = 0.1;
const LARGEST_SIZE = 0.6;

/** The graph's inputs are the floats of an answer, and then the tolerance. */
export class Verdict {
  /** [n]: the answer's point, put on the bounds that it is within rounding of. */
  readonly point: Node[];
  private readonly graph: Graph;
  private readonly layout: AnswerLayout;
  private readonly tolerance: Node;
  /** By row, for all but the bounds. */
  private readonly multipliers = new Map<number, Node>();
  /** [n]: ∇f + Σ y∇g without the bounds. */
  private readonly residual: Node[];

  constructor(private readonly program: Program) {
    const { graph, derivatives, n, m, boundsStart, linearStart, values, lower, upper } = program;
    this.graph = graph;
    const layout = (this.layout = answerLayout(program));
    this.tolerance = graph.input(layout.floats);
    this.point = lower.map((_, j) => {
      const x = graph.input(layout.x + j);
      const rounding = graph.scale(FLOAT32_ROUNDING, this.abs(x));
      const snap = (bound: Node, distance: Node, otherwise: Node): Node =>
        (isMissing(graph, bound) ? otherwise : this.where(this.atMost(distance, rounding), bound, otherwise));
      return snap(lower[j], graph.subtract(x, lower[j]), snap(upper[j], graph.subtract(upper[j], x), x));
    });
    for (let i = 0; i < m; i++) {
      const y = graph.input(layout.y + this.multipliers.size);
      if (i < boundsStart || i >= linearStart) this.multipliers.set(i, i < boundsStart ? y : this.abs(y));
    }
    const weighted = Array.from(this.multipliers, ([i, y]) => [values[i], y] as const);
    this.residual = toDense(graph, derivatives.gradientOfSum([...weighted, [values[m], graph.one]]), n);
  }

  /**
   * The promise behind `feasible`, and the rule of `shaders/optimality.wgsl`. An answer passes if either condition
   * holds. The second takes as much work as all the rest, and is seldom needed.
   */
  passes(): { outright: Node; excused: Node } {
    const { graph, program: { m, boundsStart, sizes, values } } = this;
    const { value } = statedNodes(this.program);
    const gap = this.gap();
    const isSound = this.all([
      ...value.slice(0, m).map((row, i) =>
        (i < boundsStart ? this.atMost(this.abs(row), graph.multiply(this.tolerance, sizes[i])) : graph.negate(row))),
      this.isFinite(value[m]),
      ...this.residual.map((slope) => this.isFinite(slope)),
      this.isFinite(gap),
      this.atMost(gap, graph.input(this.layout.gap)),
    ]);
    const relative = graph.multiply(graph.scale(GAP_SHARE, this.tolerance), this.abs(values[m]));
    return {
      outright: this.all([isSound, this.atMost(gap, relative)]),
      excused: this.all([isSound, this.atMost(gap, this.excusedGap(relative))]),
    };
  }

  /** Given that the answer passes: the data is finite, and has the signs that make the model convex. */
  isPlain(parameters: readonly Node[]): Node {
    const { graph, program: { model } } = this;
    const signs = new Set([...model.convexOnlyIf, ...model.doubts.flatMap((doubt) => doubt.convexIf ?? [])]);
    const seen = carriedInto(graph, [this.program.values[this.program.m], ...this.residual]);
    return this.all([this.isFinite(graph.sum(parameters.filter((parameter) => !seen[parameter]))), ...signs]);
  }

  /** Those of the named constraints' rows, in the model's order, as `Report` gives them on the CPU. */
  duals(): Node[] {
    const {
      graph,
      program: { boundsStart, linearStart, rowStart, column, jacobian, values, isEdge, placeOfRow },
    } = this;
    const [y, left] = [new Map(this.multipliers), [...this.residual]];
    for (let i = boundsStart; i < linearStart; i++) {
      const j = column[rowStart[i]];
      const push = graph.negate(graph.multiply(left[j], jacobian[rowStart[i]]));
      const reach = graph.scale(isEdge[i] * NEAR_EDGE, graph.apply(Op.max, this.abs(graph.variable(j)), graph.one));
      const binds = this.all([push, graph.add(values[i], reach)]);
      y.set(i, this.where(binds, push, graph.zero));
      left[j] = this.where(binds, graph.zero, left[j]);
    }
    return statedNodes(this.program).dualFactor.map((factor, k) => {
      const multiplier = y.get(placeOfRow[k]) as Node;
      return factor === graph.one ? multiplier : this.unlessZero(multiplier, graph.multiply(multiplier, factor));
    });
  }

  /** The duality gap, with what a Newton step could still gain. */
  private gap(): Node {
    const { graph, layout, program: { values, lower, upper } } = this;
    // A row without a limit has the value −∞.
    const terms = Array.from(this.multipliers, ([i, y]) => this.unlessZero(y, this.abs(graph.multiply(y, values[i]))));
    const endless = graph.constant(Infinity);
    let worst = graph.zero;
    this.residual.forEach((residual, j) => {
      const [x, slope, allowed] = [graph.variable(j), this.abs(residual), graph.input(layout.allowed + j)];
      const roomTo = (bound: Node, distance: Node): Node => (isMissing(graph, bound) ? endless : distance);
      const below = roomTo(lower[j], graph.subtract(x, lower[j]));
      const room = this.where(residual, below, roomTo(upper[j], graph.subtract(upper[j], x)));
      const share = graph.apply(Op.divide, slope, graph.apply(Op.positive, allowed));
      const isSmall = this.all([this.atMost(share, graph.one), this.isFinite(allowed)]);
      const way = this.where(isSmall, graph.scale(DISPLACEMENT, this.abs(x)), room);
      terms.push(this.unlessZero(room, graph.multiply(slope, way)));
      const counted = this.unlessZero(room, this.where(isSmall, share, graph.zero));
      worst = this.where(this.atMost(counted, worst), worst, counted);
    });
    const gain = graph.multiply(worst, graph.input(layout.spread));
    return graph.sum([...terms, graph.multiply(gain, gain)]);
  }

  /** Near an objective of zero, rounding excuses a gap; but not the rounding that only a far origin causes. */
  private excusedGap(relative: Node): Node {
    const { graph, tolerance, program: { derivatives, values, m, objectiveDegree } } = this;
    const sizes = new Sizes(derivatives, { wholeShifts: true });
    const rowTerms = graph.sum(Array.from(this.multipliers, ([i, y]) =>
      this.unlessZero(y, graph.multiply(this.abs(y), sizes.of(values[i])))));
    const objectiveTerms = new Sizes(derivatives, { wholeShifts: true, wholeAtoms: true }).of(values[m]);
    const claimed = graph.input(this.layout.gap);
    // Only a quadratic, such as a distance, is known to be small by any measure where it is near zero.
    const least = graph.constant(objectiveDegree === 'quadratic' ? 1e-3 : 0);
    const isZero = this.all([
      this.atMost(objectiveTerms, claimed),
      this.atMost(claimed, graph.multiply(least, tolerance)),
    ]);
    const margins = graph.multiply(graph.apply(Op.min, graph.constant(MARGINS), graph.scale(0.1, tolerance)), rowTerms);
    const terms = graph.apply(Op.min, graph.scale(TERMS_SHARE, sizes.of(values[m])), graph.constant(LARGEST_SIZE));
    const spanned = graph.apply(Op.max, terms, least);
    const excused = graph.apply(Op.min, graph.add(relative, margins), graph.multiply(tolerance, spanned));
    return this.where(isZero, claimed, excused);
  }

  private where(condition: Node, then: Node, otherwise: Node): Node {
    const known = then === otherwise ? 0 : this.graph.constantValue(condition);
    if (known !== undefined) return known >= 0 ? then : otherwise;
    return this.graph.apply(Op.select, condition, then, otherwise);
  }

  private all(conditions: readonly Node[]): Node {
    const { graph } = this;
    // Choosing between a value and zero is one instruction.
    const holds = conditions.reduce((others, condition) => this.where(condition, others, graph.zero), graph.one);
    return graph.subtract(holds, graph.one);
  }

  private atMost(a: Node, b: Node): Node {
    return this.graph.add(b, this.graph.negate(a));
  }

  private isFinite(a: Node): Node {
    return this.atMost(this.abs(a), this.graph.constant(Number.MAX_VALUE));
  }

  private unlessZero(factor: Node, value: Node): Node {
    return this.where(this.graph.negate(this.abs(factor)), this.graph.zero, value);
  }

  private abs(a: Node): Node {
    return this.graph.ops[a] === Op.abs ? a : this.graph.apply(Op.abs, a);
  }
}

/** Flags the nodes that must be finite if `roots` are: sums and products lose no NaN and no infinity. */
function carriedInto(graph: Graph, roots: readonly Node[]): Uint8Array {
  const carriers: readonly Op[] = [Op.sum, Op.dot, Op.list, Op.negate, Op.multiply];
  const carried = new Uint8Array(graph.size);
  for (const root of roots) carried[root] = 1;
  for (let node = graph.size - 1; node >= 0; node--) {
    if (!carried[node]) continue;
    if (graph.ops[node] === Op.atom) carried[graph.operands[node][0]] = 1;
    else if (carriers.includes(graph.ops[node])) for (const operand of graph.operands[node]) carried[operand] = 1;
  }
  return carried;
}

function isMissing(graph: Graph, bound: Node): boolean {
  return Math.abs(graph.constantValue(bound) ?? 0) >= NO_LIMIT;
}
