// The rule of docs/accuracy.md, as formulas of the model's graph. The same formulas run for one answer of the CPU and
// for a chunk of the GPU's.
import { NO_LIMIT } from '../batch/problem.js';
import { reachable } from '../compile/dependence.js';
import { type Sparse, toDense, type WeightedSum } from '../compile/derivatives.js';
import { Formulas } from '../compile/formulas.js';
import { packed, sumOfProducts, type Symmetric, toPacked, withLongSquaresApart } from '../compile/hessian.js';
import type { Program } from '../compile/program.js';
import { statedNodes } from '../compile/stated.js';
import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { leastSize } from './allowance.js';
import { assuredCurvature } from './assured-curvature.js';
import { termsAbove } from './terms.js';

/** A slope within this share of its terms is one that the data's last digits decide. It counts as level. */
export const LEVEL = 32 * Number.EPSILON;
/** A share of a Hessian's diagonal entry that is below any curvature which its digits can hold. */
const UNSEEN = 1e-18;
/** What evaluating in float64 may lose, relative to the terms. */
export const ROUNDING = 2 * Number.EPSILON;
/** Rows whose forces exceed the objective's slope by more than this mostly cancel one another. */
const MOST_LEVERAGE = 1e4;
/** A direction without curvature gets the pivot `TINY`, which must excuse no slope however large the goal is. */
const MOST_GAIN = 1e60;

/**
 * What is to be shown: that a Lagrangian falls nowhere by `goal` below its value at x. With the slopes r and a matrix M
 * of what resists a move, that holds if
 *
 *     spent + rounding + 2 √(goal · rᵀM⁻¹r) ≤ goal
 *
 * M is `hessian`, with `holding` and `horizon` on its diagonal, and pull² · ∇g ∇gᵀ for each row. The step −M⁻¹r then
 * changes no multiplier and no term's slope by more than half of what it can, and leaves slopes of exactly zero.
 * That is a point of the dual problem. Any smaller M gives a proof too.
 */
export interface Proof {
  /** The number that the claim is about, as users would compute it. */
  readonly value: Node;
  readonly goal: Node;
  readonly spent: Node;
  readonly rounding: Node;
  /** [n]: r, which is zero where a bound takes up the slope. */
  readonly slopes: readonly Node[];
  readonly hessian: Symmetric;
  /** More of the Hessian: v vᵀ for each. Only a sparse Lagrangian has any. */
  readonly squares: readonly Sparse[];
  /** [n] */
  readonly holding: readonly Node[];
  readonly horizon: readonly Node[];
  /** [m] */
  readonly pulls: readonly Node[];
}

/** The largest rᵀM⁻¹r that a proof can afford, or a negative number. */
export function affordable(graph: Graph, { goal, spent, rounding }: Proof): Node {
  const { abs, min, over } = new Formulas(graph);
  const left = graph.subtract(goal, graph.add(spent, rounding));
  return min(graph.multiply(left, over(abs(left), graph.scale(4, goal))), graph.constant(MOST_GAIN));
}

/** The promise behind `feasible`: no tolerance for inequalities, and a relative one for equalities. */
export function feasibility(program: Program, tolerance: Node): Node {
  const { graph, m, boundsStart, sizes } = program;
  const { all, abs, atMost, isFinite } = new Formulas(graph);
  const { value } = statedNodes(program);
  return all([
    ...value.slice(0, m).map((row, i) =>
      (i < boundsStart ? atMost(abs(row), graph.multiply(tolerance, sizes[i])) : graph.negate(row))),
    isFinite(value[m]),
  ]);
}

/** The Lagrangian at the graph's variables. */
export class Lagrangian {
  /** [m]: the multipliers. Those of inequalities cannot be negative. */
  readonly y: readonly Node[];
  /** [n]: its gradient. */
  readonly residual: Node[];
  private readonly formulas: Formulas;
  private readonly sum: WeightedSum;
  /** [m]: the row is an equality, or linear with finite constants alone. */
  private readonly isAlwaysFinite: readonly boolean[];

  /** `weight` is that of the objective: one, or zero for a proof that no point is feasible. */
  constructor(
    private readonly program: Program, multiplier: (i: number) => Node, private readonly weight: Node,
    private readonly isSparse = false,
  ) {
    const { graph, derivatives, n, m, boundsStart, curvedStart, values, jacobian, rowStart, column } = program;
    const { abs, unlessZero } = (this.formulas = new Formulas(graph));
    const y = (this.y = program.rows.map((_, i) => (i < boundsStart ? multiplier(i) : abs(multiplier(i)))));
    const weighted = (i: number): WeightedSum => (y[i] === graph.zero ? [] : [[values[i], y[i]]]);
    const objective: WeightedSum = weight === graph.zero ? [] : [[values[m], weight]];
    const rows = [...y.keys()];
    const hasInfinity = reachable(graph, values.slice(boundsStart, curvedStart))
      .some((isUsed, node) => isUsed && !Number.isFinite(graph.constantValue(node) ?? 0));
    this.isAlwaysFinite = rows.map((i) =>
      i < boundsStart || (i < curvedStart && !hasInfinity && !graph.usesParameters(values[i])));
    this.sum = [...objective, ...rows.slice(curvedStart).flatMap(weighted)];

    const plain = derivatives.gradientOfSum([...objective, ...rows.slice(0, curvedStart).flatMap(weighted)]);
    const parts = toDense(graph, plain, n).map((entry) => [entry]);
    for (let i = curvedStart; i < m; i++) {
      for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
        const part = graph.multiply(y[i], jacobian[k]);
        // Rows can be shown to conflict at a point where others have no value.
        parts[column[k]].push(weight === graph.zero ? unlessZero(y[i], part) : part);
      }
    }
    this.residual = parts.map((entries) => graph.sum(entries));
  }

  /** That no feasible point is better than x by the tolerance. Bounds take up slopes if `usesBounds` holds. */
  optimality(tolerance: Node, usesBounds: Node): Proof {
    const { program, formulas: { abs, max } } = this;
    const objective = statedNodes(program).value[program.m];
    const size = max(abs(objective), leastSize(program, objective, tolerance, this.rowNumbers(), this.usefulShare()));
    return this.within(tolerance, size, usesBounds, this.sum);
  }

  /** The same from less: with no allowance, and with the curvature of a quadratic objective alone. */
  plainOptimality(tolerance: Node): Proof {
    const { program, program: { graph, m, objectiveDegree }, sum, formulas: { abs } } = this;
    const bending = objectiveDegree === 'quadratic' ? sum.slice(0, 1) : sum;
    return this.within(tolerance, abs(statedNodes(program).value[m]), graph.one, bending);
  }

  private within(tolerance: Node, size: Node, usesBounds: Node, bending: WeightedSum): Proof {
    const { program, program: { graph, m, values }, formulas: { abs, max } } = this;
    const objective = statedNodes(program).value[m];
    // The two objectives differ where an auxiliary variable is not at the function that it stands for.
    const gap = max(graph.add(this.overRows((i) => abs(values[i])), graph.subtract(objective, values[m])), graph.zero);
    return this.proof(objective, graph.multiply(tolerance, size), gap, usesBounds, bending);
  }

  /** That Σ y g is positive everywhere. */
  infeasibility(): Proof {
    const { y, program: { graph, values }, formulas: { max, unlessZero } } = this;
    const total = graph.sum(y.map((weight, i) => unlessZero(weight, graph.multiply(weight, values[i]))));
    return this.proof(total, max(graph.scale(0.5, total), graph.zero), graph.zero, graph.constant(-1), this.sum);
  }

  private proof(value: Node, goal: Node, gap: Node, usesBounds: Node, bending: WeightedSum): Proof {
    const { residual, program, program: { graph, n, m, values, sizes, lower, upper }, formulas } = this;
    const { abs, atMost, max, min, over, square, where } = formulas;
    const isEndless = (bound: Node): boolean => Math.abs(graph.constantValue(bound) ?? 0) >= NO_LIMIT;
    const terms = termsAbove(program, 'bending');
    const cheap = where(usesBounds, graph.scale(1 / (8 * n), goal), graph.constant(-1));
    const perGoal = over(graph.one, goal);
    const costs: Node[] = [];
    // A slope that pushes its variable against a near bound can gain no more than slope · distance.
    const isHeld = residual.map((slope, j) => {
      if (isEndless(lower[j]) && isEndless(upper[j])) return graph.constant(-1);
      const cost = abs(graph.multiply(slope, graph.subtract(graph.variable(j), where(slope, lower[j], upper[j]))));
      costs.push(where(atMost(cost, cheap), cost, graph.zero));
      return atMost(cost, cheap);
    });
    // Multipliers may change only so far that this costs no more than the goal.
    const leeway = this.leeway();
    const pull = over(graph.apply(Op.sqrt, goal), max(goal, this.overRows((i) => abs(values[i]), leeway)));
    const products = assuredCurvature(program, bending, goal);
    const { hessian, squares } =
      this.isSparse ? withLongSquaresApart(graph, products) : { hessian: sumOfProducts(graph, products), squares: [] };
    // A square that rounding has made zero shows no terms, though its base may be off.
    const diagonal = [...hessian.rows.keys()].filter((k) => hessian.rows[k] === hessian.columns[k]);
    const bends = new Map(diagonal.map((k) => [hessian.rows[k], hessian.entries[k]]));
    const bent = graph.sum([
      graph.dot([...bends.values()], Array.from(bends.keys(), (j) => square(graph.variable(j)))),
      ...squares.map(({ columns, entries }) =>
        graph.dot(entries.map(square), columns.map((j) => square(graph.variable(j))))),
    ]);
    const numbers = [graph.multiply(this.weight, sizes[m]), this.rowNumbers()];
    if (this.weight !== graph.zero) numbers.push(graph.scale(ROUNDING, abs(bent)));
    return {
      value,
      goal,
      spent: graph.sum([gap, ...costs]),
      rounding: graph.scale(ROUNDING, graph.sum(numbers)),
      slopes: residual.map((slope, j) => where(isHeld[j], graph.zero, slope)),
      hessian,
      squares,
      holding: residual.map((slope, j) => where(isHeld[j], graph.multiply(square(slope), perGoal), graph.zero)),
      // The proof reaches as far as a level slope would need to gain the goal, and at least as far as x is from zero.
      // It reaches further where that would add more to M than the data's own digits can.
      horizon: residual.map((slope, j) => {
        const level = over(goal, graph.scale(LEVEL, terms.of(slope)));
        const bend = graph.scale(UNSEEN, bends.get(j) ?? graph.zero);
        const beyond = where(graph.negate(bend), graph.zero, graph.apply(Op.sqrt, over(goal, bend)));
        const far = min(max(level, beyond), graph.constant(NO_LIMIT));
        return over(goal, square(graph.add(far, abs(graph.variable(j)))));
      }),
      pulls: leeway.map((room) => graph.multiply(room, pull)),
    };
  }

  /** How far each multiplier may change. An equality's has no sign to keep, so it gets its constraint's mean too. */
  private leeway(): Node[] {
    const { y, program: { graph, model, rowsOfEntry, boundsStart }, formulas: { abs } } = this;
    const leeway = [...y];
    for (const { offset, size } of model.constraints) {
      const rows = rowsOfEntry.slice(offset, offset + size).flat().filter((i) => i < boundsStart);
      if (rows.length < 2) continue;
      const mean = graph.scale(1 / rows.length, graph.sum(rows.map((i) => abs(y[i]))));
      for (const i of rows) leeway[i] = graph.add(abs(y[i]), mean);
    }
    return leeway;
  }

  /** The share of the rows' forces that the objective can account for. Opposite rows can have any multipliers. */
  private usefulShare(): Node {
    const { program: { graph, gradient, jacobian, rowStart }, formulas: { abs, min, over } } = this;
    const length = (entries: readonly Node[]): Node => graph.sum(entries.map(abs));
    const forces = this.overRows((i) => length(jacobian.slice(rowStart[i], rowStart[i + 1])));
    return min(over(graph.scale(MOST_LEVERAGE, length(gradient)), graph.apply(Op.positive, forces)), graph.one);
  }

  private rowNumbers(): Node {
    return this.overRows((i) => this.program.sizes[i]);
  }

  /** Σ |y| · size. A row without a limit has no multiplier, and an infinite value. */
  private overRows(size: (i: number) => Node, y = this.y): Node {
    const { isAlwaysFinite, program: { graph }, formulas: { abs, unlessZero } } = this;
    const [weights, sizes, guarded]: Node[][] = [[], [], []];
    y.forEach((weight, i) => {
      if (weight === graph.zero) return;
      if (!isAlwaysFinite[i]) return void guarded.push(unlessZero(weight, graph.multiply(abs(weight), size(i))));
      weights.push(abs(weight));
      sizes.push(size(i));
    });
    return graph.sum([graph.dot(weights, sizes), ...guarded]);
  }
}

/** Vectors, row by row, whose squares add up to a part of M once each is multiplied by its pull. */
export interface Pulling {
  readonly m: number;
  readonly rowStart: Int32Array;
  readonly column: Int32Array;
  readonly jacobian: readonly Node[];
  readonly pulls: readonly Node[];
}

/** The program's rows, and then the proof's squares. */
export function pullingOf({ graph, m, rowStart, column, jacobian }: Program, { pulls, squares }: Proof): Pulling {
  let end = rowStart[m];
  return {
    m: m + squares.length,
    rowStart: Int32Array.from([...rowStart, ...squares.map(({ columns }) => (end += columns.length))]),
    column: Int32Array.from([...column, ...squares.flatMap(({ columns }) => columns)]),
    jacobian: jacobian.concat(squares.flatMap(({ entries }) => entries)),
    pulls: pulls.concat(squares.map(() => graph.one)),
  };
}

/** M without the horizon, packed. Its size grows with the rows times n². */
export function resistance({ graph, n, rowStart, column, jacobian }: Program, proof: Proof): Node[] {
  const hessian = toPacked(graph, proof.hessian, n);
  const factors = hessian.map((): [Node[], Node[]] => [[], []]);
  proof.pulls.forEach((pull, i) => {
    for (let a = rowStart[i]; a < rowStart[i + 1]; a++) {
      for (let b = rowStart[i]; b <= a; b++) {
        const [left, right] = factors[packed(column[a], column[b])];
        left.push(graph.multiply(pull, jacobian[a]));
        right.push(graph.multiply(pull, jacobian[b]));
      }
    }
  });
  const matrix = hessian.map((entry, k) => graph.add(entry, graph.dot(...factors[k])));
  for (let j = 0; j < n; j++) matrix[packed(j, j)] = graph.add(matrix[packed(j, j)], proof.holding[j]);
  return matrix;
}
