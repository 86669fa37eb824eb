import { createSolver, type Progress, type SolverOptions, type Sweep, type SweepOptions } from 'insphere';
import { WORKLOADS, type WorkloadName } from '../../../src/bench/workloads/index.js';
import type { Context } from './protocol.js';

export interface SweepRequest extends Pick<SolverOptions, 'backend'>, Pick<SweepOptions, 'alphas' | 'method'> {
  readonly example: WorkloadName;
  readonly count: number;
}

export async function sweep(request: SweepRequest, { signal, report }: Context<Progress>): Promise<Sweep> {
  const { example, count, backend, alphas, method } = request;
  const { model, data } = WORKLOADS[example](count);
  const solver = await createSolver(model, { backend });
  try {
    return await solver.sweep(data, { alphas, method, signal, onProgress: report });
  } finally {
    solver.dispose();
  }
}
