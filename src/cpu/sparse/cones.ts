import { addTo, dotAfter, type int, type Vector, vector } from '../../compile/vector.js';
import type { Gauge, Layout } from './layout.js';
import type { Newton } from './newton.js';

/**
 * The second-order cones g + s = 0, with s and the multipliers z inside them, under the scaling of Nesterov and Todd:
 * W z = W⁻¹s = λ. W² is η² (I + (κ − 1) p pᵀ − (1 − 1/κ) q qᵀ), and p and q each get a node, so that a cone of any size
 * is sparse. Vectors go by function, and a cone's first entry is the one that bounds the norm of the others.
 */
export class Cones {
  readonly s: Vector;
  readonly z: Vector;
  private readonly ds: Vector;
  private readonly dz: Vector;
  /** W = η · (the hyperbolic rotation that takes (1, 0) to w). */
  private readonly w: Vector;
  private readonly eta: Vector;
  /** [cones]: the roots of the determinants. */
  private readonly sizeS: Vector;
  private readonly sizeZ: Vector;
  private readonly lambda: Vector;
  /** ds = −shift − W² dz */
  private readonly shift: Vector;
  private readonly first: Vector;
  private readonly second: Vector;

  constructor(private readonly layout: Layout, private readonly newton: Newton, private readonly gauge: Gauge) {
    const length = layout.cones > 0 ? layout.functions : 0;
    this.s = vector(length);
    this.z = vector(length);
    this.ds = vector(length);
    this.dz = vector(length);
    this.w = vector(length);
    this.eta = vector(layout.cones);
    this.sizeS = vector(layout.cones);
    this.sizeZ = vector(layout.cones);
    this.lambda = vector(length);
    this.shift = vector(length);
    this.first = vector(length);
    this.second = vector(length);
  }

  /** As `Sides.centre`. */
  centre(room: number, product: number): void {
    const { s, z, layout: { n, cones, coneStart }, newton: { state, residual, scale } } = this;
    for (let c = 0; c < cones; c++) {
      const top = coneStart[c];
      const end = coneStart[c + 1];
      for (let k = top; k < end; k++) s[k] = -residual[n + k];
      const length = Math.sqrt(tailDot(s, s, top, end));
      s[top] = Math.max(s[top], 1.5 * length + room / scale[n + top]);
      const factor = product / determinant(s, top, end);
      for (let k = top; k < end; k++) z[k] = k === top ? factor * s[k] : -factor * s[k];
      for (let k = top; k < end; k++) state[n + k] = z[k];
    }
  }

  /** Adds the slacks to the residuals, and −W² to the matrix. */
  measure(): void {
    const { s, z, w, eta, layout, gauge, newton: { residual, ldl: { matrix, added } } } = this;
    const { n, functions, squares, cones, coneStart, position } = layout;
    let entry = layout.hessianEnd;
    for (let c = 0; c < cones; c++) {
      const top = coneStart[c];
      const end = coneStart[c + 1];
      const sizeS = Math.sqrt(determinant(s, top, end));
      const sizeZ = Math.sqrt(determinant(z, top, end));
      this.sizeS[c] = sizeS;
      this.sizeZ[c] = sizeZ;
      const gap = s[top] * z[top] + tailDot(s, z, top, end);
      const over = 1 / Math.sqrt(2 * (sizeS * sizeZ + gap) * sizeS * sizeZ);
      for (let k = top + 1; k < end; k++) w[k] = (s[k] * sizeZ - z[k] * sizeS) * over;
      const tail = Math.sqrt(tailDot(w, w, top, end));
      w[top] = Math.sqrt(1 + tail * tail);
      eta[c] = Math.sqrt(sizeS / sizeZ);
      this.rotate(z, this.lambda, top, end, 1, eta[c]);

      // κ = (w₀ + tail)², and p, q = (1, ±w / tail) / √2.
      const root = w[top] + tail;
      const raising = eta[c] * Math.sqrt(tail * root);
      const lowering = raising / root;
      const perTail = tail > 0 ? 1 / tail : 0;
      for (let k = top; k < end; k++, entry += 2) {
        matrix[position[entry]] = k === top ? raising : raising * w[k] * perTail;
        matrix[position[entry + 1]] = k === top ? lowering : -lowering * w[k] * perTail;
        added[n + k] -= sizeS / sizeZ;
        residual[n + k] += s[k];
      }
      for (let k = 0; k < 2; k++) {
        added[n + functions + squares + 2 * c + k] = 1 - 2 * k;
        residual[n + functions + squares + 2 * c + k] = 0;
      }
      gauge.gap += gap;
    }
    gauge.degree += cones;
  }

  /** As `Sides.aim`, where the product of two vectors is u ∘ v = (uᵀv, u₀v + v₀u). */
  aim(target: number, weight: number): void {
    const { eta, lambda, shift, first, second, sizeS, sizeZ, layout: { n, cones, coneStart }, newton: { step } } = this;
    for (let c = 0; c < cones; c++) {
      const top = coneStart[c];
      const end = coneStart[c + 1];
      for (let k = top; k < end; k++) shift[k] = 0;
      if (weight > 0) {
        this.rotate(this.ds, first, top, end, -1, weight / eta[c]);
        this.rotate(this.dz, second, top, end, 1, eta[c]);
        shift[top] = first[top] * second[top] + tailDot(first, second, top, end);
        for (let k = top + 1; k < end; k++) shift[k] = first[top] * second[k] + second[top] * first[k];
      }
      if (weight > 0 || target > 0) {
        shift[top] -= target;
        // λ ∘ first = shift
        first[top] = (lambda[top] * shift[top] - tailDot(lambda, shift, top, end)) / (sizeS[c] * sizeZ[c]);
        for (let k = top + 1; k < end; k++) first[k] = (shift[k] - first[top] * lambda[k]) / lambda[top];
        this.rotate(first, shift, top, end, 1, eta[c]);
      }
      for (let k = top; k < end; k++) {
        shift[k] += this.s[k];
        step[n + k] += shift[k];
      }
    }
  }

  /** Completes the step. W² dz comes from the two nodes, as the equations had it. */
  follow(): void {
    const { s, z, ds, dz, eta, shift, layout, gauge, newton: { step, ldl: { matrix } } } = this;
    const { n, functions, squares, cones, coneStart, position } = layout;
    let entry = layout.hessianEnd;
    for (let c = 0; c < cones; c++) {
      const top = coneStart[c];
      const end = coneStart[c + 1];
      const p = step[n + functions + squares + 2 * c];
      const q = step[n + functions + squares + 2 * c + 1];
      for (let k = top; k < end; k++, entry += 2) {
        dz[k] = step[n + k];
        ds[k] = matrix[position[entry]] * p + matrix[position[entry + 1]] * q - eta[c] * eta[c] * dz[k] - shift[k];
      }
      gauge.primalFall = Math.max(gauge.primalFall, fall(s, this.sizeS[c], ds, top, end));
      gauge.dualFall = Math.max(gauge.dualFall, fall(z, this.sizeZ[c], dz, top, end));
    }
  }

  gapAfter(primal: number, dual: number): number {
    const { rows, functions } = this.layout;
    return dotAfter(this.s, this.ds, primal, this.z, this.dz, dual, rows, functions);
  }

  advance(primal: number, dual: number): void {
    const { rows, functions } = this.layout;
    addTo(this.s, rows, this.ds, rows, primal, functions - rows);
    addTo(this.z, rows, this.dz, rows, dual, functions - rows);
  }

  /** As `Sides.survey`. */
  survey(sums: Vector): void {
    const { first: s, second: z, layout: { n, cones, coneStart }, newton: { scale } } = this;
    for (let c = 0; c < cones; c++) {
      const top = coneStart[c];
      const end = coneStart[c + 1];
      for (let k = top; k < end; k++) {
        s[k] = (this.s[k] + this.ds[k]) * scale[n + top];
        z[k] = (this.z[k] + this.dz[k]) / scale[n + top];
      }
      const tailS = Math.sqrt(tailDot(s, s, top, end));
      const tailZ = Math.sqrt(tailDot(z, z, top, end));
      sums[0] = Math.max(sums[0], tailS - s[top]);
      sums[1] = Math.max(sums[1], tailZ - z[top]);
      sums[2] += Math.abs(z[top]) + tailZ;
      sums[3] += (Math.abs(s[top]) + tailS) * (Math.abs(z[top]) + tailZ);
    }
  }

  /** to = factor · (the rotation by w, or for a `way` of −1 its inverse) · from */
  private rotate(from: Vector, to: Vector, top: int, end: int, way: number, factor: number): void {
    const { w } = this;
    const along = way * tailDot(w, from, top, end);
    const share = way * (from[top] + along / (1 + w[top]));
    to[top] = factor * (w[top] * from[top] + along);
    for (let k = top + 1; k < end; k++) to[k] = factor * (from[k] + share * w[k]);
  }
}

/** Most cones are too short for a vector loop. @inline */
function tailDot(a: Vector, b: Vector, top: int, end: int): number {
  let sum = 0.0;
  for (let k = top + 1; k < end; k++) sum += a[k] * b[k];
  return sum;
}

/** v₀² − ‖v‖², which is positive inside the cone. */
function determinant(v: Vector, top: int, end: int): number {
  const length = Math.sqrt(tailDot(v, v, top, end));
  return (v[top] - length) * (v[top] + length);
}

/** The reciprocal of the longest step from v along dv that stays in the cone. */
function fall(v: Vector, size: number, dv: Vector, top: int, end: int): number {
  const along = (v[top] * dv[top] - tailDot(v, dv, top, end)) / size;
  const share = (along + dv[top]) / (v[top] + size);
  let across = 0.0;
  for (let k = top + 1; k < end; k++) across += (dv[k] - share * v[k]) * (dv[k] - share * v[k]);
  return (Math.sqrt(across) - along) / size;
}
