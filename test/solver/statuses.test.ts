import { createSolver, ModelError } from 'insphere';
import { describe, expect, it } from 'vitest';
import { BACKENDS, solveOn, statusesOf } from './support.js';

const PLANE = { x: { shape: [2] } };

describe.each(BACKENDS)('on the %s', (backend) => {
  it('an infeasible instance names its conflict, and returns the least-violating point', async () => {
    const model = {
      parameters: { need: [] },
      variables: PLANE,
      minimize: 'sum_squares(x)',
      constraints: { enough: 'x[0] + x[1] >= need', disc: 'sum_squares(x) <= 2', idle: 'x[0] - x[1] <= 50' },
    };
    const result = await solveOn(backend, model, { need: [1, 6, 1.999] });
    expect(statusesOf(result)).toEqual(['optimal', 'infeasible', 'optimal']);
    const { conflicts, feasible, objective, variables } = result.instance(1);
    expect({ conflicts, feasible, objective }).toEqual({
      conflicts: ['enough', 'disc'],
      feasible: false,
      objective: null,
    });
    const [a, b] = variables.x as number[];
    expect(a).toBeCloseTo(b, 3);
    expect(a).toBeGreaterThan(1);
    expect(a).toBeLessThan(3);
  });

  it('bounds that cross, and equalities that disagree, are infeasible', async () => {
    const model = {
      parameters: { top: [], twice: [] },
      variables: { x: { shape: [2], lower: 0, upper: 'top' } },
      minimize: 'x[0]',
      constraints: { once: 'sum(x) == 1', again: '2 * sum(x) == twice' },
    };
    const result = await solveOn(backend, model, { top: [1, -1, 1], twice: [2, 2, 3] });
    expect(statusesOf(result)).toEqual(['optimal', 'infeasible', 'infeasible']);
    expect(result.instance(2).conflicts).toEqual(['once', 'again']);
  });

  it('only an objective that really falls without end is unbounded', async () => {
    const model = {
      parameters: { c: [2], bend: [] },
      variables: { x: { shape: [2], lower: 0 } },
      minimize: 'dot(c, x) + bend * x[1]^2',
      constraints: { wedge: 'x[0] <= x[1] + 1' },
    };
    const result = await solveOn(backend, model, { c: [[-1, 2], [-1, 0.5], [-1, 0.5]], bend: [0, 0, 1e-9] });
    expect(statusesOf(result)).toEqual(['optimal', 'unbounded', 'optimal']);
    expect(result.objective[2] / (-1 - 0.25 / 4e-9)).toBeCloseTo(1, 4);
  });

  it('bad data marks its own instance alone', async () => {
    const model = {
      parameters: { P: [2, 2], cap: [] },
      variables: { x: { shape: [2], lower: -1, upper: 'cap' } },
      minimize: 'quad_form(x, P) - sum(x)',
    };
    const [good, saddle] = [[[1, 0], [0, 1]], [[1, 2], [2, 1]]];
    const P = [good, saddle, [[1, NaN], [0, 1]], [[Infinity, 0], [0, 1]], good, good];
    const result = await solveOn(backend, model, { P, cap: [1, 1, 1, 1, null, Infinity] });
    expect(statusesOf(result)).toEqual(['optimal', 'nonconvex', ...Array<string>(3).fill('invalid_data'), 'optimal']);
    expect([...result.feasible]).toEqual([1, 0, 0, 0, 0, 1]);
    expect([...result.solvedOnGpu]).toEqual(backend === 'gpu' ? [1, 0, 0, 0, 0, 1] : [0, 0, 0, 0, 0, 0]);
    expect(result.objective[5]).toBeCloseTo(-0.5, 5);
  });

  it('a set with no interior is optimal, and honest about being feasible', async () => {
    const constraints = { below: '0.3 * x[0] + 0.7 * x[1] <= 0.1', above: '0.3 * x[0] + 0.7 * x[1] >= 0.1' };
    const result = await solveOn(backend, { variables: PLANE, minimize: 'sum_squares(x - 1)', constraints });
    const [a, b] = result.variables.x;
    expect(result.counts).toEqual({ optimal: 1 });
    expect(result.objective[0]).toBeCloseTo(0.81 / 0.58, 6);
    expect(result.feasible[0]).toBe(Number(0.3 * a + 0.7 * b === 0.1));
  });

  it.each([
    ['inv_pos((x - 1)^3)', 1 / 8], ['inv_pos(x * (x - 1))', 1 / 6], ['x - log(x - 1)', 2], ['x * log(x + 1)', 0],
  ])('the steep wall of %s is not taken for an optimum', async (minimize, least) => {
    const result = await solveOn(backend, { variables: { x: { lower: 0, upper: 3 } }, minimize });
    expect(result.counts).toEqual({ optimal: 1 });
    expect(result.objective[0]).toBeCloseTo(least, 4);
  });
});

it.each(['-log(x)', '-sqrt(x)', 'huber(x, 1) - 2.001 * x', 'exp(-x) - x'])('%s is unbounded', async (minimize) => {
  expect((await solveOn('cpu', { variables: { x: { lower: 1 } }, minimize })).counts).toEqual({ unbounded: 1 });
});

it.each(['x * exp(y)', 'x * (y + 0.001 * y^4)'])('%s, a saddle with a flat axis, is refused', async (minimize) => {
  const variables = { x: { lower: 0, upper: 3 }, y: { lower: -3, upper: 3 } };
  await expect(createSolver({ variables, minimize })).rejects.toThrow(ModelError);
});
