import { createSolver, type Data, type Model, type ResidentOptions } from 'insphere';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { EXAMPLES } from '../../src/bench/workloads/index.js';
import { Random } from '../../src/bench/workloads/random.js';
import { nodeDevices } from '../../src/node/devices.js';
import { total } from '../solver/support.js';
import { exactOptimum } from '../support/exact/families.js';
import { knownOptimum } from '../support/known-optimum.js';
import { contentsOf, faultsOnDevice, place, submit } from './support.js';

const leases = { best: await nodeDevices.open(), swiftshader: await nodeDevices.open('swiftshader') };
afterAll(() => Object.values(leases).forEach((lease) => lease.release()));

const random = new Random(15);
const draw = (length: number, scale = 1, offset = 0) =>
  Float64Array.from({ length }, () => offset + scale * (2 * random.uniform() - 1));

interface Trial extends Partial<ResidentOptions> {
  readonly count: number;
  readonly sharesBuffers?: boolean;
  readonly on?: keyof typeof leases;
}

/** Solves on the device, and fails on any answer that is wrong or falsely feasible. */
async function solveResident(model: Model, data: Data, { sharesBuffers, on = 'best', ...options }: Trial) {
  const { device } = leases[on];
  const solver = await createSolver(model, { device });
  onTestFinished(() => solver.dispose());
  const { resident, rounded } = place(device, model, data, sharesBuffers);
  const batch = await solver.resident(resident, options);
  for (let k = options.warm ? 2 : 1; k > 0; k--) submit(device, (encoder) => batch.encode(encoder));
  const found = await contentsOf(device, batch);
  const { unsolved, ...faults } = await faultsOnDevice(model, rounded, found);
  expect(faults).toEqual({ wrong: [], falselyFeasible: [] });
  return { batch, found, unsolved: unsolved.length / options.count };
}

/** The buffers hold what the host makes of the same answers in float64. */
async function expectAsRead({ batch, found }: Awaited<ReturnType<typeof solveResident>>) {
  const result = await batch.read();
  expect(result.counts).toEqual({ optimal: batch.count });
  expect(total(result.solvedOnGpu)).toBeGreaterThan(0.9 * batch.count);
  for (const kind of ['variables', 'duals', 'outputs'] as const) {
    expect(Object.keys(found[kind])).toEqual(Object.keys(result[kind] ?? {}));
    for (const [name, values] of Object.entries<Float64Array>(result[kind] ?? {})) {
      const size = values.length / batch.count;
      const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
      const miss = values.reduce((most, value, at) =>
        Math.max(most, result.solvedOnGpu[Math.floor(at / size)] * Math.abs(value - found[kind][name][at])), 0);
      expect(miss, name).toBeLessThanOrEqual(2e-5 * largest);
    }
  }
}

it('is feasible in float64 and right on safety filters', async () => {
  const { model, data } = EXAMPLES['safety-filter'](20_000);
  expect((await solveResident(model, data, { count: 20_000 })).unsolved).toBeLessThan(1e-3);
});

describe('the buffers agree with float64', () => {
  it.each([
    ['portfolio', { n: 4 }, {}],
    ['mpc', { n: 3 }, { sharesBuffers: true, warm: true }],
    ['safety-filter', { n: 2, m: 41 }, { warm: true }],
    ['logistic', { n: 3, m: 601 }, {}],
    ['poisson', { n: 2, m: 501 }, { sharesBuffers: true }],
    ['logistic', { n: 2, m: 601 }, { on: 'swiftshader' }],
    ['unmixing', { n: 3, m: 40 }, {}],
  ] as const)('for %s with %j and %j', async (name, sizes, options) => {
    const { model, data } = EXAMPLES[name](150, sizes);
    const run = await solveResident(model, data, { count: 150, ...options });
    expect(run.unsolved).toBeLessThan(0.1);
    await expectAsRead(run);
  });

  it('for states that the kernel never sees', async () => {
    const run = await solveResident({
      sizes: { T: 4 },
      parameters: { A: [2, 2], B: [2], initial: [2] },
      variables: { X: { shape: ['T + 1', 2], upper: 1.1 }, u: { shape: ['T'], lower: -0.7, upper: 0.7 } },
      minimize: 'sum_squares(X - [2, 0]) + 0.1 * sum_squares(u)',
      constraints: {
        begin: 'X[0] == initial',
        dynamics: 'X[t + 1] == A @ X[t] + B * u[t] for t in range(T)',
        brake: 'X[1:, 0] + X[1:, 1] <= 1.3',
      },
      outputs: { first: 'u[0]', travelled: 'X[-1, 0] - initial[0]' },
    }, { A: [[1, 0.5], [0, 1]], B: [0.1, 0.5], initial: draw(400, 0.5) }, { count: 200, warm: true });
    expect(run.unsolved).toBeLessThan(0.02);
    await expectAsRead(run);
  });

  it('for kinks, a cone, a domain and a hint', async () => {
    const run = await solveResident({
      parameters: { goal: [3], slope: [] },
      variables: { x: { shape: [3], start: 'goal' } },
      minimize: 'sum_squares(x - goal) + 0.3 * abs(x[0]) - 0.1 * log(x[2])',
      constraints: { cone: 'norm(x[:2]) <= slope * x[2]', band: '-0.4 <= x[1] <= 0.4' },
    }, { goal: draw(600), slope: draw(200, 0.2, 0.6) }, { count: 200, warm: true });
    expect(run.unsolved).toBeLessThan(0.05);
    await expectAsRead(run);
  });
});

describe('work on the data', () => {
  it.each([3, 30])('leaves %i rows feasible, though it cancels in float32', async (m) => {
    const count = 3000;
    const { unsolved } = await solveResident({
      parameters: { place: [2], heading: [], centers: [m, 2], wanted: [2] },
      variables: { u: { shape: [2], upper: 'exp(place / 40) / 3', lower: -0.7 } },
      definitions: {
        turn: '[[cos(heading), -sin(heading)], [sin(heading), cos(heading)]]',
        squares: 'sum(centers^2, axis=1) - 2 * centers @ place + place @ place',
      },
      minimize: 'sum_squares(u - wanted)',
      constraints: { clear: '(centers - place) @ turn @ u <= 0.1 * sqrt(squares + 1) + 1e-3 * tan(heading / 30)' },
    }, {
      place: draw(2 * count, 1, 5), heading: draw(count, 20), centers: draw(2 * m * count, 3, 5),
      wanted: draw(2 * count, 2),
    }, { count });
    expect(unsolved).toBeLessThan(0.05);
  });

  it('meets bounds that are no float32 from inside, and those that are exactly', async () => {
    const { found } = await solveResident({
      parameters: { own: [], shared: [2] },
      variables: { x: { shape: [6], upper: '[0.1, 0.5, shared[0], shared[1], own, own / 3]' } },
      maximize: 'sum(x)',
    }, { own: [0.7, 0.7], shared: [0.3, 1.5] }, { count: 2 });
    const limits = [0.1, 0.5, 0.3, 1.5, Math.fround(0.7), Math.fround(0.7) / 3];
    expect(found.status).toEqual(['optimal', 'optimal']);
    expect(limits.map((limit, j) => Math.sign(found.variables.x[j] - limit))).toEqual([-1, 0, -1, 0, 0, -1]);
  });
});

it('stays settled at rest, where the objective has no terms', async () => {
  const { found } = await solveResident({
    parameters: { P: [3, 3], q: [3] },
    variables: { x: { shape: [3], lower: 0 } },
    minimize: '0.5 * quad_form(x, P) + q @ x',
  }, { P: [[28, 5, 2], [5, 15, -5], [2, -5, 14]], q: [[1, 0, 2], [0, 1, 2], [1, 2, 0]] }, { count: 3, warm: true });
  expect(found.status).toEqual(['optimal', 'optimal', 'optimal']);
});

describe('trouble', () => {
  it.each(['best', 'swiftshader'] as const)('costs its own instance only, and is never a NaN: %s', async (on) => {
    const cases = [
      ['optimal', { weight: 1, goal: 3, cap: 2, floor: 1 }],
      ['optimal', { weight: 1, goal: 3, cap: Infinity, floor: 1 }],
      ['invalid_data', { weight: 1, goal: NaN, cap: 2, floor: 1 }],
      ['invalid_data', { weight: 1, goal: -Infinity, cap: 2, floor: 1 }],
      ['invalid_data', { weight: 1, goal: 3, cap: NaN, floor: 1 }],
      ['nonconvex', { weight: -1, goal: 3, cap: 2, floor: 1 }],
      // No point, a root of a negative number, an overflow, and no least value.
      ['inaccurate', { weight: 1, goal: 3, cap: 0, floor: 4 }],
      ['inaccurate', { weight: 1, goal: 3, cap: 2, floor: -1 }],
      ['inaccurate', { weight: 3e38, goal: 3e38, cap: 2, floor: 1 }],
      ['inaccurate', { weight: 0, goal: 3, cap: Infinity, floor: 1 }],
    ] as const;
    const column = (name: 'goal' | 'cap' | 'floor') => cases.map(([, one]) => one[name]);
    const weight = cases.map(([, one]) => [[one.weight, 0], [0, one.weight]]);
    const data = { weight, goal: column('goal'), cap: column('cap'), floor: column('floor') };
    const { batch, found } = await solveResident({
      parameters: { weight: [2, 2], goal: [], cap: [], floor: [] },
      variables: { x: { shape: [2] } },
      minimize: 'quad_form(x - goal, weight) - sum(x)',
      constraints: { most: 'sum(x) <= cap', least: 'x[0] + 2 * x[1] >= sqrt(floor)', even: 'x[0] >= x[1]' },
      outputs: { odd: 'log(x[0] - 5) / (x[0] - x[0] * 1)' },
    }, data, { count: cases.length, warm: true, on });
    expect(found.status).toEqual(cases.map(([status]) => status));
    expect([...found.variables.x.subarray(4, 12)]).toEqual(new Array(8).fill(0));
    const result = await batch.read();
    expect([0, 2, 5, 6, 9].map((k) => result.instance(k).status))
      .toEqual(['optimal', 'invalid_data', 'nonconvex', 'infeasible', 'unbounded']);
  });

  // Fits on time stamps, weights far apart, and rays, all of which look settled to float32.
  it.each([404, 413, 419, 432])('is never called optimal in the exact family %i', async (seed) => {
    const { model, data } = exactOptimum(seed, 300);
    expect((await solveResident(model, data, { count: 300 })).unsolved).toBeGreaterThan(0);
  });

  it('is not hidden by the curvature of a multiplier that is gone', async () => {
    const { model, data } = knownOptimum(4007, 500);
    expect((await solveResident(model, data, { count: 500 })).unsolved).toBeLessThan(0.2);
  });
});
