import { NO_LIMIT } from '../batch/problem.js';
import type { Plan } from '../compile/sparse/ldl.js';
import { addTo, fill, type int, setTo, type Vector, vector } from '../compile/vector.js';
import { ActiveSet } from './active-set.js';
import type { Evaluation } from './evaluation.js';
import { Nudger } from './nudger.js';
import { System } from './system.js';
import { Units } from './units.js';

/** In units, a row is guessed to bind within `NEAR`; a named one within `TIGHT`, plus its dual up to `PRICED`. */
const NEAR = 2e-5;
const TIGHT = 1e-7;
const PRICED = 1e-2;
/** The first guess at a multiplier that the result does not have. */
const TOKEN = 0.1;
/** Newton's method may end with such a step, since its matrix is then that near the last. */
const LAST_STEP = 1e-8;
const RESIDUAL = 1e-13;
const MOST_STEPS: int = 25;
/** A step goes this share of the way to the edge of a domain, until it is so many units from there. */
const TO_EDGE = 0.99;
const ON_EDGE = 1e-9;
/** An answer to other data misses its objective by this share of the terms, or a row by so many units. */
const WRONG_OBJECTIVE = 1e-5;
const WRONG_ROW = 0.1;

export type Fit = 'fits' | 'breaks a row' | 'misses';

/** One instance's exact solution with all its multipliers, recovered from what a result holds of it. */
export class Polisher {
  readonly system: System;
  readonly nudger: Nudger;
  /** For each node, at the state. */
  readonly residual: Vector;
  private readonly units: Units;
  private readonly activeSet: ActiveSet;

  /** `record` will have an answer's variables, objective and duals. */
  constructor(private readonly at: Evaluation, plan: Plan, private readonly record: Vector) {
    const system = new System(at.n, plan);
    const residual = vector(at.size);
    const activeSet = new ActiveSet(at, system);
    this.system = system;
    this.residual = residual;
    this.activeSet = activeSet;
    this.units = new Units(at, system);
    this.nudger = new Nudger(at, system, activeSet, residual);
    fill(system.ldl.matrix, system.ldl.diagonalStart + at.functions, -1, at.size - at.functions);
  }

  /** Completes the record's answer, and guesses which rows bind. */
  begin(): Fit {
    const { at, record, at: { n, stated, boxed, equalities, inequalities, entries, state, objective } } = this;
    fill(state, 0, 0, at.stateSize);
    setTo(state, 0, record, 0, 1, stated);
    at.complete();
    setTo(state, stated, at.auxiliaries, 0, 1, boxed - stated);
    // Each piece of a relation gets the whole dual.
    for (let k = n; k < inequalities; k++) {
      const multiplier = entries[k] < 0 ? 0.0 : record[stated + 1 + entries[k]] / at.dualFactors[k - n];
      if (Number.isFinite(multiplier) && (multiplier > 0 || k < equalities)) state[k] = multiplier;
    }
    if (at.coneCount > 0) {
      this.linearize();
      at.aimCones();
    }
    this.linearize();
    at.measure();
    this.units.measure();
    const isBroken = this.guessRows();
    const fits = Math.abs(objective[0] - record[stated]) <= WRONG_OBJECTIVE * (objective[1] + this.system.energy);
    if (!at.isQuadratic) this.advance();
    return !fits ? 'misses' : isBroken ? 'breaks a row' : 'fits';
  }

  /** Newton's method, in which each step also finds the rows that bind. False if it does not converge. */
  polish(): boolean {
    const { at, system, residual } = this;
    let last = NaN;
    for (let steps = 0; steps < MOST_STEPS && this.activeSet.settle(residual, RESIDUAL, 0) === 'solved'; steps++) {
      const length = at.isQuadratic ? 0.0 : system.lengthOf(system.move, 0, at.functions);
      // Far from the origin a unit is long. So the steps must also show that they converge, or that they cannot.
      if (length <= RESIDUAL || (length <= LAST_STEP && (length <= 1e-3 * last || length > 0.5 * last))) {
        setTo(residual, 0, system.right, 0, -1, at.size);
        this.commit();
        return true;
      }
      last = length;
      if (!this.advance()) break;
    }
    return false;
  }

  /** Makes the system's move, and linearizes there. False if a function has no value. */
  advance(): boolean {
    const { at, residual, system: { energy, unit } } = this;
    this.commit();
    if (at.coneCount > 0) {
      this.linearize();
      at.reframeCones();
    }
    const isDefined = this.linearize();
    for (let e = 0; e < at.edgeCount; e++) {
      const k = at.edges[e];
      residual[k] = Math.min(Math.max(TO_EDGE * residual[k], residual[k] + (ON_EDGE * energy) / unit[k]), 0);
    }
    return isDefined;
  }

  linearize(): boolean {
    const { at, residual, system, at: { functions, positions, matrix, values } } = this;
    const stored = system.ldl.matrix;
    at.complete();
    at.linearize();
    let total = 0.0;
    for (let k = 0; k < at.entryCount; k++) {
      stored[positions[k]] = matrix[k];
      total += matrix[k];
    }
    for (let k = 0; k < at.size; k++) {
      residual[k] = k < functions ? Math.max(values[k], -NO_LIMIT * NO_LIMIT) : 0.0;
      total += residual[k];
    }
    system.isStale = true;
    return Number.isFinite(total);
  }

  /** True if some row is far from being met. */
  private guessRows(): boolean {
    const { residual, system: { binds, unit, move, energy } } = this;
    const { n, stated, equalities, inequalities, size, entries, rowStart, columns, matrix, state } = this.at;
    let isBroken = false;
    for (let k = 0; k < size; k++) binds[k] = 1;
    fill(move, 0, 0, size);
    for (let k = n; k < inequalities; k++) {
      const slack = (-residual[k] * unit[k]) / energy;
      if ((k < equalities ? Math.abs(slack) : -slack) > WRONG_ROW) isBroken = true;
      if (k < equalities) continue;
      const first = rowStart[k];
      if (!(slack < (entries[k] < 0 ? NEAR : TIGHT + Math.min(state[k] / unit[k], PRICED)))) {
        binds[k] = 0;
        move[k] = -state[k];
      } else if (state[k] > 0) continue;
      // A bound takes the slope that pushes against it, if its variable is no auxiliary.
      else if (rowStart[k + 1] !== first + 1 || columns[first] >= stated) move[k] = TOKEN * unit[k];
      else if (matrix[first] !== 0) move[k] = Math.max(-residual[columns[first]] / matrix[first], 0);
    }
    return isBroken;
  }

  private commit(): void {
    const { system: { move, binds }, at: { boxed, equalities, inequalities, functions, state, lower, upper } } = this;
    addTo(state, 0, move, 0, 1, functions);
    for (let j = 0; j < boxed; j++) state[j] = Math.min(Math.max(state[j], lower[j]), upper[j]);
    for (let k = equalities; k < inequalities; k++) if (binds[k] === 0 || state[k] < 0) state[k] = 0;
    fill(move, 0, 0, this.at.size);
  }
}
