import { Ldl, type Plan } from '../compile/sparse/ldl.js';
import { addTo, fill, type Indices, type int, setTo, type Vector, vector } from '../compile/vector.js';

/** The parts of a proof's matrix M = H + diag + Σ pull² ∇g ∇gᵀ, and of its slopes r. */
export interface SparseProof {
  readonly n: int;
  readonly m: int;
  /** Each row's node, after those of the variables; or −1 for a row of one entry, which goes onto the diagonal. */
  readonly node: Indices;
  readonly rowStart: Indices;
  readonly column: Indices;
  /** Where each entry of the Jacobian lies in `memory`, and in the matrix. */
  readonly address: Indices;
  readonly position: Indices;
  readonly memory: Vector;
  readonly pulls: Vector;
  readonly bends: int;
  readonly hessian: Vector;
  readonly hessianRow: Indices;
  readonly hessianColumn: Indices;
  readonly hessianPosition: Indices;
  readonly slopes: Vector;
  readonly holding: Vector;
  readonly horizon: Vector;
}

/** The factors are those of a matrix whose diagonal is larger by this share. */
const FLOOR = 1e-11;
const ROUNDING = 2 * Number.EPSILON;
const REFINEMENTS: int = 4;

/**
 * Bounds rᵀM⁻¹r from above without trusting a factorization. With M = H + D + BᵀB, any d and w that leave
 * e = r − (H + D) d − Bᵀw show that its root is at most √(dᵀ(H + D) d + wᵀw) + √(eᵀD⁻¹e).
 */
export class Witness {
  /** After `bound`: the first of those two roots, squared. Where the second is small, it is rᵀM⁻¹r. */
  energy = 0;
  private readonly ldl: Ldl;
  /** By node: D, (d, w), e, and the sizes of e's terms. */
  private readonly diagonal: Vector;
  private readonly guess: Vector;
  private readonly error: Vector;
  private readonly terms: Vector;
  /** [n]: the curvature of a variable that H couples with no other. It may count as a part of D. */
  private readonly own: Vector;
  private hasCurvature = false;

  constructor(private readonly proof: SparseProof, private readonly plan: Plan) {
    this.ldl = new Ldl(plan);
    this.diagonal = vector(plan.size);
    this.guess = vector(plan.size);
    this.error = vector(plan.size);
    this.terms = vector(plan.size);
    this.own = vector(proof.n);
  }

  /** It stops improving the bound once that is within the budget, or clearly cannot get there. */
  bound(budget: number): number {
    const { ldl, guess, error, plan: { size } } = this;
    this.assemble();
    fill(guess, 0, 0, size);
    fill(error, 0, 0, size);
    let bound = this.measure(false);
    if (bound <= budget) return bound;
    ldl.factor();
    for (let k = 0; k <= REFINEMENTS && bound > budget && this.energy <= budget; k++) {
      ldl.solve(error);
      addTo(guess, 0, error, 0, 1, size);
      bound = this.measure(true);
    }
    return bound;
  }

  private assemble(): void {
    const { diagonal, proof, plan: { size }, ldl: { matrix, diagonalStart, added, floor } } = this;
    const { n, m, node, rowStart, column, address, position, memory, pulls, bends, hessian, hessianPosition } = proof;
    fill(diagonal, 0, -1, size);
    fill(floor, 0, 0, size);
    for (let j = 0; j < n; j++) diagonal[j] = proof.holding[j] + proof.horizon[j];
    for (let i = 0; i < m; i++) {
      for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
        const entry = pulls[i] === 0 ? 0 : pulls[i] * memory[address[k]];
        if (node[i] < 0) diagonal[column[k]] += entry * entry;
        else matrix[position[k]] = entry;
        floor[column[k]] += FLOOR * entry * entry;
      }
    }
    let total = 0.0;
    for (let k = 0; k < bends; k++) total += hessian[k];
    // Outside a function's domain there is no curvature to count on.
    this.hasCurvature = Number.isFinite(total);
    for (let k = 0; k < bends; k++) matrix[hessianPosition[k]] = this.hasCurvature ? hessian[k] : 0;
    for (let i = 0; i < size; i++) floor[i] += FLOOR * Math.abs(matrix[diagonalStart + i]);
    setTo(added, 0, diagonal, 0, 1, size);
    this.findOwnCurvature();
  }

  /** The entries come row by row, so a variable's diagonal one follows those to its left, and precedes those below. */
  private findOwnCurvature(): void {
    const { own, proof: { n, bends, hessian, hessianRow, hessianColumn } } = this;
    fill(own, 0, 0, n);
    for (let k = 0; this.hasCurvature && k < bends; k++) {
      const isAlone = hessianRow[k] === hessianColumn[k] && (k === 0 || hessianRow[k - 1] !== hessianRow[k]);
      own[hessianColumn[k]] = isAlone ? Math.max(hessian[k], 0) : 0;
    }
  }

  /** The bound that `guess` gives. Leaves the residuals of [H + D, Bᵀ; B, −I] (d, w) = (r, 0) in `error`. */
  private measure(hasGuess: boolean): number {
    const { diagonal, guess, error, terms, proof, ldl: { matrix } } = this;
    const { n, m, node, rowStart, column, position, slopes, hessian, hessianRow, hessianColumn } = proof;
    let energy = 0.0;
    for (let j = 0; j < n; j++) {
      const force = diagonal[j] * guess[j];
      error[j] = slopes[j] - force;
      terms[j] = Math.abs(force);
      energy += force * guess[j];
    }
    for (let k = 0; hasGuess && this.hasCurvature && k < proof.bends; k++) {
      const a = hessianRow[k];
      const b = hessianColumn[k];
      const entry = a === b ? 0.5 * hessian[k] : hessian[k];
      error[a] -= entry * guess[b];
      error[b] -= entry * guess[a];
      terms[a] += Math.abs(entry * guess[b]);
      terms[b] += Math.abs(entry * guess[a]);
      energy += 2 * entry * guess[a] * guess[b];
    }
    for (let i = 0; hasGuess && i < m; i++) {
      const at = node[i];
      if (at < 0) continue;
      const w = guess[at];
      let rest = w;
      for (let k = rowStart[i]; k < rowStart[i + 1]; k++) {
        const variable = column[k];
        const entry = matrix[position[k]];
        error[variable] -= entry * w;
        terms[variable] += Math.abs(entry * w);
        rest -= entry * guess[variable];
      }
      error[at] = rest;
      energy += w * w;
    }
    let leftover = 0.0;
    for (let j = 0; j < n; j++) {
      const miss = Math.abs(error[j]) + ROUNDING * terms[j];
      if (miss !== 0) leftover += miss * miss / (diagonal[j] + this.own[j]);
      energy += ROUNDING * terms[j] * Math.abs(guess[j]);
    }
    this.energy = energy;
    const root = Math.sqrt(Math.max(energy, 0)) + Math.sqrt(leftover);
    return root * root;
  }
}
