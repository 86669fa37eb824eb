import type { SampleLoop } from '../schedule.js';
import { assemble, FIRST_FUNCTION, link } from './assembly.js';
import { type Bytes, Code, integer, join } from './format.js';
import { fuse } from './fusion.js';
import { type Column, encodeLoops, LOCALS, type Loop, type Table } from './loops.js';
import { LONG_LIST, type Run, type Runs } from './runs.js';
import { ALIGNMENT, type Workspace } from './workspace.js';

/** A shorter run is written out, a pair at a time. */
const SHORTEST_LOOP = 6;
const MOST_STRETCHES = 8;
/** The bytes after which a function ends. The engine optimises each one that is busy, in more than linear time. */
const PIECE_BYTES = 4000;
/** With more loops than this, the tape has ended most batches before the code is ready. */
const MOST_LOOPS = 40_000;

/** Two samples at a time. An odd one fills both lanes. */
function overSamples({ op, terms, columns }: Run, { count, steps }: SampleLoop): Loop[] {
  const from = (sample: number, length: number, pace: number): Loop => ({
    op, terms, hasLists: false, count: length,
    columns: columns.map(([first], k) => ({ first: 8 * (first + sample * steps[k]), stride: 8 * pace * steps[k] })),
  });
  return count % 2 === 0 ? [from(0, count, 1)] : [from(0, count - 1, 1), from(count - 1, 2, 0)];
}

/** Cuts out of a run the long stretches in which every address moves evenly. They need no tables. */
function stretchesOf(run: Run): Run[] {
  const { columns, columns: [{ length }] } = run;
  const parts: Run['columns'][] = [];
  const rest: number[] = [];
  for (let first = 0; first < length;) {
    let end = first + 1;
    while (end < length && columns.every((at) => at[end] - at[end - 1] === at[first + 1] - at[first])) end++;
    if (end - first >= Math.max(SHORTEST_LOOP, length / MOST_STRETCHES)) {
      end -= (end - first) % 2;
      parts.push(columns.map((at) => at.slice(first, end)));
      first = end;
    } else {
      // The last of a short stretch may begin a long one.
      do rest.push(first++); while (first < end - 1);
    }
  }
  return [...parts, columns.map((at) => rest.map((k) => at[k]))].map((part) => ({ ...run, columns: part }));
}

/** A machine's stages as WebAssembly. It works on the first `bytes` of a workspace: the values, then its tables. */
export class StageCode {
  bytes: number;
  private readonly stages: Loop[][];
  private readonly tables: Table[] = [];
  private readonly isRead: Uint8Array;

  /** The first `dataStages` compute limits, which are met exactly. They must be the numbers that a user computes. */
  constructor({ stages, size, outputs }: Runs, private readonly dataStages: number) {
    this.bytes = 8 * size;
    this.isRead = new Uint8Array(size);
    for (const address of outputs) this.isRead[address] = 1;
    this.stages = stages.map((runs) => runs.flatMap(stretchesOf).flatMap((run) => this.loopsOf(run)));
    this.bytes = ALIGNMENT * Math.ceil(this.bytes / ALIGNMENT);
  }

  /** A function for each stage; or nothing, if a tape must do the work. */
  load({ memory, buffer }: Workspace): (() => void)[] | undefined {
    if (!memory || this.stages.reduce((total, loops) => total + loops.length, 0) > MOST_LOOPS) return undefined;
    const bytes = this.encode();
    let stages;
    try {
      stages = link(new WebAssembly.Module(bytes), memory);
    } catch {
      // A Content Security Policy, an engine without SIMD, or a browser's limit on what its main thread compiles.
      return undefined;
    }
    for (const { table, addresses } of this.tables) {
      const words = new Int32Array(buffer, table, addresses.length);
      for (let k = 0; k < addresses.length; k++) words[k] = 8 * addresses[k];
    }
    return stages;
  }

  private loopsOf(run: Run): Loop[] {
    if (run.loop) return overSamples(run, run.loop);
    const { op, terms, columns } = run;
    const { length } = columns[0];
    const count = length < SHORTEST_LOOP ? 0 : length - (length % 2);
    const loops: Loop[] = [];
    const kind = { op, terms, hasLists: terms >= LONG_LIST };
    if (count > 0) loops.push({ ...kind, count, columns: columns.map((addresses) => this.column(addresses, count)) });
    for (let k = count; k < length; k += 2) {
      // An odd instruction fills both lanes.
      const next = Math.min(k + 1, length - 1);
      const pair = columns.map((at) => ({ first: 8 * at[k], stride: 8 * (at[next] - at[k]) }));
      loops.push({ ...kind, count: 2, columns: pair });
    }
    return loops;
  }

  private column(addresses: readonly number[], count: number): Column {
    const step = addresses[1] - addresses[0];
    let k = 2;
    while (k < count && addresses[k] - addresses[k - 1] === step) k++;
    if (k === count) return { first: 8 * addresses[0], stride: 8 * step };
    const table = { table: this.bytes, addresses };
    this.bytes += 4 * addresses.length;
    this.tables.push(table);
    return table;
  }

  /** Each stage does its last piece itself, after it has called the others. */
  private encode(): Uint8Array<ArrayBuffer> {
    const exported = this.stages.length;
    const body = (code: readonly Bytes[]): Bytes => join([LOCALS, ...code, [Code.end]]);
    const pieces: Bytes[] = [];
    const stages = fuse(this.stages, this.isRead).map((groups, stage) => {
      const calls: Bytes[] = [];
      let [piece, length]: [Bytes[], number] = [[], 0];
      for (const group of groups) {
        const code = encodeLoops(group, stage < this.dataStages);
        piece.push(code);
        if ((length += code.length) < PIECE_BYTES) continue;
        calls.push([Code.call, ...integer(FIRST_FUNCTION + exported + pieces.length)]);
        pieces.push(body(piece));
        [piece, length] = [[], 0];
      }
      return body([...calls, ...piece]);
    });
    return assemble({ bodies: [...stages, ...pieces], parameters: 0, exported, isShared: false });
  }
}
