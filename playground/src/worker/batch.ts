import { DataError } from 'insphere';
import type { Floats, Parameter } from '../../../src/io/parse/dataset.js';
import { formatCount } from '../../../src/model/wording.js';

/** Flat values by parameter, with the columns that pass through to the results and what the user should know. */
export interface Batch {
  readonly data: Readonly<Record<string, Floats>>;
  readonly text: ReadonlyMap<string, readonly string[]>;
  readonly notes: readonly string[];
}

/** 512 MB of float64. A tab that runs out of memory is closed with no message. */
const MOST_NUMBERS = 2 ** 26;

export function widthOf(blocks: readonly Pick<Parameter, 'size'>[]): number {
  return Math.max(1, blocks.reduce((total, { size }) => total + size, 0));
}

export function requireRoom(count: number, width: number): void {
  if (count * width <= MOST_NUMBERS) return;
  throw new DataError(`A page has room for ${formatCount(Math.floor(MOST_NUMBERS / width))} instances of this model. `
    + 'Take fewer, or use the insphere command, which streams any number.');
}
