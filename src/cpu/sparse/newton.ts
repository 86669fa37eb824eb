import { NO_LIMIT } from '../../batch/problem.js';
import { Ldl, type Plan } from '../../compile/sparse/ldl.js';
import { addTo, dot, fill, type int, setTo, type Vector, vector } from '../../compile/vector.js';
import type { Layout } from './layout.js';

/** The pivot of a variable that cannot move. */
export const RIGID = 1e60;
const SCALING_PASSES: int = 2;

/**
 * Newton's equations at a base point: the matrix [H Aᵀ; A 0], and the residuals of the state u = (x − base, y).
 * All vectors go by node.
 */
export class Newton {
  readonly ldl: Ldl;
  /** [n] */
  readonly base: Vector;
  readonly state: Vector;
  /** ∇f and g at the base. */
  readonly constant: Vector;
  /** The Lagrangian's gradient, and g. */
  readonly residual: Vector;
  readonly step: Vector;
  /** With this on both sides, the entries of each row and each column of A are about one on average. */
  readonly scale: Vector;
  /** f at the base. */
  level = 0;
  /** f at the state, by the quadratic model. */
  objective = 0;
  /** `scale` belongs to the matrix as it is. Most batches share theirs. */
  private isScaled = false;
  private readonly size: int;
  private readonly right: Vector;
  private readonly error: Vector;

  constructor(private readonly layout: Layout, plan: Plan) {
    const { size } = plan;
    this.size = size;
    this.ldl = new Ldl(plan);
    this.base = vector(layout.n);
    this.state = vector(size);
    this.constant = vector(size);
    this.residual = vector(size);
    this.step = vector(size);
    this.scale = vector(size);
    this.right = vector(size);
    this.error = vector(size);
  }

  /**
   * Makes the point last evaluated the base. `weight` is that of the objective. A row that has no limit or no value
   * there becomes −1 ≤ 0.
   */
  load(weight: number): void {
    const { base, state, constant, layout, ldl: { matrix } } = this;
    const { n, functions, position, rowStart, point, value, gradient, jacobian, hessian, jacobianEnd } = layout;
    for (let j = 0; j < n; j++) {
      base[j] = point[j];
      state[j] = 0;
      constant[j] = weight === 0 ? 0 : gradient[j];
    }
    for (let i = 0; i < functions; i++) {
      const isInequality = i >= layout.equalities && i < layout.rows;
      const counts = Number.isFinite(value[i]) && !(isInequality && value[i] <= -0.5 * NO_LIMIT);
      constant[n + i] = counts ? value[i] : -1;
      for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
        const entry = counts ? jacobian[k] : 0;
        if (matrix[position[k]] !== entry) this.isScaled = false;
        matrix[position[k]] = entry;
      }
    }
    const bends = weight > 0 || layout.curvedStart < layout.rows;
    for (let k = rowStart[functions]; k < layout.hessianEnd; k++) {
      const given = k < jacobianEnd ? jacobian[k] : hessian[k - jacobianEnd];
      const entry = bends && Number.isFinite(given) ? given : 0;
      if (matrix[position[k]] !== entry) this.isScaled = false;
      matrix[position[k]] = entry;
    }
    for (let i = functions; i < functions + layout.squares; i++) matrix[this.ldl.diagonalStart + n + i] = -1;
    // What the cones left may not be a number.
    for (let k = 0; k < 2 * (functions - layout.rows); k++) matrix[position[layout.hessianEnd + k]] = 0;
    this.level = weight === 0 ? 0 : value[functions];
  }

  /** The parts of a cone share one scale. A variable that is in no row is scaled by its curvature. */
  equilibrate(): void {
    const { scale, error: sums, right: counts, layout: { n, rows, cones, coneStart } } = this;
    const { matrix, diagonalStart } = this.ldl;
    if (this.isScaled) return;
    this.isScaled = true;
    fill(scale, 0, 1, this.size);
    for (let pass = 0; pass < SCALING_PASSES; pass++) {
      fill(sums, 0, 0, n);
      fill(counts, 0, 0, n);
      for (let i = 0; i < rows; i++) this.scaleRows(i, i + 1);
      for (let c = 0; c < cones; c++) this.scaleRows(coneStart[c], coneStart[c + 1]);
      for (let j = 0; j < n; j++) if (sums[j] > 0) scale[j] = counts[j] / sums[j];
    }
    let bend = 0.0;
    for (let j = 0; j < n; j++) {
      if (sums[j] > 0) bend = Math.max(bend, matrix[diagonalStart + j] * scale[j] * scale[j]);
    }
    for (let j = 0; j < n; j++) {
      const own = matrix[diagonalStart + j];
      if (sums[j] === 0 && own > 0) scale[j] = Math.sqrt((bend > 0 ? bend : 1) / own);
    }
  }

  private scaleRows(from: int, to: int): void {
    const { scale, error: sums, right: counts, ldl: { matrix } } = this;
    const { n, position, column, rowStart } = this.layout;
    const begin = rowStart[from];
    const end = rowStart[to];
    let sum = 0.0;
    for (let k = begin; k < end; k++) sum += Math.abs(matrix[position[k]]) * scale[column[k]];
    const own = sum > 0 ? (end - begin) / sum : 1;
    for (let i = from; i < to; i++) scale[n + i] = own;
    for (let k = begin; sum > 0 && k < end; k++) {
      sums[column[k]] += Math.abs(matrix[position[k]]) * own;
      counts[column[k]] += 1;
    }
  }

  /** Keeps each pivot from zero by a share of its size. `stiffness` is a scaled multiplier over a scaled slack. */
  setFloors(share: number, stiffness: number): void {
    const { scale, ldl: { floor }, layout: { n, functions, lower, upper } } = this;
    for (let k = 0; k < n + functions; k++) {
      const own = scale[k];
      floor[k] = share * (k < n ? stiffness : 1 / stiffness) / (own * own);
    }
    for (let j = 0; j < n; j++) if (!(lower[j] < upper[j])) floor[j] = RIGID;
  }

  measure(): void {
    const { state, constant, residual, size, layout: { n } } = this;
    this.multiply(state, residual);
    const bent = dot(state, 0, residual, 0, n) - dot(state, n, residual, n, size - n);
    this.objective = this.level + dot(state, 0, constant, 0, n) + 0.5 * bent;
    addTo(residual, 0, constant, 0, 1, size);
  }

  /** Replaces the right side in `step` by the solution. Refinement takes out the floors, and what rounding lost. */
  solve(refinements: int): void {
    const { ldl, step, right, error, size, ldl: { added, floor } } = this;
    if (refinements > 0) setTo(right, 0, step, 0, 1, size);
    ldl.solve(step);
    for (let k = 0; k < refinements; k++) {
      ldl.multiply(step, error);
      for (let i = 0; i < size; i++) error[i] = floor[i] === RIGID ? 0 : right[i] - error[i] - added[i] * step[i];
      ldl.solve(error);
      addTo(step, 0, error, 0, 1, size);
    }
  }

  /** Σ entry · v over a row of the Jacobian. */
  rowDot(i: int, v: Vector): number {
    const { layout: { position, column, rowStart }, ldl: { matrix } } = this;
    let sum = 0.0;
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++) sum += matrix[position[k]] * v[column[k]];
    return sum;
  }

  /** A square's node holds its base, with which its row of the product is zero. */
  private multiply(v: Vector, product: Vector): void {
    const { n, functions, squares } = this.layout;
    for (let i = functions; i < functions + squares; i++) v[n + i] = this.rowDot(i, v);
    this.ldl.multiply(v, product);
  }

  /** dxᵀ(H + floors) dx. */
  curvatureOfStep(): number {
    const { step, right: move, error: product, size, layout: { n }, ldl: { floor } } = this;
    setTo(move, 0, step, 0, 1, n);
    fill(move, n, 0, size - n);
    this.multiply(move, product);
    let total = 0.0;
    for (let i = 0; i < size; i++) total += move[i] * (product[i] + floor[i] * move[i]);
    return total;
  }
}
