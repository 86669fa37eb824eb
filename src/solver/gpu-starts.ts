import { readStart, type Starts } from '../batch/starts.js';
import type { Program } from '../compile/program.js';
import type { Engine } from '../cpu/engine.js';
import { clear } from '../cpu/problem.js';
import { answerLayout } from '../gpu/answer-layout.js';
import type { Feed } from '../gpu/runner.js';

/** The GPU can find the plainest start itself. Hints, auxiliaries and warm starts come from the host. */
export function startWriter(program: Program, engine: Engine, starts: Starts | undefined): Feed['writeStarts'] {
  const { model, n, m, boundsStart, linearStart } = program;
  const needsData = model.auxiliaries.length > 0 || model.starts.some((hint) => hint !== undefined)
    || model.rows.some((row) => row.dualFactor !== undefined);
  if (!starts && !needsData) return undefined;
  const { floats, x: xAt, y: yAt } = answerLayout(program);
  const [x, y] = [new Float64Array(n), new Float64Array(m)];
  const ones = new Float64Array(m).fill(1);
  return (first, count, answers) => {
    for (let k = 0, at = 0; k < count; k++, at += floats) {
      if (starts && !needsData) {
        clear(y);
        readStart(program, ones, starts, first + k, x, y);
      } else {
        engine.instance.load(first + k);
        engine.readStart(starts, first + k, x, y);
      }
      for (let j = 0; j < n; j++) answers[at + xAt + j] = Number.isFinite(x[j]) ? x[j] : 0;
      let to = at + yAt;
      for (let i = 0; i < boundsStart; i++) answers[to++] = y[i];
      for (let i = linearStart; i < m; i++) answers[to++] = y[i];
    }
  };
}
