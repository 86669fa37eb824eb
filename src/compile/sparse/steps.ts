import { DOT, DOTS, PAIRED, PIVOTS, SCATTERED } from './ldl.js';

/** From this length on, products whose places all advance together are worth a vector loop. */
const LONG_PAIRED = 6;

/** Work in which no result is another's operand, so that it may be done in any order. See `Plan` for its encoding. */
export class Phase {
  /** Whole steps. */
  readonly runs: number[] = [];
  /** Target, left and right of each single product. */
  readonly products: number[] = [];
  dots?: Map<number, number[]>;

  addDot(target: number, left: number, right: number, length: number): void {
    const key = right * 2 ** 24 + length;
    const waiting = (this.dots ??= new Map<number, number[]>()).get(key) ?? [];
    this.dots.set(key, waiting);
    waiting.push(target, left);
  }

  /** Nodes must come in ascending order. */
  addPivot(node: number): void {
    const { runs, runs: { length } } = this;
    if (length > 0 && runs[length - 3] + runs[length - 4] === node) runs[length - 4]++;
    else runs.push(PIVOTS, 1, node, 0, 0);
  }
}

export function phases(count: number): Phase[] {
  return Array.from({ length: count }, () => new Phase());
}

/** One phase after the other. Like parts of a model give like products side by side, which become vector loops. */
export function encode(list: readonly Phase[]): Int32Array {
  const steps: number[] = [];
  let singles: number[] = [];
  const append = (numbers: readonly number[]): void => numbers.forEach((entry) => steps.push(entry));
  const flush = (): void => {
    if (singles.length > 0) append([SCATTERED, singles.length / 3].concat(singles));
    singles = [];
  };
  for (const { runs, dots, products: p } of list) {
    for (const [key, places] of dots ?? []) {
      const [right, length] = [Math.floor(key / 2 ** 24), key % 2 ** 24];
      let k = 0;
      for (; k + 8 <= places.length; k += 8) runs.push(DOTS, length, right, ...places.slice(k, k + 8));
      for (; k < places.length; k += 2) runs.push(DOT, length, places[k], places[k + 1], right);
    }
    if (runs.length > 0) flush();
    append(runs);
    const apart = (a: number, b: number): number =>
      p[a + 1] - p[a] - p[b + 1] + p[b] || p[a + 2] - p[a] - p[b + 2] + p[b];
    const order = Array.from({ length: p.length / 3 }, (_, k) => 3 * k).sort((a, b) => apart(a, b) || p[a] - p[b]);
    const rest: number[] = [];
    for (let begin = 0, end = 1; begin < order.length; begin = end++) {
      const first = order[begin];
      while (end < order.length && apart(first, order[end]) === 0 && p[order[end]] === p[first] + end - begin) end++;
      if (end - begin < LONG_PAIRED) {
        rest.push(...order.slice(begin, end));
      } else {
        flush();
        steps.push(PAIRED, end - begin, p[first], p[first + 1], p[first + 2]);
      }
    }
    // A target's second product comes after all first ones, so that none waits for the one before it.
    const [counts, rounds] = [new Map<number, number>(), [] as number[][]];
    for (const at of rest) {
      const round = counts.get(p[at]) ?? 0;
      counts.set(p[at], round + 1);
      (rounds[round] ??= []).push(at);
    }
    for (const round of rounds) for (const at of round) singles.push(p[at], p[at + 1], p[at + 2]);
  }
  flush();
  return Int32Array.from([steps.length + 1].concat(steps));
}
