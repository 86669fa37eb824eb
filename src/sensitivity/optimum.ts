import type { Column } from '../batch/bind.js';
import { NO_LIMIT } from '../batch/problem.js';
import { Reader } from '../batch/reader.js';
import { Dependence } from '../compile/dependence.js';
import { FIRST_STAGE, Machine } from '../compile/machine.js';
import { settlerOf } from './active-set.js';
import { kinksOf } from './chain-rule.js';
import type { Conditions } from './conditions.js';
import { reframe, turn } from './cones.js';
import { systemOf } from './system.js';
import { unitsOf } from './units.js';

const [COMPLETE, LINEARIZE, MEASURE] = [FIRST_STAGE, FIRST_STAGE + 1, FIRST_STAGE + 2];

/** In units, a row is guessed to bind within `NEAR`; a named one within `TIGHT`, plus its dual up to `PRICED`. */
const NEAR = 2e-5;
const TIGHT = 1e-7;
const PRICED = 1e-2;
/** The first guess at a multiplier that the result does not have. */
const TOKEN = 0.1;
/** Newton's method may end with such a step, since its matrix is then that near the last. */
const LAST_STEP = 1e-8;
const RESIDUAL = 1e-13;
const MOST_STEPS = 25;
/** A step goes this share of the way to the edge of a domain, until it is so many units from there. */
const TO_EDGE = 0.99;
const ON_EDGE = 1e-9;
/** An answer to other data misses its objective by this share of the terms, or a row by so many units. */
const WRONG_OBJECTIVE = 1e-5;
const WRONG_ROW = 0.1;

export type Optimum = ReturnType<typeof optimumOf>;

/** One instance's exact solution with all its multipliers, recovered from what a result holds of it. */
export function optimumOf(conditions: Conditions, data: readonly Column[]) {
  const { program, program: { graph, model }, mapping: { m, nodes }, elimination } = conditions;
  const { n, stated, equalities, inequalities, functions, entries, rowStart, columns, cones, edges } = conditions;
  const outputs = [
    [model.auxiliaries, COMPLETE],
    [nodes.slice(0, functions), LINEARIZE], [conditions.matrix, LINEARIZE], [kinksOf(graph, nodes), LINEARIZE],
    [[model.statedObjective, program.sizes[program.m]], MEASURE], [program.gradientSizes, MEASURE],
    [program.lower, 1], [program.upper, 1], [conditions.dualFactors, 1],
  ] as const;
  const machine = new Machine({ graph, n, m, model }, new Dependence(model, data.map(({ varies }) => varies)),
    Object.fromEntries(outputs.map(([own, stage], k) => [k, { nodes: own, stage }])));
  const [auxiliaries, values, matrix, kinks, objective, gradientSizes, lower, upper, dualFactors] =
    outputs.map((_, k) => machine.view(`${k}`));
  const { stages, parameters } = machine;
  const reader = new Reader(machine);
  const state = machine.memory.subarray(parameters.length, parameters.length + n + m);
  const system = systemOf(conditions);
  const { binds, unit, right, move, ldl: { matrix: stored, diagonalStart } } = system;
  const positions = elimination.positions();
  const residual = right.slice();
  const measure = unitsOf(conditions, system, state, matrix);
  const settle = settlerOf(conditions, system, state);
  stored.fill(-1, diagonalStart + functions);

  /** False if a function has no value. */
  function linearize(): boolean {
    stages[COMPLETE]();
    stages[LINEARIZE]();
    let total = 0;
    for (let k = 0; k < matrix.length; k++) total += stored[positions[k]] = matrix[k];
    for (let k = 0; k < residual.length; k++) {
      total += residual[k] = k < functions ? Math.max(values[k], -(NO_LIMIT ** 2)) : 0;
    }
    system.isStale = true;
    return Number.isFinite(total);
  }

  function commit(): void {
    for (let k = 0; k < functions; k++) state[k] += move[k];
    for (let j = 0; j < lower.length; j++) state[j] = Math.min(Math.max(state[j], lower[j]), upper[j]);
    for (let k = equalities; k < inequalities; k++) if (!binds[k] || state[k] < 0) state[k] = 0;
    move.fill(0);
  }

  /** Makes the system's move, and linearizes there. */
  function advance(): boolean {
    commit();
    if (cones.length > 0) linearize();
    for (const cone of cones) reframe(system, state, residual, cone);
    const isDefined = linearize();
    for (const k of edges) {
      residual[k] = Math.min(Math.max(TO_EDGE * residual[k], residual[k] + (ON_EDGE * system.energy) / unit[k]), 0);
    }
    return isDefined;
  }

  /**
   * Completes an answer, and guesses which rows bind. `record` begins with the variables and the objective. False if it
   * cannot be an answer to this data. Where a row seems broken, `isFeasible` has the last word.
   */
  function begin(index: number, record: Float64Array, duals: Float64Array, isFeasible: () => boolean): boolean {
    reader.load(index);
    for (let k = 0; k < state.length; k++) state[k] = k < stated ? record[k] : 0;
    stages[COMPLETE]();
    state.set(auxiliaries, stated);
    // Each piece of a relation gets the whole dual.
    for (let k = n; k < inequalities; k++) {
      const multiplier = entries[k] < 0 ? 0 : duals[entries[k]] / dualFactors[k - n];
      if (Number.isFinite(multiplier) && (multiplier > 0 || k < equalities)) state[k] = multiplier;
    }
    if (cones.length > 0) linearize();
    for (const cone of cones) {
      state[cone.length] = turn(state, cone, residual);
      stored[diagonalStart + cone.length] = 0;
    }
    linearize();
    stages[MEASURE]();
    measure(gradientSizes, objective[1]);
    const { energy } = system;
    let isBroken = false;
    binds.fill(1);
    move.fill(0);
    for (let k = n; k < inequalities; k++) {
      const slack = (-residual[k] * unit[k]) / energy;
      if ((k < equalities ? Math.abs(slack) : -slack) > WRONG_ROW) isBroken = true;
      if (k < equalities) continue;
      binds[k] = +(slack < (entries[k] < 0 ? NEAR : TIGHT + Math.min(state[k] / unit[k], PRICED)));
      const first = rowStart[k];
      if (!binds[k]) move[k] = -state[k];
      else if (state[k] > 0) continue;
      // A bound takes the slope that pushes against it, if its variable is no auxiliary.
      else if (rowStart[k + 1] !== first + 1 || columns[first] >= stated) move[k] = TOKEN * unit[k];
      else move[k] = Math.max(-residual[columns[first]] * matrix[first], 0) / (matrix[first] ** 2 || 1);
    }
    const fits = Math.abs(objective[0] - record[stated]) <= WRONG_OBJECTIVE * (objective[1] + energy)
      && (!isBroken || isFeasible());
    if (!conditions.isQuadratic) advance();
    return fits;
  }

  /** Newton's method, in which each step also finds the rows that bind. False if it does not converge. */
  function polish(): boolean {
    for (let steps = 0, last = NaN; steps < MOST_STEPS && settle(residual, RESIDUAL) === 'solved'; steps++) {
      const length = conditions.isQuadratic ? 0 : system.lengthOf(move, 0, functions);
      // Far from the origin a unit is long. So the steps must also show that they converge, or that they cannot.
      if (length <= RESIDUAL || (length <= LAST_STEP && (length <= 1e-3 * last || length > 0.5 * last))) {
        for (let k = 0; k < right.length; k++) residual[k] = -right[k];
        commit();
        return true;
      }
      last = length;
      if (!advance()) break;
    }
    return false;
  }

  return {
    reader, parameters, system, settle, dualFactors, kinks, begin, polish, advance, linearize,
    /** See `conditionsOf`. */
    state,
    /** For each node, at the state. */
    residual,
  };
}
