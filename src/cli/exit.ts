import { CommanderError } from 'commander';
import type { Result } from '../batch/result.js';
import { InsphereError } from '../model/errors.js';

export const Exit = {
  success: 0,
  /** The command did its work, and the answer is not the hoped-for one. */
  unsolved: 1,
  /** A wrong call, model or file. */
  failure: 2,
} as const;

export function exitCodeOf({ count, counts }: Pick<Result, 'count' | 'counts'>): number {
  return (counts.optimal ?? 0) === count ? Exit.success : Exit.unsolved;
}

export function reportFailure(error: unknown): void {
  process.exitCode = Exit.failure;
  if (error instanceof CommanderError) {
    // Commander has printed its message, or the help.
    if (error.exitCode === 0) process.exitCode = Exit.success;
  } else if (error instanceof InsphereError) {
    console.error(`error: ${error.message}`);
  } else {
    console.error('error: insphere failed through a fault of its own. Please report it, with these lines:\n', error);
  }
}
