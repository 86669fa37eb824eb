import { InsphereError } from '../../model/errors.js';

/** A seeded stream of random numbers (the sfc32 generator). It is not for secrets. */
export class Random {
  private readonly state: Int32Array;
  private spareNormal = NaN;

  constructor(seed = 0) {
    if (!Number.isSafeInteger(seed)) throw new InsphereError(`The seed must be a whole number, not ${seed}.`);
    this.state = Int32Array.of(0x9e3779b9, seed, Math.floor(seed / 2 ** 32), 1);
    // Neighbouring seeds start with similar states.
    for (let i = 0; i < 16; i++) this.next();
  }

  /** Between `low` and `high`, and never at either end, so its logarithm is safe. */
  uniform(low = 0, high = 1): number {
    return low + (high - low) * this.next();
  }

  /** Marsaglia's polar method, which yields two values at a time. */
  normal(mean = 0, deviation = 1): number {
    const spare = this.spareNormal;
    if (!Number.isNaN(spare)) {
      this.spareNormal = NaN;
      return mean + deviation * spare;
    }
    let u, v, square;
    do {
      u = 2 * this.next() - 1;
      v = 2 * this.next() - 1;
      square = u * u + v * v;
    } while (square >= 1);
    const factor = Math.sqrt((-2 * Math.log(square)) / square);
    this.spareNormal = v * factor;
    return mean + deviation * u * factor;
  }

  logistic(): number {
    const p = this.next();
    return Math.log(p / (1 - p));
  }

  /** By inversion, in parts small enough that the chance of 0 does not underflow. */
  poisson(mean: number): number {
    let total = 0;
    for (let left = mean; left > 0; left -= 100) {
      const part = Math.min(left, 100);
      let chance = Math.exp(-part);
      for (let k = 1, rest = this.next() - chance; rest > 0; k++, total++) rest -= chance *= part / k;
    }
    return total;
  }

  uniforms(length: number, low = 0, high = 1): Float64Array {
    return this.fillUniform(new Float64Array(length), low, high);
  }

  normals(length: number, mean = 0, deviation = 1): Float64Array {
    return this.fillNormal(new Float64Array(length), mean, deviation);
  }

  fillUniform(values: Float64Array, low = 0, high = 1): Float64Array {
    for (let i = 0; i < values.length; i++) values[i] = this.uniform(low, high);
    return values;
  }

  fillNormal(values: Float64Array, mean = 0, deviation = 1): Float64Array {
    for (let i = 0; i < values.length; i++) values[i] = this.normal(mean, deviation);
    return values;
  }

  private next(): number {
    const state = this.state;
    const b = state[1];
    const c = state[2];
    const output = (state[0] + b + state[3]++) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + output;
    return ((output >>> 0) + 0.5) / 2 ** 32;
  }
}
