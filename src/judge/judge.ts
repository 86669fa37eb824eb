import type { Batch, Column } from '../batch/bind.js';
import { Instance } from '../batch/instance.js';
import { largestEntry } from '../batch/problem.js';
import type { Table } from '../batch/result.js';
import { Code } from '../batch/status.js';
import type { Program } from '../compile/program.js';
import { isSparse } from '../compile/sparse/choice.js';
import { statedNodes } from '../compile/stated.js';
import { Convexity } from './convexity.js';
import { statedDuals } from './duals.js';
import { Prover } from './prover.js';
import { RayTest } from './ray.js';
import { feasibility, Lagrangian, ROUNDING } from './rule.js';
import { isEmptyRow, noiseRows, touchingRoom } from './touching.js';

/** A feasible objective below this stands for a fall without end. Not every such fall follows a straight ray. */
export const BOTTOMLESS = -1e40;
const MOST_TERMS = 1e6;

/**
 * Decides the status of one instance at a time, for one choice of shared parameters. It is shown a point x [n] with
 * multipliers y [m] or with a ray, and nothing of how they were found. Each kind of proof is compiled on first use.
 */
export class Judge {
  readonly instance: Instance;
  readonly convexity: Convexity;
  private optimality?: Prover<'feasible' | 'stated' | 'sizes' | 'duals'>;
  private infeasibility?: Prover<never>;
  private rays?: RayTest;
  private columns: readonly Column[] = [];
  private index = 0;

  /** `isLean`: dense matrices are made only where sparse ones cannot decide. */
  constructor(private readonly program: Program, varying: readonly boolean[], isLean = isSparse(program)) {
    this.instance = new Instance(program, varying, isLean);
    this.convexity = new Convexity(this.instance);
  }

  beginBatch(batch: Batch): void {
    this.columns = batch.columns;
    this.instance.beginBatch(batch);
    this.convexity.beginBatch();
    this.optimality?.endBatch();
    this.infeasibility?.endBatch();
  }

  /** Lets go of the caller's data. */
  endBatch(): void {
    this.columns = [];
    for (const part of [this.instance, this.optimality, this.infeasibility]) part?.endBatch();
  }

  load(index: number): void {
    this.instance.load((this.index = index));
  }

  /**
   * Bounds first take up the slopes that push against them. Where those are noise, the proof does better without.
   * A lean judge that is not thorough refuses what only dense factors could prove.
   */
  isOptimal(x: Float64Array, y: Float64Array, tolerance: number, isThorough = true): boolean {
    if (!this.isNearlyFeasible(x, y, tolerance)) return false;
    const prover = this.optimality!;
    return prover.holds(true, isThorough) || (prover.usedBounds && prover.holds(false, isThorough));
  }

  hasEmptyBox(): boolean {
    const { lower, upper } = this.instance.problem;
    for (let j = 0; j < lower.length; j++) if (lower[j] > upper[j]) return true;
    return false;
  }

  /** `y` weighs the rows, bounds included, into one that holds nowhere. It is tested around x. */
  isInfeasible(x: Float64Array, y: Float64Array, isThorough = true): boolean {
    const { program, program: { graph }, instance: { isLean } } = this;
    const lagrangian = (): Lagrangian => new Lagrangian(program, (i) => graph.input(i), graph.zero, isLean);
    this.infeasibility ??= new Prover<never>(this.instance, lagrangian().infeasibility(), {});
    // Tiny weights would underflow.
    const largest = largestEntry(y);
    this.infeasibility.evaluate(this.columns, this.index, x, y.map((weight) => weight / largest), 0);
    return this.infeasibility.holds(false, isThorough);
  }

  /** From around x, the objective falls without end along a ray on which no row rises. x need not be feasible. */
  isRay(x: Float64Array, ray: Float64Array): boolean {
    return (this.rays ??= new RayTest(this.program, this.instance.parameters)).fallsWithoutEnd(x, ray);
  }

  isUnbounded(x: Float64Array, ray: Float64Array, tolerance: number): boolean {
    return this.isNearlyFeasible(x, new Float64Array(this.program.m), tolerance)
      && (this.isRay(x, ray) || this.isBottomless());
  }

  isFeasible(x: Float64Array, y: Float64Array, tolerance: number): boolean {
    this.optimality ??= this.compileOptimality();
    this.optimality.evaluate(this.columns, this.index, x, y, tolerance);
    return this.optimality.outputs.feasible[0] >= 0;
  }

  /** Of the point last found optimal: float64 alone cannot give its objective to the tolerance. */
  isBlurred(): boolean {
    return this.optimality!.isBlurred();
  }

  /** Writes an answer under the user's names. Its status must be in the table already. */
  write(table: Table, index: number, x: Float64Array, y: Float64Array, tolerance: number): void {
    const { model, m } = this.program;
    // Equalities that conflict by a little can still hold to the tolerance.
    table.feasible[index] = Number(this.isFeasible(x, y, tolerance) && table.status[index] !== Code.infeasible);
    const { stated, duals } = this.optimality!.outputs;
    const isBlurred = table.status[index] === Code.optimal && this.isBlurred();
    const objective = isBlurred ? this.optimality!.wideValue() : stated[m];
    table.objective[index] = model.maximize ? 0 - objective : objective;
    for (let b = 0; b < model.variables.length; b++) {
      const { offset, size } = model.variables[b];
      for (let j = 0; j < size; j++) table.variables[b][index * size + j] = x[offset + j] + 0;
    }
    for (let b = 0; b < model.constraints.length; b++) {
      const { offset, size } = model.constraints[b];
      for (let k = 0; k < size; k++) table.duals[b][index * size + k] = duals[offset + k] + 0;
    }
  }

  /** Of the point last evaluated. No function's rounding may have a part in so low an objective. */
  private isBottomless(): boolean {
    const { m, boundsStart } = this.program;
    const { stated, sizes } = this.optimality!.outputs;
    return stated[m] < BOTTOMLESS && stated.every((value, i) =>
      sizes[i] <= -MOST_TERMS * stated[m] || (i >= boundsStart && i < m && value <= -ROUNDING * sizes[i]));
  }

  private isNearlyFeasible(x: Float64Array, y: Float64Array, tolerance: number): boolean {
    if (this.isFeasible(x, y, tolerance)) return true;
    const { program, program: { m, boundsStart }, instance: { problem } } = this;
    const { stated, sizes } = this.optimality!.outputs;
    let forgiven: number[] | undefined;
    const isForgiven = (i: number): boolean => isEmptyRow(program, problem.jacobian, i)
      && (forgiven ??= noiseRows(program, problem.jacobian, stated, sizes)).includes(i);
    return Number.isFinite(stated[m]) && program.rows.every((_, i) =>
      (i < boundsStart ? Math.abs(stated[i]) <= tolerance * sizes[i] : stated[i] <= touchingRoom(tolerance) * sizes[i])
      || isForgiven(i));
  }

  private compileOptimality(): NonNullable<Judge['optimality']> {
    const { program, program: { graph, m } } = this;
    const tolerance = graph.input(m);
    const lagrangian = new Lagrangian(program, (i) => graph.input(i), graph.one, this.instance.isLean);
    return new Prover(this.instance, lagrangian.optimality(tolerance, graph.input(m + 1)), {
      feasible: [feasibility(program, tolerance)],
      stated: statedNodes(program).value,
      sizes: program.sizes,
      duals: statedDuals(program, lagrangian),
    });
  }
}
