import type { Piece } from './encode/format.js';
import type { Shard } from './side-files.js';
import type { Tally } from './tally.js';

export interface Target {
  /** As the user wrote it, and with its links followed. */
  readonly name: string;
  readonly path: string;
  /** Of the file that will be replaced. */
  readonly mode?: number;
}

/** What tells one job from another. */
export interface Identity {
  /** A digest, which is made only when it is needed: that reads all the data. */
  job(): Promise<string>;
  readonly shard?: Shard;
}

/** Where records go. */
export interface Output {
  /** The answers that it has from a run before this one. */
  readonly earlier: Tally;
  /** Its reader, such as `head`, has seen enough. */
  readonly isClosed?: boolean;
  write(pieces: Iterable<Piece> | AsyncIterable<Piece>): Promise<void>;
  /** Makes what is written safe from any later failure. */
  checkpoint(all: Tally): Promise<void>;
  finish(): Promise<void>;
  /** Ends it early, with whole records. Returns how many of them a later run can go on from. */
  abandon(): Promise<number>;
}
