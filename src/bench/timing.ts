/** How long one measurement may take. */
export interface Effort {
  /** Calls are repeated until they have taken this many seconds. */
  readonly seconds: number;
  /** A batch that would take more seconds than this is skipped. */
  readonly longestCall: number;
}

export const THOROUGH: Effort = { seconds: 0.15, longestCall: 3 };
export const QUICK: Effort = { seconds: 0.03, longestCall: 0.3 };

/** A browser's clock is too coarse for the median of calls shorter than this many seconds, so they get the mean. */
const COARSE_CLOCK = 0.005;

/** Of an even number of values, the lower of the middle two. */
export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];
}

export async function timed<T>(call: () => T | Promise<T>): Promise<{ seconds: number; value: T }> {
  const began = performance.now();
  const value = await call();
  return { seconds: (performance.now() - began) / 1000, value };
}

/** The median time of a call, and its last value. It is made at least three times, if those fit in `longestCall`. */
export async function repeated<T>(call: () => T | Promise<T>, effort: Effort): Promise<{ seconds: number; value: T }> {
  const times: number[] = [];
  for (let total = 0; ;) {
    const { seconds, value } = await timed(call);
    times.push(seconds);
    total += seconds;
    const wantsMore = total < effort.seconds || (times.length < 3 && total + seconds < effort.longestCall);
    if (!wantsMore) return { seconds: median(times) < COARSE_CLOCK ? total / times.length : median(times), value };
  }
}
