import type { Column } from '../batch/bind.js';
import { NO_LIMIT } from '../batch/problem.js';
import { Reader } from '../batch/reader.js';
import { Dependence } from '../compile/dependence.js';
import { FIRST_STAGE, Machine } from '../compile/machine.js';
import { settle } from './active-set.js';
import { kinksOf } from './chain-rule.js';
import type { Conditions, Cone } from './conditions.js';
import { System } from './system.js';
import { Units } from './units.js';

const [COMPLETE, LINEARIZE, MEASURE] = [FIRST_STAGE, FIRST_STAGE + 1, FIRST_STAGE + 2];

/** In units. A row is first taken to bind within `slack`, or within its dual up to `priced`. */
const GUESS = { slack: 2e-5, priced: 1e-2, multiplier: 0.1 };
/** Newton's method ends with such a step, since its matrix is then that near the last. */
const LAST_STEP = 1e-8;
const RESIDUAL = 1e-13;
const MOST_STEPS = 25;
/** A step goes this share of the way to the edge of a domain. */
const TO_EDGE = 0.99;
const ON_EDGE = 1e-7;
/** An answer is not one to this data if it misses its objective by this share of the terms, or a row by so many units. */
const MISFIT = { objective: 1e-5, row: 0.1 };

/** One instance's exact solution with all its multipliers, recovered from what a result holds of it. */
export class Optimum {
  readonly reader: Reader;
  readonly system: System;
  /** See `conditionsOf`. */
  readonly state: Float64Array;
  /** For each node, at the state. */
  readonly residual: Float64Array;
  readonly scratch: Float64Array;
  readonly views: Readonly<Record<
    'auxiliaries' | 'residual' | 'matrix' | 'objective' | 'kinks' | 'gradientSizes' | 'objectiveSize' | 'lower' | 'upper'
    | 'dualFactors', Float64Array>>;
  readonly parameters: Float64Array;
  private readonly stages: readonly (() => void)[];
  private readonly positions: Int32Array;
  private readonly units: Units;

  constructor(readonly conditions: Conditions, columns: readonly Column[]) {
    const { program, program: { graph, model }, n, mapping: { m, nodes }, elimination } = conditions;
    const outputs = {
      auxiliaries: { nodes: model.auxiliaries, stage: COMPLETE },
      residual: { nodes: conditions.residual, stage: LINEARIZE },
      matrix: { nodes: conditions.matrix, stage: LINEARIZE },
      kinks: { nodes: kinksOf(graph, nodes), stage: LINEARIZE },
      objective: { nodes: [model.statedObjective], stage: MEASURE },
      objectiveSize: { nodes: program.sizes.slice(-1), stage: MEASURE },
      gradientSizes: { nodes: program.gradientSizes, stage: MEASURE },
      lower: { nodes: program.lower, stage: 1 },
      upper: { nodes: program.upper, stage: 1 },
      dualFactors: { nodes: conditions.dualFactors, stage: 1 },
    };
    const dependence = new Dependence(model, columns.map(({ varies }) => varies));
    const machine = new Machine({ graph, n, m, model }, dependence, outputs);
    this.views = Object.fromEntries(Object.keys(outputs).map((name) =>
      [name, machine.view(name as keyof typeof outputs)])) as Optimum['views'];
    this.reader = new Reader(machine);
    this.stages = machine.stages;
    this.parameters = machine.parameters;
    this.state = machine.memory.subarray(this.parameters.length, this.parameters.length + n + m);
    this.system = new System(elimination, n);
    this.positions = elimination.positions();
    this.residual = new Float64Array(elimination.size);
    this.scratch = new Float64Array(elimination.size);
    this.units = new Units(conditions, this.system);
  }

  /**
   * Completes an answer, and guesses which rows bind. `record` begins with the variables and the objective. False if it
   * cannot be an answer to this data.
   */
  begin(index: number, record: Float64Array, duals: Float64Array): boolean {
    const { state, residual, views, system, system: { binds, unit, move, ldl } } = this;
    const { n, equalities, inequalities, functions, entries, cones, columns, lengths } = this.conditions;
    const stated = this.conditions.program.model.starts.length;
    this.reader.load(index);
    for (let k = 0; k < state.length; k++) state[k] = k < stated ? record[k] : 0;
    this.stages[COMPLETE]();
    state.set(views.auxiliaries, stated);
    // Each piece of a relation gets the whole dual.
    for (let k = n; k < inequalities; k++) {
      const multiplier = entries[k - n] < 0 ? 0 : duals[entries[k - n]] / views.dualFactors[k - n];
      if (Number.isFinite(multiplier) && (multiplier > 0 || k < equalities)) state[k] = multiplier;
    }
    if (cones.length > 0) this.linearize();
    for (const cone of cones) {
      state[cone.length] = turn(state, cone, residual.subarray(cone.springs));
      ldl.matrix[ldl.diagonalStart + cone.length] = 0;
    }
    this.linearize();
    this.stages[MEASURE]();
    this.units.measure(state, views.matrix, views.gradientSizes, views.objectiveSize[0]);
    let fits = Math.abs(views.objective[0] - record[stated]) <= MISFIT.objective * (views.objectiveSize[0] + system.energy);
    binds.fill(1);
    move.fill(0);
    ldl.matrix.fill(-1, ldl.diagonalStart + functions);
    for (let k = n, first = 0; k < inequalities; first += lengths[k++ - n]) {
      const slack = (-residual[k] * unit[k]) / system.energy;
      if ((k < equalities ? Math.abs(slack) : -slack) > MISFIT.row) fits = false;
      if (k < equalities) continue;
      binds[k] = +(slack < (entries[k - n] < 0 ? GUESS.slack : 1e-7) + Math.min(state[k] / unit[k], GUESS.priced));
      move[k] = !binds[k] ? -state[k] : state[k] > 0 ? 0 : GUESS.multiplier * unit[k];
      // A bound takes the slope that pushes against it, if its variable is no auxiliary.
      if (move[k] > 0 && lengths[k - n] === 1 && columns[first] < stated) {
        move[k] = Math.max(-residual[columns[first]] * views.matrix[first], 0) / (views.matrix[first] ** 2 || 1);
      }
    }
    if (!this.conditions.isQuadratic) this.advance();
    return fits;
  }

  /** Newton's method, in which each step also finds the rows that bind. False if it does not converge. */
  polish(): boolean {
    const { conditions, conditions: { n, isQuadratic }, state, residual, system: { move, unit, right } } = this;
    for (let steps = 0, last = 0; steps < MOST_STEPS; steps++) {
      if (settle(this, residual, RESIDUAL) === 'failed') return false;
      let longest = 0;
      for (let k = 0; k < conditions.functions && !isQuadratic; k++) {
        longest = Math.max(longest, Math.abs(move[k]) / (unit[k] + (k < n ? 0 : Math.abs(state[k]))));
      }
      // Far from the origin a unit is long. So the steps must also show that they converge, or that they cannot.
      if (longest <= LAST_STEP && (longest <= 1e-3 * last || (steps > 0 && longest > 0.5 * last) || longest <= RESIDUAL)) {
        for (let k = 0; k < right.length; k++) residual[k] = -right[k];
        this.commit();
        return true;
      }
      last = longest;
      if (!this.advance()) return false;
    }
    return false;
  }

  /** Makes the system's move, and linearizes there. False if a function has no value. */
  advance(): boolean {
    const { conditions: { cones, edges }, residual, system: { unit, energy } } = this;
    this.commit();
    if (cones.length > 0) this.linearize();
    for (const cone of cones) this.reframe(cone);
    const isDefined = this.linearize();
    for (const k of edges) {
      residual[k] = Math.min(Math.max(TO_EDGE * residual[k], residual[k] + (ON_EDGE * energy) / unit[k]), 0);
    }
    return isDefined;
  }

  private commit(): void {
    const { state, views: { lower, upper }, system: { move, binds } } = this;
    const { equalities, inequalities, functions } = this.conditions;
    for (let k = 0; k < functions; k++) state[k] += move[k];
    for (let j = 0; j < lower.length; j++) state[j] = Math.min(Math.max(state[j], lower[j]), upper[j]);
    for (let k = equalities; k < inequalities; k++) if (!binds[k] || state[k] < 0) state[k] = 0;
    move.fill(0);
  }

  private linearize(): boolean {
    const { residual, positions, system, views, views: { matrix }, system: { ldl: { matrix: entries } } } = this;
    this.stages[COMPLETE]();
    this.stages[LINEARIZE]();
    let total = 0;
    for (let k = 0; k < matrix.length; k++) total += entries[positions[k]] = matrix[k];
    for (let k = 0; k < views.residual.length; k++) total += residual[k] = Math.max(views.residual[k], -(NO_LIMIT ** 2));
    residual.fill(0, views.residual.length);
    system.isStale = true;
    return Number.isFinite(total);
  }

  /** Projects multiplier + stiffness · (−t, u) on the cone. That says where w points, and which of the rows bind. */
  private reframe(cone: Cone): void {
    const { state, residual, scratch, system: { binds, unit, energy, ldl: { matrix, diagonalStart } } } = this;
    const { length, row, springs, frame, size } = cone;
    const stiffness = unit[row] ** 2 / energy;
    let square = 0;
    for (let k = 0; k < size; k++) {
      const part = residual[springs + k] + state[length] * state[frame + k];
      square += part * part;
      scratch[k] = state[springs + k] + (state[row] - state[row + 1]) * state[frame + k] + stiffness * part;
    }
    const across = turn(state, cone, scratch);
    const along = state[row] + state[row + 1] + 0.5 * stiffness * (residual[row] + residual[row + 1]);
    const [outer, inner] = [0.5 * (along + across), 0.5 * (along - across)];
    state[length] = Math.sqrt(square);
    state[row] = Math.max(outer, 0);
    state[row + 1] = Math.max(inner, 0);
    binds[row] = +(outer > 0);
    binds[row + 1] = +(inner > 0);
    matrix[diagonalStart + length] = outer > 0 ? 0 : stiffness;
    for (let k = springs; k < springs + size; k++) {
      state[k] = 0;
      binds[k] = binds[row];
      matrix[diagonalStart + k] = outer > 0 ? Math.min(inner, 0) / (stiffness * outer) : 0;
    }
  }
}

/** Points a cone's frame along a vector, and returns that vector's length. */
function turn(state: Float64Array, { frame, size }: Cone, vector: Float64Array): number {
  let square = 0;
  for (let k = 0; k < size; k++) square += vector[k] ** 2;
  const length = Math.sqrt(square);
  for (let k = 0; k < size; k++) state[frame + k] = length > 0 ? vector[k] / length : +(k === 0);
  return length;
}
