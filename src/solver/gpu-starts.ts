import type { Column } from '../batch/bind.js';
import type { Starts } from '../batch/starts.js';
import type { Program } from '../compile/program.js';
import type { Engine } from '../cpu/engine.js';
import { answerLayout } from '../gpu/answer-layout.js';
import type { Feed } from '../gpu/runner.js';
import type { Block } from '../model/checked-model.js';

type Writer = NonNullable<Feed['writeStarts']>;

/** The GPU can find the plainest start itself. Hints, auxiliaries and warm starts come from the host. */
export function startWriter(program: Program, engine: Engine, starts: Starts | undefined): Writer | undefined {
  const { auxiliaries, starts: hints, rows } = program.model;
  const isPlain = auxiliaries.length === 0 && hints.every((hint) => hint === undefined);
  if (isPlain && !starts) return undefined;
  const needsNoData = isPlain && rows.every((row) => row.dualFactor === undefined);
  return starts && needsNoData ? byColumn(program, starts) : byInstance(program, engine, starts);
}

/** Where row i's multiplier lies in an answer. That of a bound goes to a place which a start does not use. */
function placeOfMultiplier(program: Program, i: number): number {
  const { boundsStart, linearStart } = program;
  const { y, outcome } = answerLayout(program);
  return i < boundsStart ? y + i : i < linearStart ? outcome : y + i - (linearStart - boundsStart);
}

function byInstance(program: Program, engine: Engine, starts: Starts | undefined): Writer {
  const { n, m } = program;
  const layout = answerLayout(program);
  const [x, y] = [new Float64Array(n), new Float64Array(m)];
  const places = new Int32Array(m).map((_, i) => placeOfMultiplier(program, i));
  return (first, count, answers) => {
    for (let k = 0, at = 0; k < count; k++, at += layout.floats) {
      engine.instance.load(first + k);
      engine.readStart(starts, first + k, x, y);
      for (let j = 0; j < n; j++) answers[at + layout.x + j] = x[j];
      for (let i = 0; i < m; i++) answers[at + places[i]] = y[i];
    }
  };
}

function byColumn(program: Program, starts: Starts): Writer {
  const { model, placeOfRow } = program;
  const { floats, x } = answerLayout(program);
  const placed = (columns: Starts['duals'], blocks: readonly Block[], place: (index: number) => number) =>
    columns.flatMap((column, b) =>
      (column ? [{ column, places: new Int32Array(column.size).map((_, k) => place(blocks[b].offset + k)) }] : []));
  const parts = [
    ...placed(starts.variables, model.variables, (j) => x + j),
    ...placed(starts.duals, model.constraints, (row) => placeOfMultiplier(program, placeOfRow[row])),
  ];
  return (first, count, answers) => {
    answers.fill(0, 0, count * floats);
    for (const { column, places } of parts) spread(column, first, count, answers, floats, places);
  };
}

/** Copies the finite values of a column's instances to their places in rows of `stride` floats. */
function spread(
  column: Column, first: number, count: number, rows: Float32Array, stride: number, places: Int32Array,
): void {
  const { values, size, varies } = column;
  const step = varies ? size : 0;
  for (let k = 0, from = first * step, at = 0; k < count; k++, from += step, at += stride) {
    for (let j = 0; j < size; j++) {
      const value = values[from + j];
      if (Number.isFinite(value)) rows[at + places[j]] = value;
    }
  }
}
