import { InsphereError } from '../../model/errors.js';
import { geometric, logistic, mixture } from './exponential.js';
import { battery, landing, mpcStates } from './planning.js';
import { denseQp, ellipsoids, mpc, portfolio, safetyFilter } from './quadratic.js';
import { Random } from './random.js';
import { cvar, poisson, unmixing } from './samples.js';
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

/** Small models, each with a random batch of `count` instances. The same arguments give the same batch. */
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

/** Models with hundreds of variables or samples. They are for the CPU: most are too large for the GPU. */
export const LARGE_WORKLOADS = {
  'mpc-states': seeded(mpcStates),
  landing: seeded(landing),
  battery: seeded(battery),
  cvar: seeded(cvar),
  unmixing: seeded(unmixing),
  poisson: seeded(poisson),
} as const;

export type LargeWorkloadName = keyof typeof LARGE_WORKLOADS;

export const LARGE_WORKLOAD_NAMES = Object.keys(LARGE_WORKLOADS) as readonly LargeWorkloadName[];

/** One for each model in `examples/`. */
export const EXAMPLES = { ...WORKLOADS, ...LARGE_WORKLOADS } as const;

export type ExampleName = keyof typeof EXAMPLES;

export const EXAMPLE_NAMES = Object.keys(EXAMPLES) as readonly ExampleName[];

export function isLarge(name: string): name is LargeWorkloadName {
  return Object.hasOwn(LARGE_WORKLOADS, name);
}
