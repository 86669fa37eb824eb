import type { Limits } from '../batch/job.js';
import type { Status } from '../batch/status.js';
import type { Program } from '../compile/program.js';
import { Descent, type Ending } from './descent.js';
import { copy, type Iterate, type Problem } from '../batch/problem.js';
import { Restoration, type Restored } from './restoration.js';

/** A row with no variable in it, such as 0 ≤ −1e-17, holds if it misses by this share of its neighbours' terms. */
const NOISE = 1e-12;
/** Steps for the least violation of an instance that is known to be infeasible. */
const LEAST_VIOLATION_STEPS = 100;

/** Takes one instance from one start to a status, with the detours that the descent may need. */
export class Attempt {
  readonly descent: Descent;
  /** [m]: after `infeasible`, nonzero for the rows that conflict. */
  readonly conflict: Float64Array;
  private readonly at: Iterate;
  private readonly restoration: Restoration;

  constructor(private readonly program: Program, private readonly problem: Problem) {
    this.descent = new Descent(problem);
    this.at = this.descent.at;
    this.restoration = new Restoration(problem, this.at);
    this.conflict = new Float64Array(program.m);
  }

  run(limits: Limits): Status {
    if (this.hasEmptyBox()) return 'infeasible';
    let ending = this.descend(limits);
    if (ending === 'outside' && !this.restoration.isInDomain(true)) {
      ending = this.enterDomain(limits) ?? this.descend(limits);
      if (!this.restoration.isInDomain(false)) {
        return ending === 'outside' || ending === 'reached' ? 'inaccurate' : ending;
      }
    }
    if (ending === 'outside') {
      ending = this.interpret(this.restoration.seekFeasiblePoint(limits)) ?? this.descend(limits);
    }
    if (ending === 'outside' && this.loosenViolatedRows(limits.tolerance)) ending = this.descend(limits);
    if (ending === 'infeasible') {
      const { steps } = this.at;
      this.restoration.seekLeastViolation({
        ...limits,
        maxIterations: Math.min(limits.maxIterations, steps + LEAST_VIOLATION_STEPS),
      });
    }
    return ending === 'outside' || ending === 'reached' ? 'inaccurate' : ending;
  }

  private descend(limits: Limits): Ending {
    let ending = this.descent.run(limits);
    if (ending === 'infeasible' && this.forgiveEmptyRows()) ending = this.descent.run(limits);
    if (ending === 'infeasible') copy(this.descent.projection.conflict, this.conflict);
    return ending;
  }

  /** How a restoration ends the attempt, if it does. */
  private interpret(restored: Restored): Ending | undefined {
    this.at.y.fill(0);
    if (restored.ending === 'iteration_limit' || restored.ending === 'time_limit') return restored.ending;
    if (!Restoration.provesInfeasible(restored)) return undefined;
    copy(restored.conflict, this.conflict);
    return 'infeasible';
  }

  private enterDomain(limits: Limits): Ending | undefined {
    const { problem, at, restoration } = this;
    const restored = restoration.enterDomain(limits);
    restoration.isInDomain(false);
    // The bounds can pin a variable to the edge, as a weight of zero does to entropy.
    problem.structure.isEdge.forEach((edge, i) => {
      if (edge && problem.value[i] === 0) at.slack[i] = Number.MIN_VALUE;
    });
    return restored && this.interpret(restored);
  }

  /** Bounds that cross. The point between them violates them least. */
  private hasEmptyBox(): boolean {
    const { problem, at, conflict } = this;
    const { n, boundsStart, linearStart, rowStart, column } = problem.structure;
    const { lower, upper } = problem;
    let empty = false;
    for (let j = 0; j < n; j++) {
      if (!(lower[j] > upper[j])) continue;
      at.x[j] = 0.5 * (lower[j] + upper[j]);
      empty = true;
    }
    if (!empty) return false;
    copy(at.x, problem.point);
    problem.evaluate();
    conflict.fill(0);
    for (let i = 0; i < linearStart; i++) {
      const j = column[rowStart[i]];
      const crosses = rowStart[i + 1] - rowStart[i] === 1 && lower[j] > upper[j];
      if (crosses && (i < boundsStart || problem.value[i] >= 0)) conflict[i] = 1;
    }
    return true;
  }

  private forgiveEmptyRows(): boolean {
    const { problem, at, program: { model, placeOfRow, rowStart, curvedStart } } = this;
    const isEmpty = (i: number): boolean =>
      i < curvedStart && problem.jacobian.subarray(rowStart[i], rowStart[i + 1]).every((entry) => entry === 0);
    let forgave = false;
    for (const { offset, size } of model.constraints) {
      const rows = placeOfRow.subarray(offset, offset + size);
      const sizes = Float64Array.from(rows.filter((i) => !isEmpty(i) && at.size[i] > 0), (i) => at.size[i]).sort();
      for (const i of rows.filter(isEmpty)) {
        if (at.value[i] === 0 || !(Math.abs(at.value[i]) <= NOISE * sizes[(sizes.length - 1) >> 1])) continue;
        at.slack[i] = Infinity;
        forgave = true;
      }
    }
    return forgave;
  }

  /** The least violation is rounding, but no point has none: the feasible set has no interior. */
  private loosenViolatedRows(tolerance: number): boolean {
    const { at } = this;
    const { m, boundsStart, isEdge } = this.problem.structure;
    for (let i = 0; i < m; i++) {
      const excess = i < boundsStart ? Math.abs(at.value[i]) : at.value[i];
      const room = Math.min(0.01 * tolerance, 1e-10) * at.size[i];
      if (excess > Math.max(room, at.slack[i])) return false;
      if (excess > -room && !isEdge[i]) at.slack[i] = Math.max(at.slack[i], 2 * excess, 1e-3 * room);
    }
    return true;
  }
}
