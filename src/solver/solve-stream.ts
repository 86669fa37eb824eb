import type { Data } from '../batch/data.js';
import type { Result } from '../batch/result.js';
import { DataError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import type { SolveOptions, Solver } from './types.js';

/** The answers to one chunk. `instance(k)` counts within the chunk, and its record's `index` within the stream. */
export interface ChunkResult<M extends Model = Model> extends Result<M> {
  /** How many instances came before this chunk. */
  readonly offset: number;
}

function isIterable(value: unknown): boolean {
  return typeof value === 'object' && value !== null && (Symbol.asyncIterator in value || Symbol.iterator in value);
}

/**
 * Solves chunk after chunk, and asks for the next only when the caller asks for its result, so that a stream of any
 * length needs the memory of one chunk. `timeLimit`, `signal` and `onProgress` apply to the stream as a whole.
 */
export async function* solveStream<M extends Model>(
  solver: Pick<Solver<M>, 'solve'>,
  chunks: AsyncIterable<Data> | Iterable<Data>,
  options: SolveOptions = {},
): AsyncGenerator<ChunkResult<M>, void, undefined> {
  if (!isIterable(chunks)) throw new DataError('solveStream takes an iterable of data objects. For one, call solve.');
  const { timeLimit, signal, onProgress } = options;
  const current = { ...options };
  let began: number | undefined;
  let solved = 0;
  for await (const chunk of chunks) {
    const offset = solved;
    // The first chunk takes the limit as it was given, so that the solver checks it.
    if (began === undefined) began = Date.now();
    else if (timeLimit !== undefined) current.timeLimit = Math.max(0, timeLimit - (Date.now() - began) / 1000);
    if (onProgress)
      current.onProgress = ({ done, count }) => onProgress({ done: offset + done, count: offset + count });
    const result = await solver.solve(chunk, current).catch((error: unknown) => {
      if (!(error instanceof DataError) || offset === 0) throw error;
      throw new DataError(`In the chunk that starts at instance ${offset}: ${error.message}`);
    });
    solved += result.count;
    yield { ...result, offset, instance: (index) => Object.assign(result.instance(index), { index: offset + index }) };
    if (signal?.aborted) return;
  }
}
