import { createSolver } from 'insphere';
import {
  compareBackends, type Comparison, type Contender, type Subject, workloadSubject,
} from '../../../src/bench/index.js';
import type { WorkloadName } from '../../../src/workloads/index.js';
import { Random } from '../../../src/workloads/random.js';
import DISC from '../disc.yaml?raw';
import { parseModel } from './model.js';
import type { Context } from './protocol.js';

export interface BenchmarkRequest {
  readonly example: WorkloadName | 'disc';
  readonly sizes: readonly number[];
}

/** A tab has less memory than a process. */
const MOST_BYTES = 2 ** 28;
const DISC_POINTS = 8192;

function subjectOf(name: BenchmarkRequest['example']): Subject {
  if (name !== 'disc') return workloadSubject(name);
  return { name, model: parseModel(DISC), data: { point: new Random().normals(2 * DISC_POINTS) } };
}

/** Reports each contender and batch size once it is timed, and a size of 0 when the GPU begins. */
export function benchmark(
  { example, sizes }: BenchmarkRequest, { signal, report }: Context<[Contender, number]>,
): Promise<Comparison> {
  const create: typeof createSolver = (model, options) => {
    if (options?.backend === 'gpu') report(['gpu', 0]);
    return createSolver(model, options);
  };
  return compareBackends(create, subjectOf(example), {
    contenders: ['cpu', 'gpu'],
    sizes,
    mostBytes: MOST_BYTES,
    signal,
    onMeasurement: (contender, { count }) => report([contender, count]),
  });
}
