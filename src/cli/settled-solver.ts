// The `auto` backend sees one chunk at a time. A job knows its whole size, and so settles the backend once: it then
// takes the GPU from its first chunk, and its resumed runs and its shards choose as an undivided run does.
import { availableParallelism } from 'node:os';
import { DeviceError } from '../model/errors.js';
import type { BatchSolver } from '../solver/create-solver.js';
import type { Solver } from '../solver/types.js';
import type { SolveFlags } from './solve-flags.js';

/** Settles a solver for a job of about `count` instances, in which the parameters `names` are per instance. */
export async function settledSolver(
  solver: BatchSolver,
  { threads = availableParallelism(), tolerance }: SolveFlags,
  names: readonly string[],
  count: number,
  note: (message: string) => void,
): Promise<Pick<Solver, 'solve'>> {
  const varying = solver.program.model.parameters.map(({ name }) => names.includes(name));
  for (const message of await solver.settle({ count, varying, threads, tolerance })) note(message);
  return {
    solve: (data, options) =>
      solver.solve(data, options).catch((error: unknown) => {
        if (!(error instanceof DeviceError)) throw error;
        note(`${error.message} The CPU goes on.`);
        solver.backend = 'cpu';
        return solver.solve(data, options);
      }),
  };
}
