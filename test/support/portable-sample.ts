import {
  addTo, dot, fill, type Indices, indices, type int, setTo, type Vector, vector,
} from '../../src/compile/vector.js';

export type Sign = 'negative' | 'positive';

export interface Given {
  readonly n: int;
  readonly values: Vector;
  readonly accepts: (sums: Vector, sign: Sign) => boolean;
}

export class Tally {
  calls: int = 0;
  wasAccepted = false;
}

/** Uses each thing that `assembly/translate.js` rewrites. */
export class Sample {
  readonly sums: Vector;
  readonly order: Indices;
  readonly tally: Tally;
  factor = 1;

  constructor(private readonly given: Given) {
    this.sums = vector(given.n);
    this.order = indices(given.n);
    this.tally = new Tally();
  }

  run(count: int): Sign {
    const { sums, tally, given: { n, values: source } } = this;
    fill(sums, 0, count / 2, n);
    setTo(sums, 1, source, 0, 3, count - 1);
    addTo(sums, 0, source, 1, this.factor, count);
    this.order[tally.calls % n]++;
    tally.calls++;
    this.factor = Math.max(dot(sums, 0, source, 1, count), -1e3, Number.EPSILON - 100);
    const sign: Sign = this.factor < 0 && Number.isFinite(this.factor) ? 'negative' : 'positive';
    tally.wasAccepted ||= this.given.accepts(sums, sign);
    return sign;
  }
}
