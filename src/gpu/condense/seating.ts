import type { Structure } from '../../compile/program.js';
import { type AnswerLayout, answerLayout, startLayout } from '../answer-layout.js';
import type { Condensed } from './condense.js';

/** Turns starts for the whole program into those of its condensed kernel, and reads that kernel's answers. */
export class Seating {
  private readonly layout: AnswerLayout;
  /** The rows that are no seats: where an answer has their multipliers, and their places in the whole program. */
  private readonly sources: Int32Array;
  private readonly targets: Int32Array;
  private starts = new Float32Array(0);
  private answers = new Float32Array(0);

  constructor(private readonly whole: Structure, readonly condensed: Condensed) {
    const { program: small, places } = condensed;
    const layout = (this.layout = answerLayout(small));
    const kept = [...places].filter(([i]) => i < small.boundsStart || i >= small.linearStart);
    this.sources = Int32Array.from(kept, ([i]) => layout.multiplierOf(i));
    this.targets = Int32Array.from(kept, ([, row]) => row);
  }

  /** The rows that bind at a start get the first seats of their pools. */
  narrow(write: (starts: Float32Array) => void, count: number, target: Float32Array): void {
    const { whole, condensed: { program: small, elimination: { free }, places, pools } } = this;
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
        if (i < small.curvedStart) return;
        target[place + to.y + i - small.curvedStart] = starts[at + from.y + row - whole.curvedStart];
      };
      for (let j = 0; j < free.length; j++) target[place + j] = starts[at + free[j]];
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

  /** Copies the kth answer to x [n] and y [m] of the whole program, and returns its outcome. The rest is zero. */
  read(answers: Float32Array, k: number, x: Float64Array | Float32Array, y: Float64Array | Float32Array): number {
    const { layout, sources, targets, condensed: { program: small, elimination: { free }, pools } } = this;
    const at = k * layout.floats;
    if (free.length < x.length) x.fill(0);
    y.fill(0);
    for (let j = 0; j < free.length; j++) x[free[j]] = answers[at + layout.x + j];
    for (let r = 0; r < sources.length; r++) y[targets[r]] = answers[at + sources[r]];
    for (const { members, first, seats } of pools) {
      for (let i = first; i < first + seats.length; i++) {
        const member = Math.min(answers[at + layout.members + i - small.linearStart] >>> 0, members.length - 1);
        y[members[member]] += answers[at + layout.multiplierOf(i)];
      }
    }
    return answers[at + layout.outcome] | 0;
  }

  /** The answers as a kernel for the whole program would lay them out. They last until the next call. */
  widen(found: Float32Array): Float32Array {
    const { whole, whole: { n, m, boundsStart, linearStart } } = this;
    const [to, count] = [answerLayout(whole), found.length / this.layout.floats];
    if (this.answers.length < count * to.floats) this.answers = new Float32Array(count * to.floats);
    const { answers } = this;
    const [x, y] = [new Float32Array(n), new Float32Array(m)];
    for (let k = 0, at = 0; k < count; k++) {
      answers[k * to.floats + to.outcome] = this.read(found, k, x, y);
      at = k * to.floats + to.x;
      for (let j = 0; j < n; j++) answers[at++] = x[j];
      for (let i = 0; i < boundsStart; i++) answers[at++] = y[i];
      for (let i = linearStart; i < m; i++) answers[at++] = y[i];
    }
    return answers;
  }
}
