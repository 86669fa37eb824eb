// The `auto` backend sees one chunk at a time. A job knows its whole size, and so settles the backend once: it then
// takes the GPU from its first chunk, and its resumed runs and its shards choose as an undivided run does.
import { availableParallelism } from 'node:os';
import { compile } from '../compile/program.js';
import { checkModel } from '../model/check-model.js';
import { nodeDevices } from '../node/devices.js';
import { createSolver, DeviceError, type Model, type Solver } from '../node/index.js';
import { FLOAT32_TOLERANCE } from '../solver/choice.js';
import { adapterKind, Fit } from '../solver/fit.js';
import type { SolveFlags } from './solve-flags.js';

async function prefersGpu(
  model: Model,
  flags: SolveFlags,
  varying: readonly string[],
  count: number,
): Promise<boolean> {
  const program = compile(checkModel(model));
  const fit = new Fit(
    program,
    program.model.parameters.map(({ name }) => varying.includes(name)),
  );
  const { threads = availableParallelism(), tolerance = FLOAT32_TOLERANCE } = flags;
  const pays = (kind: ReturnType<typeof adapterKind>): boolean =>
    count >= fit.breakEven(kind, threads, tolerance < FLOAT32_TOLERANCE).total;
  if (!pays('hardware')) return false;
  try {
    const lease = await nodeDevices.open(flags.adapter);
    lease.release();
    return pays(adapterKind(lease.adapter));
  } catch (error) {
    if (error instanceof DeviceError) return false;
    throw error;
  }
}

/** A solver for a job of about `count` instances, in which the parameters `varying` are per instance. */
export async function settledSolver(
  model: Model,
  flags: SolveFlags,
  varying: readonly string[],
  count: number,
  note: (message: string) => void,
): Promise<Pick<Solver, 'solve' | 'dispose'>> {
  const { adapter, threads } = flags;
  const backend = (await prefersGpu(model, flags, varying, count)) ? 'gpu' : 'cpu';
  let solver = await createSolver(model, { backend, adapter, threads });
  return {
    solve: (data, options) =>
      solver.solve(data, options).catch(async (error: unknown) => {
        if (!(error instanceof DeviceError)) throw error;
        note(`${error.message} The CPU goes on.`);
        solver.dispose();
        solver = await createSolver(model, { backend: 'cpu', threads });
        return solver.solve(data, options);
      }),
    dispose: () => solver.dispose(),
  };
}
