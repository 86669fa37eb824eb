import { STATUSES } from '../../batch/status.js';
import { NPY_MAGIC, npyText, type NpyArray } from '../parse/npy.js';
import { block, numbers, parseText, partsIn, text, TEXT, type Blocks, type PlacedPart } from './blocks.js';
import { valuesOf } from './fields.js';
import type { Answers, Encoder, Layout, Piece } from './format.js';

export function npzEncoder(layout: Layout): Encoder {
  const { outcome, arrays, conflicts: hasConflicts } = layout.fields;
  const encode = (answers: Answers): Piece[] => {
    const { offset, result, result: { count }, sensitivity, input } = answers;
    const statuses = Array.from(result.status, (code) => STATUSES[code]);
    const conflicts = (index: number): string => result.instance(index).conflicts?.join('; ') ?? '';
    const outcomes = {
      status: () => text('status', statuses),
      objective: () => numbers('objective', '<f8', [count], result.objective),
      iterations: () => numbers('iterations', '<i4', [count], result.iterations),
      feasible: () => numbers('feasible', '|b1', [count], result.feasible),
      solvedOn: () => text('solvedOn', Array.from(result.solvedOnGpu, (alone) => (alone ? 'gpu' : 'cpu'))),
      smooth: () => numbers('smooth', '|b1', [count], sensitivity!.smooth),
    };
    return block([
      numbers('index', '<i8', [count], new BigInt64Array(count).map((_, k) => BigInt(offset + k))),
      ...outcome.map((name) => outcomes[name]()),
      ...arrays.map((array) =>
        numbers(`${array.group}.${array.name}`, '<f8', [count, ...array.shape], valuesOf(answers, array))),
      ...(hasConflicts
        ? [text('conflicts', statuses.map((status, index) => (status === 'infeasible' ? conflicts(index) : '')))] : []),
      ...[...input].map(([name, column]) =>
        column instanceof Float64Array
          ? numbers(`input.${name}`, '<f8', [count], column)
          : text(`input.${name}`, column),
      ),
    ]);
  };
  return { head: '', separator: '', tail: '', encode };
}

/** The arrays of a finished file, as a block again. */
export function blockOfArrays(arrays: ReadonlyMap<string, NpyArray>): Piece[] {
  return block(
    [...arrays].map(([name, array]) =>
      array.type.startsWith(TEXT)
        ? text(name, npyText(array) ?? [])
        : numbers(name, array.type, array.shape, array.bytes),
    ),
  );
}

function npyHeader(type: string, shape: readonly number[]): Uint8Array {
  const fields = `{'descr': '${type}', 'fortran_order': False, 'shape': (${shape.join(', ')},), }`;
  // The data starts at a multiple of 64 bytes.
  const length = 64 * Math.ceil((fields.length + 11) / 64) - 10;
  const header = `${NPY_MAGIC}\x01\0${String.fromCharCode(length & 255, length >> 8)}${fields.padEnd(length - 1)}\n`;
  return Uint8Array.from(header, (letter) => letter.charCodeAt(0));
}

function* fixedWidth(rows: readonly string[], width: number): Generator<Uint8Array> {
  const step = Math.ceil(2 ** 18 / width);
  for (let from = 0; from < rows.length; from += step) {
    const some = rows.slice(from, from + step);
    const letters = new Uint32Array(some.length * width);
    some.forEach((row, index) => {
      let at = index * width;
      for (const letter of row) letters[at++] = letter.codePointAt(0) ?? 0;
    });
    yield new Uint8Array(letters.buffer);
  }
}

async function* arrayBytes(blocks: Blocks, parts: readonly PlacedPart[]): AsyncGenerator<Uint8Array> {
  const [{ type, shape }] = parts;
  const width = parts.reduce((most, part) => Math.max(most, part.width), 1);
  const count = parts.reduce((total, part) => total + part.shape[0], 0);
  yield npyHeader(type === TEXT ? TEXT + width : type, [count, ...shape.slice(1)]);
  for (const { position, length } of parts) {
    const bytes = await blocks.read(position, length);
    yield* type === TEXT ? fixedWidth(parseText(bytes), width) : [bytes];
  }
}

/** Sorts blocks into an .npz file, with the memory of one part. */
export async function assembleNpz(blocks: Blocks, write: (bytes: Uint8Array) => Promise<void>): Promise<void> {
  const arrays = new Map<string, PlacedPart[]>();
  for await (const parts of partsIn(blocks)) {
    for (const part of parts) {
      if (!arrays.has(part.name)) arrays.set(part.name, []);
      arrays.get(part.name)?.push(part);
    }
  }
  const { ZipWriter } = await import('@zip.js/zip.js');
  // With NumPy's fixed date, the same results are the same bytes.
  const options = { useWebWorkers: false, extendedTimestamp: false, lastModDate: new Date(1980, 0, 1) };
  const archive = new ZipWriter(new WritableStream({ write }), options);
  for (const [name, parts] of arrays) {
    const pieces = arrayBytes(blocks, parts);
    const pull = async (stream: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      const piece = await pieces.next();
      if (piece.done) stream.close();
      else stream.enqueue(piece.value);
    };
    // Text is mostly padding, but answers hardly compress. A name must not lead out of a folder when it is unpacked.
    await archive.add(
      `${name.replace(/(?<=[/\\])\.\.(?=[/\\])/g, '__')}.npy`,
      new ReadableStream({ pull }),
      parts[0].type === TEXT ? {} : { level: 0 },
    );
  }
  await archive.close();
}
