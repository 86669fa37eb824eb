import { NO_LIMIT } from '../batch/problem.js';
import { Cholesky } from '../compile/cholesky.js';
import { addRows, addTo, fill, type Indices, type int, setTo, type Vector, vector } from '../compile/vector.js';
import { TINY } from '../model/operations.js';
import { SHRINK } from './factor.js';

/** The parts of a proof's matrix M = H + diag + Σ pull² ∇g ∇gᵀ, and of its slopes r. */
export interface DenseProof {
  readonly n: int;
  readonly m: int;
  /** The largest rᵀM⁻¹r that the proof can afford, and its goal. */
  readonly amounts: Vector;
  readonly point: Vector;
  readonly slopes: Vector;
  readonly holding: Vector;
  /** H has so many entries. Each has its place in the upper triangle of a matrix [n, n]. */
  readonly bends: int;
  readonly hessian: Vector;
  readonly place: Indices;
  readonly pulls: Vector;
  readonly rowStart: Indices;
  readonly column: Indices;
  /** Where each entry of the Jacobian lies in `memory`. */
  readonly address: Indices;
  readonly memory: Vector;
}

/** So many long rows are added to M at a time. */
const BAND = 16;

/** Finds rᵀM⁻¹r by dense factors in float64, as `factorByFormulas` does. */
export class Gain {
  /** The least share of its diagonal entry that a pivot kept. */
  weakest = 1;
  private readonly factor: Cholesky;
  /** [BAND, n], [BAND] */
  private readonly band: Vector;
  private readonly weights: Vector;
  /** [n] */
  private readonly slopes: Vector;

  constructor(private readonly proof: DenseProof) {
    this.factor = new Cholesky(proof.n);
    this.band = vector(BAND * proof.n);
    this.weights = vector(BAND);
    this.slopes = vector(proof.n);
  }

  isAffordable(): boolean {
    this.setCurvature();
    this.addPulls();
    return this.measure() <= this.proof.amounts[0];
  }

  private setCurvature(): void {
    const { factor: { upper }, proof: { n, amounts, point, holding, bends, hessian, place } } = this;
    let total = 0.0;
    fill(upper, 0, 0, n * n);
    for (let k = 0; k < bends; k++) total += upper[place[k]] = hessian[k];
    // Outside a function's domain there is no curvature to count on.
    if (!Number.isFinite(total)) fill(upper, 0, 0, n * n);
    for (let j = 0; j < n; j++) {
      // The least that the horizon adds.
      const far = NO_LIMIT + Math.abs(point[j]);
      upper[j * n + j] += holding[j] + amounts[1] / (far * far);
    }
  }

  private addPulls(): void {
    const { band, factor: { upper }, proof: { n, m, pulls, rowStart, column, address, memory } } = this;
    let rows = 0;
    for (let i = 0; i < m; i++) {
      const pull = pulls[i];
      if (pull === 0) continue;
      const begin = rowStart[i];
      const end = rowStart[i + 1];
      if (2 * (end - begin) > n) {
        fill(band, rows * n, 0, n);
        for (let a = begin; a < end; a++) band[rows * n + column[a]] = pull * memory[address[a]];
        if (++rows < BAND) continue;
        this.addBand(rows);
        rows = 0;
        continue;
      }
      for (let a = begin; a < end; a++) {
        const entry = pull * memory[address[a]];
        for (let b = a; b < end; b++) upper[column[a] * n + column[b]] += entry * (pull * memory[address[b]]);
      }
    }
    if (rows > 0) this.addBand(rows);
  }

  private addBand(rows: int): void {
    const { band, weights, factor: { upper }, proof: { n } } = this;
    for (let j = 0; j < n; j++) {
      for (let r = 0; r < rows; r++) weights[r] = band[r * n + j];
      addRows(upper, j * n + j, band, j, n, rows, weights, 0, n - j);
    }
  }

  private measure(): number {
    const { factor, slopes, factor: { upper }, proof: { n } } = this;
    let gain = 0.0;
    this.weakest = 1;
    setTo(slopes, 0, this.proof.slopes, 0, 1, n);
    for (let j = 0; j < n; j++) {
      const own = j * n + j;
      const diagonal = upper[own];
      upper[own] = (1 - SHRINK) * diagonal;
      const pivot = Math.max(factor.eliminate(j), TINY);
      if (!(pivot >= this.weakest * diagonal)) this.weakest = pivot / diagonal;
      factor.keep(j, pivot);
      const part = slopes[j] / upper[own];
      gain += part * part;
      addTo(slopes, j + 1, upper, own + 1, -part, n - j - 1);
    }
    return gain;
  }
}
