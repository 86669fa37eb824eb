import { solveQP } from 'insphere';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/bench/workloads/random.js';
import { BACKENDS, solveOn, statusesOf } from './support.js';

const random = new Random(7);

/** Sample covariances of n assets from fewer than n days: singular, but only up to rounding. */
function covariances(count: number, n: number, days: number): Float64Array {
  return Float64Array.from(Array.from({ length: count }, () => {
    const returns = Array.from({ length: days }, () => random.normals(n));
    return Array.from({ length: n * n }, (_, k) =>
      returns.reduce((sum, day) => sum + (0.01 * day[k % n] * day[Math.floor(k / n)]) / days, 0));
  }).flat());
}

describe.each(BACKENDS)('on the %s', (backend) => {
  it('a ray in a quadratic\'s null space is unbounded, and a start at the optimum is optimal', async () => {
    const P = [[[1, 1], [1, 1]], [[2, -1], [-1, 2]]];
    const result = await solveQP({ P, q: [1, 0], lb: [[-Infinity, -Infinity], [0, 0]] }, { backend });
    expect(statusesOf(result)).toEqual(['unbounded', 'optimal']);
    expect([...result.feasible, ...result.x.subarray(2)]).toEqual([1, 1, 0, 0]);
  });

  it('a singular covariance allows endless gain, and no variance', async () => {
    const model = {
      parameters: { S: [6, 6], mu: [6] },
      variables: { w: { shape: [6] } },
      maximize: 'dot(mu, w) - quad_form(w, S)',
      constraints: { budget: 'sum(w) == 1' },
    };
    const S = covariances(100, 6, 3);
    expect((await solveOn(backend, model, { S, mu: random.normals(600) })).counts).toEqual({ unbounded: 100 });
    const hedged = await solveOn(backend, model, { S, mu: new Float64Array(6) });
    expect(hedged.counts).toEqual({ optimal: 100 });
    expect(Math.max(...hedged.objective.map(Math.abs))).toBeLessThan(1e-7);
  });

  it('weights far apart keep the light term', async () => {
    const minimize = 'w * (x + y - 2)^2 + (x - 3)^2 + y^2';
    const model = { parameters: { w: [] }, variables: { x: {}, y: {} }, minimize };
    const result = await solveOn(backend, model, { w: [1e6, 1e9, 1e12, 1e13] });
    expect(result.counts).toEqual({ optimal: 4 });
    for (const objective of result.objective) expect(objective).toBeCloseTo(0.5, 4);
  });

  it('a kink at the start does not stop the first step', async () => {
    const minimize = 'sum_squares(x - y) + abs(x[0] - 2 * x[1] + x[2])';
    const result = await solveOn(backend, { parameters: { y: [3] }, variables: { x: { shape: [3] } }, minimize },
      { y: [[3, 2, 3], [3, 1, -4]] });
    expect(result.counts).toEqual({ optimal: 2 });
    [2 / 3, 1.5].forEach((least, k) => expect(result.objective[k]).toBeCloseTo(least, 3));
  });

  it('variables that the rows or the data pin to a domain\'s edge are set there', async () => {
    const model = {
      parameters: { prior: [3], first: [] },
      variables: { x: { shape: [3], lower: 0 } },
      minimize: 'sum(rel_entr(x, prior))',
      constraints: { whole: 'sum(x) == 1', first: 'x[0] + x[1] <= first' },
    };
    const result = await solveOn(backend, model, { prior: [[0.2, 0.3, 0.5], [0, 0.25, 0.25]], first: [0, 1] });
    expect(result.counts).toEqual({ optimal: 2 });
    expect([result.variables.x[0], result.variables.x[1], result.variables.x[3]]).toEqual([0, 0, 0]);
    for (const objective of result.objective) expect(objective).toBeCloseTo(Math.LN2, 4);
  });

  it('a limit of zero on the second argument of rel_entr pins the first', async () => {
    const model = {
      parameters: { cap: [2] },
      variables: { x: { shape: [2] }, y: { shape: [2], upper: 'cap' } },
      minimize: 'sum(rel_entr(x, y))',
    };
    const result = await solveOn(backend, model, { cap: [0, Math.E] });
    expect([result.counts, result.variables.x[0]]).toEqual([{ optimal: 1 }, 0]);
    expect(result.objective[0]).toBeCloseTo(-1, 4);
  });
});

it.each(['sum_squares(r)', 'norm(r)', 'sum(huber(r, 9))'])('time stamps fit by %s as small times do', async (loss) => {
  const minimize = loss.replace('(r', '(a * t + b - y');
  const model = { parameters: { t: [8], y: [8] }, variables: { a: {}, b: {} }, minimize };
  const t = Array.from({ length: 8 }, (_, k) => 7 * k);
  const result = await solveOn('cpu', model, { t: [t, t.map((time) => time + 1.7e9)], y: random.normals(8) });
  expect(result.counts).toEqual({ optimal: 2 });
  expect(result.objective[1] / result.objective[0]).toBeCloseTo(1, 4);
});

it('a logarithm that nothing holds back is unbounded, beside others that are held', async () => {
  const variables = { x: { shape: [3], lower: 0 } };
  const model = { parameters: { a: [2] }, variables, maximize: 'sum(log(x))', constraints: { cap: 'a @ x[:2] <= 1' } };
  const result = await solveOn('cpu', model, { a: random.uniforms(200, 0.1, 2) });
  expect(result.counts).toEqual({ unbounded: 100 });
  expect(Math.max(...result.iterations)).toBeLessThan(15);
});

it.each([['exp(x)', 0], ['inv_pos(x) + 1', 1], ['logistic(x + y) + (x - y - 1)^2 + 1', 1]])(
  'the least value of %s, which no point has, is approached', async (minimize, least) => {
    const result = await solveOn('cpu', { variables: { x: {}, y: {} }, minimize });
    expect(result.counts).toEqual({ optimal: 1 });
    expect(result.objective[0]).toBeCloseTo(least, 4);
  });

it('a ratio that is not concave is found out at once', async () => {
  const model = {
    parameters: { S: [4, 4], mu: [4] },
    variables: { w: { shape: [4], lower: 0 } },
    maximize: 'dot(mu, w) / sqrt(quad_form(w, S))',
    constraints: { budget: 'sum(w) == 1' },
  };
  const result = await solveOn('cpu', model, { S: covariances(20, 4, 30), mu: random.uniforms(80, 0.01, 0.1) });
  expect(result.counts).toEqual({ nonconvex: 20 });
  expect(Math.max(...result.iterations)).toBeLessThan(4);
});
