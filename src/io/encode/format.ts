import type { Result } from '../../batch/result.js';
import type { Labels } from '../parse/dataset.js';
import type { Fields, Sensitivities } from './fields.js';

/** The answers to some instances, with what passes through from their data. */
export interface Answers {
  /** The index of the first, in the whole job. */
  readonly offset: number;
  readonly result: Result;
  readonly sensitivity?: Sensitivities;
  /** Text for a column of a file, and numbers for a grid. */
  readonly input: ReadonlyMap<string, readonly string[] | Float64Array>;
}

/** What all the answers of a job have in common. */
export interface Layout {
  readonly fields: Fields;
  /** The fields are only some of a record's. */
  readonly isNarrowed?: boolean;
  readonly inputNames: readonly string[];
  /** Those of them that hold dates. */
  readonly dateNames?: readonly string[];
  /** What a table calls the entries of `variables.w` and the like, in place of their indices. */
  readonly labels?: ReadonlyMap<string, Labels>;
}

export type Piece = string | Uint8Array;

/** A file is its head, its records with the separator between them, and its tail. */
export interface Framing {
  readonly separator: string;
  readonly tail: string;
}

export interface Encoder extends Framing {
  readonly head: string;
  /** In pieces of whole records. */
  encode(answers: Answers): Iterable<Piece>;
}

const PIECE_LENGTH = 1 << 16;

export function* inPieces(count: number, record: (index: number) => string): Generator<string> {
  let piece = '';
  for (let index = 0; index < count; index++) {
    piece += record(index);
    if (piece.length < PIECE_LENGTH && index < count - 1) continue;
    yield piece;
    piece = '';
  }
}
