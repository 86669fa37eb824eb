import type { Batch } from '../../batch/bind.js';
import { gatherBatch, widthOf } from '../../cpu/pool.js';
import { DataError } from '../../model/errors.js';
import type { Alpha, Lipschitz } from '../options.js';
import { byRotations } from './eigenvalues.js';
import type { Field } from './field.js';
import { Gauge } from './lipschitz.js';
import { findOptima, findOrigins } from './origins.js';
import { type Call, type Errand, gatherRows, type Host, type Origins, rowOf, type Workshop } from './plan.js';
import { type Method, requireSmallAndSmooth } from './roles.js';
import { fieldFor } from './slice.js';
import type { Constants } from './theorems.js';

/** An estimate of a constant needs the optimum only roughly. */
const SURVEY_TOLERANCE = 1e-4;

/** What a gauge is made from. A gauge remembers what a batch shares, so it serves the one call of this `serial`. */
interface Gauging {
  readonly serial: number;
  readonly method: Method;
  readonly lipschitz: Lipschitz;
}

/** What every use of the paper's processes begins with. */
export interface Setup extends Origins {
  readonly field: Field;
  readonly gauge: Gauge;
  readonly gauging: Gauging;
}

/** Instances whose constants are wanted, with x⁰ and perhaps x* for each. */
interface Survey {
  readonly gauging: Gauging;
  readonly batch: Batch;
  readonly origins: Float64Array;
  readonly ends?: Float64Array;
  readonly deadline: number;
}

type Measured = readonly [constants: Constants, defaultAlpha: number];

const gauges = new WeakMap<Field, { readonly serial: number; readonly gauge: Gauge }>();
let lastSerial = 0;

async function gaugeFor(workshop: Workshop, field: Field, { serial, lipschitz }: Gauging): Promise<Gauge> {
  const known = gauges.get(field);
  if (known?.serial === serial) return known.gauge;
  const gauge = new Gauge(field, (await workshop.loadEigenvalues?.())?.eigenvalues ?? byRotations, lipschitz);
  gauges.set(field, { serial, gauge });
  return gauge;
}

export async function setUp(host: Host, call: Call, method: Method, given: Lipschitz = {}): Promise<Setup> {
  requireSmallAndSmooth(host.program);
  const field = fieldFor(host, call.job.batch, method);
  // The caller's own object may be one that cannot be sent to a thread.
  const { objective, strongConvexity, constraints } = given;
  const lipschitz = { objective, strongConvexity, constraints: { ...constraints } };
  const gauging = { serial: ++lastSerial, method, lipschitz };
  return { field, gauging, gauge: await gaugeFor(host, field, gauging), ...await findOrigins(host, call, field) };
}

/** Measures as many of the instances as there is time for. */
export const MEASURE: Errand<Survey, Measured[]> = {
  name: 'measure',
  async perform(workshop, { gauging, batch, origins, ends, deadline }) {
    const field = fieldFor(workshop, batch, gauging.method);
    const gauge = await gaugeFor(workshop, field, gauging);
    const { n } = workshop.program;
    const measured: Measured[] = [];
    workshop.engines.for(batch).judge.beginBatch(batch);
    for (let index = 0; index < batch.count && Date.now() < deadline; index++) {
      const origin = rowOf(origins, index, n);
      field.instance.load(index);
      const constants = gauge.measure(origin, ends && rowOf(ends, index, n));
      measured.push([constants, gauge.defaultAlpha(constants, origin)]);
    }
    return measured;
  },
};

/** Hands `visit` the constants of each instance that is ready, with its default α, in any order. */
export async function measureAll(
  host: Host, call: Call, setup: Setup, optima: Float64Array | undefined,
  visit: (index: number, constants: Constants, alpha: number) => void,
): Promise<void> {
  const { gauge, gauging, ready, origins } = setup;
  const { job } = call;
  const { n, m } = host.program;
  const ends = optima ?? (gauge.estimates ? await findOptima(host, call, ready, SURVEY_TOLERANCE) : undefined);
  await host.pool.share<Survey, Measured[]>(job, {
    errand: MEASURE.name,
    total: job.isStopped ? 0 : ready.length,
    width: widthOf(job.batch) + 2 * n + m,
    cut(first, count) {
      const instances = ready.subarray(first, first + count);
      const order = {
        gauging,
        batch: gatherBatch(job.batch, instances),
        origins: gatherRows(origins, instances, n),
        ends: ends && gatherRows(ends, instances, n),
        deadline: job.limits.deadline,
      };
      return { order, keep: (measured) => measured.forEach((each, k) => visit(instances[k], ...each)) };
    },
    perform: (order) => MEASURE.perform(host, order, () => false),
  });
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
