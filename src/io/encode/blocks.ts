// Some formats hold column after column, but answers come instance after instance. They are therefore first kept as
// blocks, each a length, a list of parts in JSON and those parts' bytes, and sorted out at the end.
import type { Piece } from './format.js';

export const TEXT = '<U';

/** Some rows of one array. */
export interface Part {
  readonly name: string;
  readonly type: string;
  readonly shape: readonly number[];
  /** For text, which is kept as JSON: the most letters in a row. */
  readonly width: number;
  readonly length: number;
  /** For the column of a table: what its values mean. */
  readonly kind?: string;
}

/** Blocks on a disk, or in memory. */
export interface Blocks {
  readonly size: number;
  read(position: number, length: number): Promise<Uint8Array>;
}

export type Filled = Omit<Part, 'length'> & { readonly bytes: Uint8Array };

export function numbers(
  name: string,
  type: string,
  shape: readonly number[],
  { buffer, byteOffset, byteLength }: ArrayBufferView,
): Filled {
  return { name, type, shape, width: 0, bytes: new Uint8Array(buffer, byteOffset, byteLength) };
}

export function text(name: string, rows: readonly string[]): Filled {
  const width = rows.reduce((most, { length }) => Math.max(most, length), 1);
  return { name, type: TEXT, shape: [rows.length], width, bytes: new TextEncoder().encode(JSON.stringify(rows)) };
}

export function block(parts: readonly Filled[]): Piece[] {
  const list = new TextEncoder().encode(
    JSON.stringify(parts.map(({ bytes, ...part }) => ({ ...part, length: bytes.length }))),
  );
  return [new Uint8Array(Uint32Array.of(list.length).buffer), list, ...parts.map(({ bytes }) => bytes)];
}

const parse = (bytes: Uint8Array): unknown => JSON.parse(new TextDecoder().decode(bytes));

export const parseText = (bytes: Uint8Array): string[] => parse(bytes) as string[];

export type PlacedPart = Part & { readonly position: number };

/** The parts of each block. */
export async function* partsIn(blocks: Blocks): AsyncGenerator<PlacedPart[]> {
  for (let position = 0; position < blocks.size;) {
    const [length] = new Uint32Array(Uint8Array.from(await blocks.read(position, 4)).buffer);
    const parts = parse(await blocks.read(position + 4, length)) as Part[];
    position += 4 + length;
    yield parts.map((part) => ({ ...part, position: (position += part.length) - part.length }));
  }
}
