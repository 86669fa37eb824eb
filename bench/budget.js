import { timed } from '../dist/bench/timing.js';

/** Time that a part of the benchmark may take. What one part leaves unused goes to those after it. */
export class Budget {
  constructor(seconds) {
    this.end = performance.now() + 1000 * seconds;
  }

  /** In seconds. */
  get left() {
    return Math.max(0, (this.end - performance.now()) / 1000);
  }

  /** Measures every item, each with an equal share of the time that is left. */
  async shareAmong(items, measure) {
    const results = [];
    for (const [k, item] of items.entries()) results.push(await measure(item, this.left / (items.length - k)));
    return results;
  }

  /** Measures items while there is time for another like the longest so far. The rest are `omitted`. */
  async whileItLasts(items, measure) {
    const rows = [];
    for (let longest = 0; rows.length < items.length && longest <= this.left;) {
      const { seconds, value } = await timed(() => measure(items[rows.length]));
      rows.push(value);
      longest = Math.max(longest, seconds);
    }
    return { rows, omitted: items.slice(rows.length) };
  }
}
