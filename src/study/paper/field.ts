import type { PathPoint } from '../../batch/result.js';
import type { Instance } from '../../batch/instance.js';
import { clear, copy, EPS, isDefined, type Problem } from '../../batch/problem.js';
import { maximizeDual } from './dual.js';
import { Face } from './face.js';
import { Walk } from './primal.js';
import { type Method, Role, type Roles } from './roles.js';
import { Subproblem } from './subproblem.js';

/** The paper's vector field, x ↦ π(x − α∇f) − x, for the instance that is loaded. Iteration and flow both follow it. */
export class Field {
  readonly problem: Problem;
  readonly subproblem: Subproblem;
  /** [n]: the point, and the field there. */
  readonly x: Float64Array;
  readonly d: Float64Array;
  /** [m]: the multipliers of all rows. Those of g are p. */
  readonly y: Float64Array;
  private readonly face: Face;
  private readonly walk: Walk;

  constructor(readonly instance: Instance, readonly roles: Roles, private readonly method: Method) {
    this.problem = instance.problem;
    this.subproblem = new Subproblem(this.problem, roles.role);
    this.face = new Face(this.subproblem);
    this.walk = new Walk(this.subproblem, this.face);
    this.x = this.problem.point;
    this.d = this.face.d;
    this.y = new Float64Array(roles.role.length);
  }

  /** Forgets the run before, so that no run depends on its neighbours. */
  begin(alpha: number): void {
    this.subproblem.alpha = alpha;
    clear(this.subproblem.size);
    this.face.clear();
    this.face.r = 0;
  }

  moveTo(x: Float64Array): void {
    copy(x, this.x);
    this.problem.evaluate();
  }

  /** Moves to a float32 point. What was a side of the box there is that side here. */
  moveToRounded(values: Float32Array, at: number): void {
    const { x, problem: { lower, upper } } = this;
    for (let j = 0; j < x.length; j++) {
      const value = values[at + j];
      x[j] = value <= Math.fround(lower[j]) ? lower[j] : value >= Math.fround(upper[j]) ? upper[j] : value;
    }
    this.problem.evaluate();
  }

  /** Evaluates at `x`, which the caller has changed and rounding may have left just outside the box. */
  settle(): void {
    const { x, problem: { lower, upper } } = this;
    for (let j = 0; j < x.length; j++) x[j] = x[j] < lower[j] ? lower[j] : x[j] > upper[j] ? upper[j] : x[j];
    this.problem.evaluate();
  }

  /** Poses the subproblem at x. */
  linearize(): void {
    this.problem.differentiate();
    this.subproblem.pose();
  }

  /** Sets `d` and `y` at x. False, with no multipliers, if the subproblem has no solution. */
  solve(): boolean {
    const { face, y } = this;
    this.linearize();
    const solved = (this.method === 'dual' ? maximizeDual(this.subproblem, face) : this.walk.project())
      && face.r < Infinity;
    if (solved) clear(y);
    else y.fill(NaN);
    for (let k = 0; solved && k < face.count; k++) y[face.row[k]] = face.y[k];
    return solved;
  }

  /** x ← x + d, landing exactly on the sides of the box that hold the step back. False if x did not change. */
  step(): boolean {
    const { x, d, face, roles: { role }, problem: { lower, upper, jacobian, structure: { rowStart, column } } } = this;
    let moved = false;
    for (let j = 0; j < x.length; j++) {
      moved ||= x[j] + d[j] !== x[j];
      x[j] += d[j];
    }
    for (let k = 0; k < face.count; k++) {
      const entry = rowStart[face.row[k]];
      if (role[face.row[k]] === Role.box) x[column[entry]] = (jacobian[entry] > 0 ? upper : lower)[column[entry]];
    }
    this.settle();
    return moved;
  }

  /** Whether some gᵢ(x) is positive by more than this share of its terms, and than the last step's own rounding. */
  isOutside(rounding = 1e3 * EPS): boolean {
    const { subproblem, face, roles: { g }, problem: { value, size } } = this;
    for (let k = 0; k < g.length; k++) {
      const i = g[k];
      if (value[i] > rounding * size[i] && !(value[i] <= 2 * subproblem.noise(i, Math.sqrt(2 * face.r)))) return true;
    }
    return false;
  }

  /** Whether x meets every inequality exactly, and every equality to the tolerance. */
  isFeasible(tolerance: number): boolean {
    const { stated: { value }, problem: { size, structure: { m, boundsStart } } } = this.instance;
    for (let i = 0; i < boundsStart; i++) if (!(Math.abs(value[i]) <= tolerance * size[i])) return false;
    for (let i = boundsStart; i < m; i++) if (!(value[i] <= 0)) return false;
    return isDefined(this.problem);
  }

  /** ⟨e, p⟩ */
  multiplierSum(): number {
    const { y, roles: { g } } = this;
    let sum = 0;
    for (let k = 0; k < g.length; k++) sum += y[g[k]];
    return sum;
  }

  point(): PathPoint {
    return pathPoint(this.instance, this.roles, this.x, this.y);
  }
}

/** The instance must have been evaluated at x. */
export function pathPoint(instance: Instance, { g, labels }: Roles, x: Float64Array, y: Float64Array): PathPoint {
  const { program: { model, m, rows, rowsOfEntry }, stated, problem } = instance;
  const isKinked = model.firstKink !== undefined;
  const value = isKinked ? stated.value : problem.value;
  const multiplier = (i: number): number => {
    const { entry, label } = rows[i];
    if (!isKinked || entry === undefined || rows[i].equality) return y[i];
    // Each side of a chain has a label, and a multiplier, of its own.
    return Math.abs(rowsOfEntry[entry].filter((part) => !rows[part].pins && rows[part].label === label)
      .reduce((sum, part) => sum + (y[part] && y[part] * stated.dualFactor[part]), 0));
  };
  return {
    x: labels.variables.map((_, j) => x[j] + 0),
    p: g.map(multiplier),
    objective: model.maximize ? 0 - value[m] : value[m],
    largestConstraint: g.reduce((largest, i) => Math.max(largest, value[i]), -Infinity),
  };
}
