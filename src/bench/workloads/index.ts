import { InsphereError } from '../../model/errors.js';
import { geometric, logistic, mixture } from './exponential.js';
import { denseQp, ellipsoids, mpc, portfolio, safetyFilter } from './quadratic.js';
import { Random } from './random.js';
import type { Sizes, Workload, WorkloadOptions } from './workload.js';

export type { Workload, WorkloadOptions };

function requireWhole(name: string, value: number, least: number): void {
  if (!Number.isInteger(value) || value < least) {
    throw new InsphereError(`A workload's ${name} must be a whole number, at least ${least}, not ${value}.`);
  }
}

function seeded(generate: (random: Random, count: number, sizes: Sizes) => Workload) {
  return (count: number, { seed, n, m }: WorkloadOptions = {}): Workload => {
    requireWhole('count', count, 0);
    if (n !== undefined) requireWhole('n', n, 1);
    if (m !== undefined) requireWhole('m', m, 1);
    return generate(new Random(seed), count, { n, m });
  };
}

/** Example models, each with a random batch of `count` instances. The same arguments give the same batch. */
export const WORKLOADS = {
  'safety-filter': seeded(safetyFilter),
  'dense-qp': seeded(denseQp),
  mpc: seeded(mpc),
  portfolio: seeded(portfolio),
  ellipsoids: seeded(ellipsoids),
  mixture: seeded(mixture),
  logistic: seeded(logistic),
  geometric: seeded(geometric),
} as const;

export type WorkloadName = keyof typeof WORKLOADS;

export const WORKLOAD_NAMES = Object.keys(WORKLOADS) as readonly WorkloadName[];
