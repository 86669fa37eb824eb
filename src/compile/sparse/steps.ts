import { DOT, DOTS, PAIRED, PIVOTS, SCATTERED } from './ldl.js';

/** From this length on, products whose places all advance together are worth a vector loop. */
const LONG_PAIRED = 6;
/** No run is as long as this. */
const LONGEST = 2 ** 20;

/** Work in which no result is another's operand, so that it may be done in any order. See `Plan` for its encoding. */
export class Phase {
  /** Whole steps. */
  readonly runs: number[] = [];
  /** Target, left and right of each single product. */
  readonly products: number[] = [];
  /** Target and left of the dot products, by their right side and length. */
  dots?: Map<number, number[]>;

  addDot(target: number, left: number, right: number, length: number): void {
    const key = right * LONGEST + length;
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

/** One phase after the other. */
export function encode(list: readonly Phase[]): Int32Array {
  const parts = [[0]];
  // The kind and count of the last step, if it is scattered and can take more.
  let open: number[] | undefined;
  for (const { runs, dots, products } of list) {
    dots?.forEach((places, key) => {
      const [right, length] = [Math.floor(key / LONGEST), key % LONGEST];
      let k = 0;
      for (; k + 8 <= places.length; k += 8) runs.push(DOTS, length, right, ...places.slice(k, k + 8));
      for (; k < places.length; k += 2) runs.push(DOT, length, places[k], places[k + 1], right);
    });
    const rounds = products.length < 3 * LONG_PAIRED ? [products] : inRounds(products, pairUp(products, runs));
    if (runs.length > 0) {
      parts.push(runs);
      open = undefined;
    }
    for (const round of rounds.filter(({ length }) => length > 0)) {
      if (!open) parts.push(open = [SCATTERED, 0]);
      open[1] += round.length / 3;
      parts.push(round);
    }
  }
  const steps = new Int32Array(parts.reduce((total, { length }) => total + length, 0));
  steps[0] = parts.reduce((at, part) => (steps.set(part, at), at + part.length), 0);
  return steps;
}

/** A model's like parts give products side by side. Adds those to `runs`, and tells where the others lie. */
function pairUp(products: readonly number[], runs: number[]): number[] {
  const gap = (a: number, b: number, k: number): number => products[a + k] - products[b + k];
  const slant = (a: number, b: number): number => gap(a, b, 1) - gap(a, b, 0) || gap(a, b, 2) - gap(a, b, 0);
  const order = Array.from({ length: products.length / 3 }, (_, k) => 3 * k);
  order.sort((a, b) => slant(a, b) || gap(a, b, 0));
  const rest: number[] = [];
  for (let begin = 0, end = 1; begin < order.length; begin = end++) {
    const first = order[begin];
    while (end < order.length && slant(order[end], first) === 0 && gap(order[end], first, 0) === end - begin) end++;
    if (end - begin >= LONG_PAIRED) runs.push(PAIRED, end - begin, ...products.slice(first, first + 3));
    else for (let k = begin; k < end; k++) rest.push(order[k]);
  }
  return rest;
}

/** A target's second product comes after all first ones, so that none waits for the one before it. */
function inRounds(products: readonly number[], chosen: readonly number[]): number[][] {
  const [counts, rounds] = [new Map<number, number>(), [] as number[][]];
  for (const at of chosen) {
    const round = counts.get(products[at]) ?? 0;
    counts.set(products[at], round + 1);
    (rounds[round] ??= []).push(products[at], products[at + 1], products[at + 2]);
  }
  return rounds;
}
