import { DataError } from '../../model/errors.js';
import type { Alpha, Lipschitz } from '../options.js';
import { byRotations } from './eigenvalues.js';
import { Field } from './field.js';
import { Gauge } from './lipschitz.js';
import { findOptima, findOrigins } from './origins.js';
import { type Call, type Host, type Origins, Pace, rowOf } from './plan.js';
import { assignRoles, type Method, requireSmooth } from './roles.js';
import type { Constants } from './theorems.js';

/** An estimate of a constant needs the optimum only roughly. */
const SURVEY_TOLERANCE = 1e-4;

/** What every use of the paper's processes begins with. */
export interface Setup extends Origins {
  readonly field: Field;
  readonly gauge: Gauge;
}

export async function setUp(host: Host, call: Call, method: Method, lipschitz?: Lipschitz): Promise<Setup> {
  requireSmooth(host.program);
  const field = new Field(host.engines.for(call.job.batch).instance, assignRoles(host.program), method);
  const gauge = new Gauge(field, (await host.loadEigenvalues?.())?.eigenvalues ?? byRotations, lipschitz);
  return { field, gauge, ...await findOrigins(host, call, field) };
}

/** Hands `visit` the constants of each instance that is ready, with its default α. */
export async function measureAll(
  host: Host, call: Call, setup: Setup, optima: Float64Array | undefined,
  visit: (index: number, constants: Constants, alpha: number) => void,
): Promise<void> {
  const { gauge, ready, origins, field: { instance } } = setup;
  const { n } = host.program;
  const ends = optima ?? (gauge.estimates ? await findOptima(host, call, ready, SURVEY_TOLERANCE) : undefined);
  const pace = new Pace();
  host.engines.for(call.job.batch).beginBatch(call.job.batch);
  for (const index of ready) {
    if (pace.isDue) await pace.rest();
    if (call.job.isStopped) return;
    const origin = rowOf(origins, index, n);
    instance.load(index);
    const constants = gauge.measure(origin, ends && rowOf(ends, index, n));
    visit(index, constants, gauge.defaultAlpha(constants, origin));
  }
}

/** [count]: the caller's α, or the default. NaN for an instance that has none. */
export async function chooseAlphas(host: Host, call: Call, setup: Setup, alpha?: Alpha): Promise<Float64Array> {
  const alphas = new Float64Array(call.job.batch.count).fill(typeof alpha === 'number' ? alpha : NaN);
  if (typeof alpha === 'object') alphas.set(alpha);
  if (alpha !== undefined) return alphas;
  await measureAll(host, call, setup, undefined, (index, _, chosen) => (alphas[index] = chosen));
  return alphas;
}

export function checkAlphaCount(alpha: Alpha | undefined, count: number): void {
  if (typeof alpha !== 'object' || alpha.length === count) return;
  throw new DataError(`alpha has ${alpha.length} values, but the data has ${count} instance${count === 1 ? '' : 's'}. `
    + 'Give one number, or one for each instance. To try many on each instance, use sweep.');
}
