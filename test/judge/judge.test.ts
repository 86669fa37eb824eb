// The judge is shown points that no solver would propose, so that it cannot lean on a solver's care.
import type { Data, Model } from 'insphere';
import { describe, expect, it } from 'vitest';
import { bind, varyingOf } from '../../src/batch/bind.js';
import { Random } from '../../src/bench/workloads/random.js';
import { compile } from '../../src/compile/program.js';
import { Judge } from '../../src/judge/judge.js';
import { checkModel } from '../../src/model/check-model.js';
import { knownOptimum } from '../support/known-optimum.js';
import { solveOn } from '../solver/support.js';

const XY = { x: {}, y: {} };

/** Multipliers are given in the model's order of rows. */
function judgeWith(isLean: boolean, model: Model, data: Data = {}) {
  const program = compile(checkModel(model));
  const batch = bind(program.model.parameters, data);
  const judge = new Judge(program, varyingOf(batch), isLean);
  judge.beginBatch(batch);
  judge.load(0);
  const inOrder = (y: ArrayLike<number>) => {
    const placed = new Float64Array(program.m);
    Array.from(y).forEach((value, k) => (placed[program.placeOfRow[k]] = value));
    return placed;
  };
  return {
    load: (index: number) => judge.load(index),
    isOptimal: (x: number[], y: ArrayLike<number> = []) => judge.isOptimal(Float64Array.from(x), inOrder(y), 1e-4),
    isInfeasible: (x: number[], y: number[]) => judge.isInfeasible(Float64Array.from(x), inOrder(y)),
    isUnbounded: (x: number[], ray: number[]) => judge.isUnbounded(Float64Array.from(x), Float64Array.from(ray), 1e-4),
  };
}

describe.each(['dense', 'sparse'])('optimal, by %s algebra', (algebra) => {
  const judgeOf = judgeWith.bind(undefined, algebra === 'sparse');

  it.each<[string, Model, right: number[], wrong: number[][]]>([
    ['a stiff term does not hide a soft one', { variables: XY, minimize: '1e12 * (x + y - 2)^2 + (x - 3)^2 + y^2' },
      [2.5, -0.5], [[2, 0], [2.49, -0.49]]],
    ['nor does a term that has vanished', { variables: XY, minimize: '(x + y - 2)^2 + 1e-13 * ((x - 3)^2 + y^2)' },
      [2.5, -0.5], [[2, 0], [2.5, -0.5 + 1e-7]]],
    ['curvature beside an edge does not last', { variables: { x: { lower: 0 } }, minimize: '1 - entr(x)' },
      [1 / Math.E], [[1e-9], [1e-60]]],
    ['nor when it is spelled as a product', { variables: { x: { lower: 0 } }, minimize: '1 + x * log(x)' },
      [1 / Math.E], [[1e-9], [1e-60]]],
    ['nor beyond an elbow', { variables: { x: {} }, minimize: '1 + huber(x, 1e-3) + 1e-6 * (x - 2000)^2' },
      [1000], [[0.999e-3]]],
    ['nor in an exponential\'s tail', { variables: { x: { lower: -1e6 } }, minimize: '1 + exp(x) + 1e-9 * x' },
      [-1e6], [[-13]]],
    ['a square that rounds to zero is no zero', { variables: XY, minimize: '(3 * x - y)^2' },
      [1, 3], [[1e20 / 3, 1e20]]],
  ])('%s', (_, model, right, wrong) => {
    const { isOptimal } = judgeOf(model);
    expect([right, ...wrong].map((x) => isOptimal(x))).toEqual([true, ...wrong.map(() => false)]);
  });

  it('no distance makes a slope look like rounding', () => {
    const { isOptimal } = judgeOf({ variables: XY, minimize: 'quad_form([x, y], [[1, 1], [1, 1]]) + x' });
    for (let far = 1; far < 1e200; far *= 37) expect(isOptimal([-far, far])).toBe(false);
  });

  it('multipliers with the digits of float32 prove a vertex, and wrong ones do not', () => {
    const constraints = { a: '3 * x + y <= 4', b: 'x + 3 * y <= 4' };
    const { isOptimal } = judgeOf({ variables: XY, maximize: 'x + 0.7 * y', constraints });
    const y = [2.3 / 8, 1.1 / 8];
    expect(isOptimal([1, 1], y.map(Math.fround))).toBe(true);
    expect(isOptimal([1.1, 0.7], [1 / 3, 0])).toBe(false);
    expect(isOptimal([0.999, 1], y)).toBe(false);
    expect(isOptimal([1.00001, 1], y)).toBe(false);
  });

  it('a point cannot raise its allowance by going far along a level ray', () => {
    const { isOptimal } = judgeOf({ variables: XY, minimize: 'x - y + 0.001', constraints: { a: 'x - y >= 0' } });
    expect([1e-8, 1e-6].map((gap) => isOptimal([100 + gap, 100], [1]))).toEqual([true, false]);
  });

  it('large terms that cancel excuse no more than a thousandth of the tolerance', () => {
    const { isOptimal } = judgeOf({ variables: XY, minimize: 'x^2 - 14 * x + 49 + y^2' });
    expect([1e-4, 5e-4].map((miss) => isOptimal([7 + miss, 0]))).toEqual([true, false]);
  });

  it('a logarithm near zero has a larger allowance', () => {
    const { isOptimal } = judgeOf({ variables: XY, minimize: 'x - log(x) - 1 + y^2' });
    expect([4e-4, 2e-3].map((miss) => isOptimal([1 + miss, 0]))).toEqual([true, false]);
  });

  it('an objective that float64 blurs gets no larger allowance', () => {
    const { isOptimal } = judgeOf({
      variables: XY, minimize: 'quad_form([x, y], [[1e12 + 1, -1e12], [-1e12, 1e12]]) - 4 * x + 4',
    });
    expect([2, 2.001].map((x) => isOptimal([x, x]))).toEqual([true, false]);
  });

  it('multipliers that cancel do not make an objective count as zero', () => {
    const { isOptimal } = judgeOf({
      variables: XY, minimize: '1e-13 * (x^2 + (y - 1)^2)', constraints: { a: 'x + y <= 4', b: 'x + y >= 4' },
    });
    expect(isOptimal([3, 1], [5, 5])).toBe(false);
    expect(isOptimal([1.5, 2.5], [0, 3e-13])).toBe(true);
  });

  it('a slope among huge terms is not level where the data holds its curvature', () => {
    const { isOptimal } = judgeOf({
      variables: XY, minimize: 'quad_form([x, y], [[1e14 + 1, -1e14], [-1e14, 1e14]]) - 2 * x + 1',
    });
    const shifted = judgeOf({
      variables: XY, minimize: 'quad_form([x, y - 1], [[1e14 + 1, -1e14], [-1e14, 1e14]]) - 2 * x + 2',
    });
    expect([isOptimal([0, 0]), shifted.isOptimal([0, 1]), shifted.isOptimal([1, 2])]).toEqual([false, false, true]);
  });

  it('a variable in large units excuses no miss of a row in small ones', () => {
    const { isOptimal } = judgeOf({
      variables: XY, minimize: '(1e8 * x - 2)^2 + (1e-8 * y - 1)^2', constraints: { a: '1e8 * x + 1e-8 * y <= 2' },
    });
    expect([1.5e-8, 1.50001e-8].map((x) => isOptimal([x, 0.5e8], [1]))).toEqual([true, false]);
  });

  it('whatever is accepted near a known optimum is within the tolerance of it', async () => {
    const random = new Random(11);
    const verdicts = { accepted: 0, refused: 0 };
    // The models with a kink, or with a cone, have variables or rows that a result does not show.
    for (let seed = 0; seed < 40; seed++) {
      const { model, data, instances } = knownOptimum(seed, 6);
      if (checkModel(model).firstKink !== undefined) continue;
      const [result, judge] = [await solveOn('cpu', model, data, { tolerance: 1e-8 }), judgeOf(model, data)];
      instances.forEach((instance, k) => {
        const { variables, duals } = result.instance(k);
        judge.load(k);
        for (let trial = 0; trial < 60; trial++) {
          const noise = 10 ** (-trial / 8);
          const shake = (values: number[]) => values.map((value) => value * (1 + noise * random.normals(1)[0]));
          const x = shake(variables.x as number[]);
          const isAccepted = judge.isOptimal(x, shake(Object.values(duals).flat() as number[]));
          verdicts[isAccepted ? 'accepted' : 'refused']++;
          if (isAccepted) expect(instance.error(x)).toBeLessThan(1e-4);
        }
      });
    }
    expect(Math.min(verdicts.accepted, verdicts.refused)).toBeGreaterThan(500);
  });
});

describe.each(['dense', 'sparse'])('infeasible, by %s algebra', (algebra) => {
  const judgeOf = judgeWith.bind(undefined, algebra === 'sparse');

  const wedge = (tilt: number) =>
    judgeOf({ variables: XY, minimize: '0', constraints: { a: 'y <= 0', b: `y + ${tilt} * x >= 1` } });

  it('needs gradients that cancel, at any scale of the weights', () => {
    for (const weight of [1e-200, 1, 1e200]) {
      expect(wedge(0).isInfeasible([0, 0], [weight, weight])).toBe(true);
      expect(wedge(1e-12).isInfeasible([0, 0], [weight, weight])).toBe(false);
      expect(wedge(0).isInfeasible([0, 0], [0, weight])).toBe(false);
    }
  });

  it('may rest on curvature', () => {
    const discs = (apart: number) =>
      judgeOf({ variables: XY, minimize: '0', constraints: { a: 'x^2 + y^2 <= 1', b: `(x - ${apart})^2 + y^2 <= 1` } });
    expect(discs(3).isInfeasible([1.4, 0.1], [1, 1])).toBe(true);
    expect(discs(1.9).isInfeasible([1, 0.5], [1, 1])).toBe(false);
  });
});

describe('unbounded', () => {
  const judgeOf = judgeWith.bind(undefined, false);

  it.each<[string, boolean]>([
    ['(x + y)^2 + x', true], ['x^2 + 2 * x * y + y^2 + x', true], ['(x + y)^2 - log(y + 1)', true],
    ['(x + y)^2 + x + y', false], ['(x + y)^2 + x + 1e-13 * y^2', false], ['(x + y)^2 + exp(x)', false],
    ['abs(x) - y', false],
  ])('%s along (−1, 1): %s', (minimize, isEndless) => {
    const { isUnbounded } = judgeOf({ variables: XY, minimize });
    expect(isUnbounded([0, 0, 0].slice(0, minimize.includes('abs') ? 3 : 2), [-1, 1])).toBe(isEndless);
  });

  it('needs a feasible point, and rows that do not rise, however far out the point is', () => {
    const { isUnbounded } = judgeOf({ variables: XY, minimize: 'x', constraints: { a: 'x + y >= -1e-9 * x' } });
    expect(isUnbounded([0, 0], [-1, 1])).toBe(false);
    expect(isUnbounded([1e60, -1e50], [-1, 1])).toBe(false);
    const free = judgeOf({ variables: XY, minimize: 'x', constraints: { a: 'y >= 1' } });
    expect([0, 1].map((y) => free.isUnbounded([0, y], [-1, 1]))).toEqual([false, true]);
  });
});
