import { STATUSES } from '../batch/status.js';
import { Instance } from '../batch/instance.js';
import { isDefined } from '../batch/problem.js';
import { InsphereError } from '../model/errors.js';
import { Field } from './paper/field.js';
import type { Call, Host } from './paper/plan.js';
import { measureAll, setUp } from './paper/setup.js';
import { alphaLimit, bestAlpha, bestFlowAlpha, type Constants, contraction, decay } from './paper/theorems.js';
import type { Linearization, Theory, TheoryOptions } from './types.js';
import { checkValue, NONNEGATIVE, POSITIVE } from './value-rules.js';

/** The call's batch is a copy of the one instance. */
export async function theory(host: Host, call: Call, { lipschitz, index = 0 }: TheoryOptions): Promise<Theory> {
  const { batch, table } = call.job;
  const setup = await setUp(host, call, 'dual', lipschitz);
  const measured: [Constants, number][] = [];
  await measureAll(host, call, setup, undefined, (_, constants, alpha) => measured.push([constants, alpha]));
  if (measured.length === 0) {
    const status = STATUSES[table.status[0]];
    throw new InsphereError(`The theorems do not apply to instance ${index}: its status is ${status}.`);
  }
  const [[constants, defaultAlpha]] = measured;
  const { roles } = setup.field;
  // `at` may be called at any time, so it cannot share the solver's workspace.
  const instance = new Instance(host.program, batch.columns.map(({ varies }) => varies));
  instance.beginBatch(batch);
  instance.load(0);
  const field = new Field(instance, roles, 'dual');
  const rate = (formula: typeof decay) => (alpha: number, multiplierBound = 0): number => {
    checkValue('alpha', alpha, POSITIVE);
    checkValue('multiplierBound', multiplierBound, NONNEGATIVE);
    return formula(constants, alpha, multiplierBound);
  };
  return {
    ...structuredClone(roles.labels),
    ...constants,
    sources: setup.gauge.sources,
    start: [...setup.origins],
    alphaLimit: alphaLimit(constants),
    defaultAlpha,
    bestAlpha: bestAlpha(constants),
    bestFlowAlpha: bestFlowAlpha(constants),
    q: rate(contraction),
    a: rate(decay),
    at: (x, alpha = defaultAlpha) => linearize(field, readVector('x', x, roles.labels.variables.length), alpha),
  };
}

function readVector(name: string, vector: ArrayLike<number>, length: number): number[] {
  const values = Array.from(vector ?? []);
  if (values.length === length && values.every(Number.isFinite)) return values;
  const found = values.length !== length ? `has ${values.length}`
    : `holds ${values.find((value) => !Number.isFinite(value))}`;
  throw new InsphereError(`${name} should be a flat array of ${length} finite numbers, but ${found}.`);
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const square = (vector: readonly number[]): number => sum(vector.map((entry) => entry * entry));

function linearize(field: Field, x: readonly number[], alpha: number): Linearization {
  checkValue('alpha', alpha, POSITIVE);
  const { problem, roles: { g: rows } } = field;
  const { m, rowStart, column } = problem.structure;
  field.begin(alpha);
  field.moveTo(Float64Array.from(x));
  const solved = field.solve() && isDefined(problem);
  const f = problem.value[m];
  const g = rows.map((i) => problem.value[i]);
  const gradient = [...problem.gradient];
  const jacobian = rows.map((i) => {
    const dense = x.map(() => 0);
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++) dense[column[k]] = problem.jacobian[k];
    return dense;
  });
  const p = rows.map((i) => (solved ? field.y[i] : NaN));
  if (solved) field.step();
  const stepAgainst = (slope: readonly number[]): number[] => x.map((entry, j) => entry - alpha * slope[j]);
  return {
    f, g, gradient, jacobian, p,
    balls: jacobian.map((slope, i) =>
      ({ center: stepAgainst(slope), radius: Math.sqrt(alpha * (alpha * square(slope) - 2 * g[i])) })),
    target: stepAgainst(gradient),
    next: x.map((_, j) => (solved ? field.x[j] : NaN)),
    beta: solved ? alpha / (1 + sum(p)) : NaN,
    phi(multipliers) {
      const y = readVector('y', multipliers, rows.length);
      const residual = gradient.map((entry, j) => entry + sum(jacobian.map((slope, i) => slope[j] * y[i])));
      return f + sum(y.map((entry, i) => entry && entry * g[i])) - (alpha * square(residual)) / (2 * (1 + sum(y)));
    },
    golikov(multipliers) {
      const y = multipliers === undefined ? p : readVector('y', multipliers, rows.length);
      const v = Math.sqrt(1 + sum(y));
      return { u: 1 / v, v, w: y.map((entry) => entry / v) };
    },
  };
}
