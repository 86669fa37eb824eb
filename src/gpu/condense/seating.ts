import type { Structure } from '../../compile/program.js';
import { answerLayout, startLayout } from '../answer-layout.js';
import type { Condensed } from './condense.js';

/** Turns starts for the whole program into those of its condensed kernel, and that kernel's answers back. */
export class Seating {
  private starts = new Float32Array(0);
  private answers = new Float32Array(0);

  constructor(private readonly whole: Structure, private readonly condensed: Condensed) {}

  /** The rows that bind at a start get the first seats of their pools. */
  narrow(write: (starts: Float32Array) => void, count: number, target: Float32Array): void {
    const { whole, condensed: { program: small, places, pools } } = this;
    const [from, to] = [startLayout(whole), startLayout(small)];
    if (this.starts.length < count * from.floats) this.starts = new Float32Array(count * from.floats);
    const { starts } = this;
    write(starts);
    target.fill(0, 0, count * to.floats);
    const kept = [...places];
    for (let at = 0, place = 0; at < count * from.floats; at += from.floats, place += to.floats) {
      const isHeld = (row: number): boolean => ((starts[at + from.held + (row >> 4)] >> (row & 15)) & 1) === 1;
      const take = (i: number, row: number): void => {
        target[place + to.held + (i >> 4)] += 1 << (i & 15);
        if (i >= small.curvedStart) {
          target[place + to.y + i - small.curvedStart] = starts[at + from.y + row - whole.curvedStart];
        }
      };
      for (let j = 0; j < whole.n; j++) target[place + j] = starts[at + j];
      target[place + to.turn] = starts[at + from.turn];
      for (const [i, row] of kept) if (isHeld(row)) take(i, row);
      for (const { members, first, seats } of pools) {
        for (let member = 0, i = first; member < members.length && i < first + seats.length; member++) {
          if (!isHeld(members[member])) continue;
          target[place + to.members + i - small.linearStart] = member + 1;
          take(i++, members[member]);
        }
      }
    }
  }

  /** What it returns lasts until the next call. */
  widen(found: Float32Array): Float32Array {
    const { whole, condensed: { program: small, places, pools } } = this;
    const [from, to] = [answerLayout(small), answerLayout(whole)];
    const length = (found.length / from.floats) * to.floats;
    if (this.answers.length < length) this.answers = new Float32Array(length);
    const answers = this.answers.subarray(0, length).fill(0);
    const pairs = [...places].filter(([i]) => i < small.boundsStart || i >= small.linearStart)
      .map(([i, row]) => [from.multiplierOf(i), to.multiplierOf(row)])
      .concat(Array.from({ length: whole.n }, (_, j) => [from.x + j, to.x + j]), [[from.outcome, to.outcome]]);
    const [sources, targets] = [0, 1].map((side) => Int32Array.from(pairs, (pair) => pair[side]));
    const seated = pools.map(({ members, first, seats }) => ({
      rows: Int32Array.from(members, to.multiplierOf),
      y: from.multiplierOf(first),
      member: from.members + first - small.linearStart,
      count: seats.length,
    }));
    for (let at = 0, place = 0; at < found.length; at += from.floats, place += to.floats) {
      for (let k = 0; k < sources.length; k++) answers[place + targets[k]] = found[at + sources[k]];
      for (const { rows, y, member, count } of seated) {
        for (let k = 0; k < count; k++) {
          answers[place + rows[Math.min(found[at + member + k] >>> 0, rows.length - 1)]] += found[at + y + k];
        }
      }
    }
    return answers;
  }
}
