import { createSolver } from 'insphere';
import { compareBackends, type Comparison, type Contender, workloadSubject } from '../../../src/bench/index.js';
import type { WorkloadName } from '../../../src/bench/workloads/index.js';
import type { Context } from './protocol.js';

export interface BenchmarkRequest {
  readonly example: WorkloadName;
  readonly sizes: readonly number[];
}

/** A tab has less memory than a process. */
const MOST_BYTES = 2 ** 28;

/** Reports each contender and batch size once it is timed, and a size of 0 when the GPU begins. */
export function benchmark(
  { example, sizes }: BenchmarkRequest, { signal, report }: Context<[Contender, number]>,
): Promise<Comparison> {
  const create: typeof createSolver = (model, options) => {
    if (options?.backend === 'gpu') report(['gpu', 0]);
    return createSolver(model, options);
  };
  return compareBackends(create, workloadSubject(example), {
    contenders: ['cpu', 'gpu'],
    sizes,
    mostBytes: MOST_BYTES,
    signal,
    onMeasurement: (contender, { count }) => report([contender, count]),
  });
}
