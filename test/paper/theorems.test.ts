import { createSolver, type Solver, type Theory, type TracePoint } from 'insphere';
import { EigenvalueDecomposition } from 'ml-matrix';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Random } from '../../src/bench/workloads/random.js';
import {
  along, BOWL, dot, family, gap, indices, minus, ontoBall, type SetName, SETS, slopeOf, squared, total, valueOf,
  type Vector,
} from './problems.js';

const COUNT = 24;
const STEPS = 40;
const CASES: [set: SetName, n: number, linearRows: number][] = [
  ['space', 2, 12], ['space', 6, 2], ['box', 4, 4], ['orthant', 3, 6], ['ball', 3, 3], ['plane', 5, 5],
];

/** Dykstra's alternating projections, which share nothing with the solver. */
function projectOnAll(point: Vector, projections: ((x: Vector) => number[])[]): Vector {
  const corrections = projections.map(() => point.map(() => 0));
  let x = point;
  for (let sweep = 0, change = 1; change > 1e-24 && sweep < 50_000; sweep++) {
    change = 0;
    projections.forEach((project, k) => {
      const from = along(x, 1, corrections[k]);
      const to = project(from);
      change += squared(x, to);
      [x, corrections[k]] = [to, minus(from, to)];
    });
  }
  return x;
}

describe.each(CASES)('on random problems: Q is the %s, n = %i, %i linear rows', (set, n, linearRows) => {
  const { model, data, start, f, g } = family(set, n, linearRows, COUNT, 100 * n + linearRows);
  const all = indices(COUNT);
  let solver: Solver;
  let theories: Theory[];
  let alpha: number[];
  let optima: number[][];
  let dual: (readonly TracePoint[])[];
  let primal: (readonly TracePoint[])[];

  beforeAll(async () => {
    solver = await createSolver(model, { backend: 'cpu' });
    theories = await Promise.all(all.map((index) => solver.theory(data, { index, start })));
    const random = new Random(n);
    alpha = theories.map(({ alphaLimit }) => random.uniform(0.05, 0.99) * alphaLimit);
    const solved = await solver.solve(data, { tolerance: 1e-12 });
    optima = all.map((index) => solved.instance(index).variables.x as number[]);
    [dual, primal] = await Promise.all((['dual', 'primal'] as const).map(async (method) => {
      const options = { method, alpha, start, trace: all, maxIterations: STEPS, tolerance: 1e-6 };
      const result = await solver.solve(data, options);
      return result.traces?.map(({ points }) => points) ?? [];
    }));
    expect(total(dual.map(({ length }) => length))).toBeGreaterThan(8 * COUNT);
  });
  afterAll(() => solver.dispose());

  function forEachStep(check: (index: number, here: TracePoint, next: TracePoint) => void): void {
    dual.forEach((points, index) => points.slice(1).forEach((next, k) => check(index, points[k], next)));
  }

  it('finds the constants exactly', () => {
    const spectrum = (H: number[][]) => new EigenvalueDecomposition(H).realEigenvalues;
    theories.forEach(({ L0, ell, L, alphaLimit, sources }, index) => {
      const wanted = g[index].map(({ H }) => Math.max(...spectrum(H)));
      const own = spectrum(f[index].H);
      expect(gap([ell, L0], [Math.min(...own), Math.max(...own)])).toBeLessThan(1e-12);
      expect(gap(L, wanted)).toBeLessThan(1e-12);
      expect(alphaLimit).toBeCloseTo(Math.min(2 / L0, ...wanted.map((Li) => 1 / Li)), 12);
      expect(new Set([sources.L0, sources.ell, ...sources.L])).toEqual(new Set(['exact']));
    });
  });

  it('gives the same iterates and multipliers by primal and by dual', () => {
    dual.forEach((points, index) => {
      expect(points[0].x).toEqual(start.x[index]);
      expect(primal[index]).toHaveLength(points.length);
      points.forEach(({ x, p }, k) => {
        expect(gap(x, primal[index][k].x)).toBeLessThan(1e-12);
        expect(gap(p, primal[index][k].p)).toBeLessThan(1e-9 * (1 + total(p)));
      });
    });
  });

  it('steps to the projection of the gradient step on the balls and Q, (3.1)–(3.2)', () => {
    for (const index of all.slice(0, 8)) {
      const [{ x }, next] = primal[index];
      const a = alpha[index];
      const balls = g[index].map((row) => {
        const slope = slopeOf(row, x);
        return { center: along(x, -a, slope), radius: Math.sqrt(a * (a * dot(slope, slope) - 2 * valueOf(row, x))) };
      });
      const projections = balls.map(({ center, radius }) => (z: Vector) => ontoBall(z, center, radius));
      const projected = projectOnAll(along(x, -a, slopeOf(f[index], x)), [...projections, SETS[set].project]);
      expect(gap(next.x, projected)).toBeLessThan(1e-8);

      const construction = theories[index].at(x, a);
      expect(gap(construction.next, next.x)).toBeLessThan(1e-12);
      construction.balls.forEach(({ center, radius }, i) =>
        expect(gap([...center, radius], [...balls[i].center, balls[i].radius])).toBeLessThan(1e-12));
    }
  });

  it('meets (3.4), projected on Q, and (3.7)–(3.9) at every step', () => {
    forEachStep((index, { x, p }, next) => {
      const [a, d] = [alpha[index], minus(next.x, x)];
      const pull = g[index].reduce((sum, row, i) => along(sum, p[i], slopeOf(row, x)), slopeOf(f[index], x));
      expect(gap(next.x, SETS[set].project(along(x, -a / (1 + total(p)), pull)))).toBeLessThan(1e-11);
      g[index].forEach((row, i) => {
        const ball = 0.5 * dot(d, d) + a * (dot(slopeOf(row, x), d) + valueOf(row, x));
        expect(p[i]).toBeGreaterThanOrEqual(0);
        expect(ball).toBeLessThanOrEqual(0);
        expect(Math.abs(ball * p[i])).toBeLessThan(1e-11);
        expect(valueOf(row, next.x)).toBeLessThanOrEqual(0.5 * (theories[index].L[i] - 1 / a) * dot(d, d));
      });
    });
  });

  it('keeps iterates strictly interior, and never moves away from x* (Theorem 3)', () => {
    forEachStep((index, { x }, next) => {
      const largest = Math.max(...g[index].map((row) => valueOf(row, next.x)));
      expect(largest).toBeLessThan(0);
      expect(next.largestConstraint).toBeCloseTo(largest, 12);
      expect(next.objective).toBeCloseTo(valueOf(f[index], next.x), 12);
      expect(gap(next.x, SETS[set].project(next.x))).toBeLessThanOrEqual(set === 'plane' || set === 'ball' ? 1e-15 : 0);
      expect(squared(next.x, optima[index])).toBeLessThanOrEqual(squared(x, optima[index]) + 1e-22);
    });
  });

  it('contracts by q(α) at every step (Theorem 4)', () => {
    forEachStep((index, { x, p }, next) => {
      const q = theories[index].q(alpha[index], total(p));
      expect(q).toBeLessThan(1);
      expect(squared(next.x, optima[index])).toBeLessThanOrEqual(q * squared(x, optima[index]) + 1e-22);
    });
  });

  it('flows inside the set, at the rate a(α) (Theorems 1 and 2)', async () => {
    const times = indices(33).map((k) => k / 4);
    const flow = await solver.flow(data, { alpha, start, times, tolerance: 1e-6 });
    expect(flow.counts).toEqual({ complete: COUNT });
    expect(gap(flow.x, (await solver.flow(data, { alpha, start, times, tolerance: 1e-6, method: 'primal' })).x))
      .toBeLessThan(1e-10);
    for (const index of all) {
      const { points } = flow.instance(index);
      const rate = theories[index].a(alpha[index], Math.max(...points.map(({ p }) => total(p))));
      expect(rate).toBeGreaterThan(0);
      for (const { time, x } of points) {
        expect(Math.max(...g[index].map((row) => valueOf(row, x)))).toBeLessThan(0);
        const bound = squared(start.x[index], optima[index]) * Math.exp(-rate * time);
        expect(squared(x, optima[index])).toBeLessThanOrEqual(bound);
      }
    }
  });

  // The paper derives Φ for Q = ℝⁿ.
  if (set !== 'space') return;
  it("finds Φ's maximum at p, which gives β and Golikov's variables", () => {
    const random = new Random(1);
    forEachStep((index, { x, p, iteration }, next) => {
      if (iteration % 8 !== 0) return;
      const here = theories[index].at(x, alpha[index]);
      const pull = here.jacobian.reduce((sum: number[], slope, i) => along(sum, p[i], slope), [...here.gradient]);
      expect(gap(here.p, p)).toBeLessThan(1e-9 * (1 + total(p)));
      expect(gap(along(x, -here.beta, pull), next.x)).toBeLessThan(1e-11);
      const rivals = [1e-4, 1e-2, 1].flatMap((reach) => [
        ...p.flatMap((_, i) => [reach, -reach].map((change) => p.with(i, Math.max(p[i] + change, 0)))),
        ...indices(8).map(() => p.map((entry) => Math.max(entry + random.normal(0, reach), 0))),
      ]);
      expect(Math.max(...rivals.map((y) => here.phi(y)))).toBeLessThanOrEqual(here.phi(p) + 1e-13);

      const { u, v, w } = here.golikov();
      const scaled = here.gradient.map((entry) => u * entry);
      const mixed = here.jacobian.reduce((sum: number[], slope, i) => along(sum, w[i], slope), scaled);
      expect(gap([u * v, u + total(w)], [1, v])).toBeLessThan(1e-12);
      expect(here.f - (alpha[index] / 2) * dot(mixed, mixed) + v * dot(w, here.g)).toBeCloseTo(here.phi(p), 10);
    });
  });
});

describe('the formulas', () => {
  it('are those of Theorems 2 and 4, on both branches', async () => {
    const theory = await (await createSolver(BOWL, { backend: 'cpu' })).theory();
    expect(theory).toMatchObject({ L0: 4, ell: 1, L: [], alphaLimit: 0.5, bestAlpha: 0.4, bestFlowAlpha: 0.8 });
    expect(gap([theory.q(0.2), theory.q(0.4), theory.q(0.45), theory.q(0.2, 1)], [0.64, 0.36, 0.64, 0.82]))
      .toBeLessThan(1e-14);
    expect(gap([theory.a(0.3), theory.a(0.8), theory.a(0.9), theory.a(0.3, 2)], [0.555, 1.28, 0.72, 0.185]))
      .toBeLessThan(1e-14);
  });

  it('show that Theorem 2 holds with exp(−at), and fails as printed, with exp(−2at)', async () => {
    const solver = await createSolver(BOWL, { backend: 'cpu' });
    const rate = (await solver.theory()).a(0.3);
    const [{ x }] = (await solver.flow({}, { alpha: 0.3, times: [10] })).instance(0).points;
    expect(dot(x, x)).toBeLessThan(2 * Math.exp(-rate * 10));
    expect(dot(x, x)).toBeGreaterThan(2 * Math.exp(-2 * rate * 10));
  });
});
