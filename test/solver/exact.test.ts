import { describe, expect, it } from 'vitest';
import { FAMILIES, exactOptimum } from '../support/exact/families.js';
import { isProved } from '../support/exact/integer-qp.js';
import { formsOf, hasInterior, norm1, normInf, solveExactly, sumSquares } from '../support/exact/program.js';
import { exact, ratio, subtract, toNumber } from '../support/exact/rational.js';
import { faultsOf, judgeExactly } from '../support/exact/verdicts.js';
import { solveOn } from './support.js';

/** Each row is its coefficients, then its right side. */
const forms = (...rows: number[][]) => formsOf(rows.map((row) => row.slice(0, -1)), rows.map((row) => row.at(-1)));
const signs = (n: number) => Array.from({ length: n }, (_, i) => Array.from({ length: n + 1 }, (_, j) => -+(i === j)));
const seeds = [...FAMILIES.keys()];

describe('the exact solver', () => {
  it('takes a float at its exact value', () => {
    expect(subtract(exact(0.1), ratio(3602879701896397n, 2n ** 55n)).num).toBe(0n);
    for (const value of [0, -0.1, 1 / 3, 1e-13, 1e300, 5e-324]) expect(toNumber(exact(value))).toBe(value);
  });

  it.each([
    ['a vertex', { n: 2, linear: [-1, -1], rows: forms([2, 1, 1], [1, 2, 1]) }, -2n, 3n],
    ["Beale's cycling program", {
      n: 4, linear: [-0.75, 20, -0.5, 6],
      rows: forms([0.25, -8, -1, 9, 0], [0.5, -12, -0.5, 3, 0], [0, 0, 1, 0, 1], ...signs(4)),
    }, -5n, 4n],
    ['repeated equalities', { n: 2, matrix: [[1, 0], [0, 2]], equalities: forms([1, 1, 1], [2, 2, 2]) }, 2n, 3n],
    ['a level valley', { n: 2, matrix: [[1, 1], [1, 1]], linear: [1, 1] }, -1n, 4n],
    ['a set of one point', { n: 2, linear: [1, 5], rows: forms([1, 1, 0], ...signs(2)) }, 0n, 1n],
    ['a median', { n: 1, maxima: norm1(forms([1, 1], [1, 2], [1, 7]), 2) }, 12n, 1n],
    ['a minimax line', { n: 2, maxima: normInf(forms([1, 2020, 0], [1, 2021, 1], [1, 2022, 0])) }, 1n, 2n],
    ['a line on time stamps', {
      n: 2, squares: sumSquares(forms([1, 1.7e9, 0], [1, 1.7e9 + 1, 1], [1, 1.7e9 + 2, 0])),
    }, 2n, 3n],
    ['weights far apart', {
      n: 1, squares: [...sumSquares(forms([1, 0]), 1e13), ...sumSquares(forms([1, 1]))],
    }, 10n ** 13n, 10n ** 13n + 1n],
  ])('finds the least value of %s', (_, program, num, den) => {
    const { status, value } = solveExactly(program);
    expect(status).toBe('optimal');
    expect(subtract(value, ratio(num, den)).num).toBe(0n);
  });

  it.each([
    ['a falling valley', 'unbounded', { n: 2, matrix: [[1, 1], [1, 1]], linear: [1, 0] }],
    ['a ray in a cone', 'unbounded', { n: 2, linear: [-1, 0], rows: forms([1, -1, 0], ...signs(2)) }],
    ['an empty set with a ray', 'infeasible', { n: 2, linear: [1, 0], rows: forms([0, 1, 0], [0, -1, -1]) }],
    ['equalities at odds', 'infeasible', { n: 2, equalities: forms([1, 1, 1], [2, 2, 3]) }],
    ['a gap of one rounding', 'infeasible', { n: 1, rows: forms([1, 0.3], [-1, -(0.1 + 0.2)]) }],
  ])('calls %s %s', (_, status, program) => {
    expect(solveExactly(program).status).toBe(status);
  });

  it('tells an interior from none', () => {
    expect(hasInterior({ n: 2, rows: forms([0, 0, 0], ...signs(2)), equalities: forms([1, 1, 1]) })).toBe(true);
    expect(hasInterior({ n: 2, rows: forms(...signs(2)), equalities: forms([1, 1, 0]) })).toBe(false);
    expect(hasInterior({ n: 1, rows: forms([1, 2], [-1, -2]) })).toBe(false);
  });

  it('refuses a saddle, and false certificates', () => {
    expect(() => solveExactly({ n: 2, matrix: [[1, 2], [2, 1]] })).toThrow('semidefinite');
    // Minimize x with x >= 1.
    const problem = { P: [[0n]], q: [1n], rows: [{ a: [-1n], b: -1n, equal: false }], nonnegative: [false] };
    const right = { status: 'optimal', x: [1n], y: [1n], scale: 1n, ray: [-1n] };
    expect(isProved(problem, right)).toBe(true);
    for (const change of [{ x: [2n] }, { x: [0n] }, { y: [0n] }, { status: 'infeasible' }, { status: 'unbounded' }]) {
      expect(isProved(problem, { ...right, ...change })).toBe(false);
    }
  });
});

describe('the exact families', () => {
  it('draw an instance alone as they do in a batch', () => {
    for (const seed of seeds) expect(exactOptimum(seed, 1, 2).instances[0]).toEqual(exactOptimum(seed, 3).instances[2]);
  });

  const program = { n: 2, linear: [1, 0], rows: forms([-1, 0, -1], [0, 1, 1]), equalities: [] };
  const instance = { program, unit: 0.1, truth: solveExactly(program) };
  it.each([
    [[1, 1], {}, []],
    [[1.0001, 1 + 2e-16], {}, []],
    [[1.0002, 1], {}, ['wrong']],
    [[1, 1], { objective: 1.0002 }, ['wrong']],
    [[1, 1], { feasible: false }, ['wrong']],
    [[1, 1], { status: 'unbounded' }, ['wrong']],
    [[1, 1], { status: 'inaccurate' }, ['unsolved']],
    [[1, 1 + 1e-14], {}, ['falselyFeasible']],
    [[1, 1.001], {}, ['wrong', 'falselyFeasible']],
    [[1, NaN], {}, ['wrong', 'falselyFeasible']],
  ])('judge the point %j with %j as %j', (x, change, expected) => {
    const record = { status: 'optimal', objective: 1, feasible: true, variables: { x }, ...change };
    const faults = Object.entries(faultsOf(instance, record, 1e-4)).filter(([, reason]) => reason);
    expect(faults.map(([fault]) => fault)).toEqual(expected);
  });

  // A slice of bench/soak.js --families exact.
  it.each([
    ['cpu', 150, seeds], ['gpu', 500, [2, 4, 11, 19, 34, 44]],
  ] as const)('are solved on the %s', async (backend, count, chosen) => {
    const faults = { unsolved: [] as string[], wrong: [] as string[], falselyFeasible: [] as string[] };
    for (const seed of chosen) {
      const problem = exactOptimum(seed, count);
      const verdicts = judgeExactly(problem, await solveOn(backend, problem.model, problem.data), 1e-4);
      for (const kind of ['unsolved', 'wrong', 'falselyFeasible'] as const) {
        faults[kind].push(...verdicts[kind].map((k) => `instance ${k} of seed ${seed}`));
      }
    }
    expect(faults).toMatchObject({ wrong: [], falselyFeasible: [] });
    expect(faults.unsolved.length, faults.unsolved.join(', ')).toBeLessThanOrEqual(0.001 * count * chosen.length);
  });
});
