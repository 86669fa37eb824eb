/** The closed set of values from `low` to `high`. Either may be infinite. */
export interface Interval {
  readonly low: number;
  readonly high: number;
}

export const ANY: Interval = { low: -Infinity, high: Infinity };
export const NONNEGATIVE: Interval = { low: 0, high: Infinity };

/** The interval between two values. A NaN, as from ∞ − ∞, says nothing. */
export function between(a: number, b: number): Interval {
  const [low, high] = [Math.min(a, b), Math.max(a, b)];
  return Number.isNaN(low) || (low === -Infinity && high === Infinity) ? ANY : { low, high };
}

/** The image under a monotone function. */
export function image(a: Interval, monotone: (value: number) => number): Interval {
  return between(monotone(a.low), monotone(a.high));
}

/** The image under a function that is monotone on its domain, the numbers ≥ 0. */
export function imageFromZero(a: Interval, monotone: (value: number) => number): Interval {
  return image(a, (value) => monotone(Math.max(value, 0)));
}

export function opposite(a: Interval): Interval {
  return between(-a.high, -a.low);
}

export function total(terms: readonly Interval[]): Interval {
  let [low, high] = [0, 0];
  for (const term of terms) {
    low += term.low;
    high += term.high;
  }
  return between(low, high);
}

export function times(a: Interval, b: Interval): Interval {
  // An infinite end is not a value, so 0 · ∞ is 0.
  const corners = [a.low * b.low || 0, a.low * b.high || 0, a.high * b.low || 0, a.high * b.high || 0];
  return between(Math.min(...corners), Math.max(...corners));
}

export function magnitude(a: Interval): Interval {
  return between(Math.max(0, a.low, -a.high), Math.max(a.high, -a.low));
}

export function squared(a: Interval): Interval {
  return image(magnitude(a), (value) => value * value);
}

export function inverse(a: Interval): Interval {
  if (a.low >= 0) return imageFromZero(a, (value) => 1 / value);
  return a.high <= 0 ? opposite(inverse(opposite(a))) : ANY;
}

export function greatest(items: readonly Interval[]): Interval {
  return items.reduce((a, b) => between(Math.max(a.low, b.low), Math.max(a.high, b.high)));
}

export function hull(a: Interval, b: Interval): Interval {
  return between(Math.min(a.low, b.low), Math.max(a.high, b.high));
}

export function keepsItsSign(a: Interval): boolean {
  return a.low >= 0 || a.high <= 0;
}
