import { createSolver, type Model, ModelError } from 'insphere';
import { describe, expect, test } from 'vitest';
import { complaint, expectClose, marked, solveOne } from './support.js';

const FREE = { x: {}, y: {} };
const POSITIVE = { x: { lower: 0 }, y: { lower: 0 } };

describe('refused at the part that is at fault', () => {
  test.each([
    ['x^2 + y >= 1', 'x^2', 'must add to the smaller side'],
    ['y + log(x) <= 1', 'log(x)', 'must add to the larger side'],
    ['y + exp(x) == 1', 'exp(x)', 'must be affine'],
    ['abs(x) == 1', 'abs(x)', 'must be affine'],
    ['y + norm([x, y]) >= 1', 'norm([x, y])', 'pulls the wrong way'],
    ['min([x, y]) <= 1', 'min([x, y])', 'pulls the wrong way'],
    ['y + abs(x^2 - 1) <= 1', 'abs(x^2 - 1)', 'bends the wrong way'],
    ['y + sqrt(abs(x)) <= 1', 'sqrt(abs(x))', 'cannot be shown to be convex'],
    ['y + x^-2 <= 1', 'x^-2', 'across the pole'],
    ['y + inv_pos(3 * x^2) <= 1', 'inv_pos(3 * x^2)', 'across the pole'],
    ['y - log(x^2) <= 1', 'log(x^2)', 'across the pole'],
    ['y + (1 / x)^2 <= 1', '1 / x', 'across the pole'],
    ['y + square(x - 1)^-2 <= 1', 'square(x - 1)^-2', 'across the pole'],
    ['y + rel_entr(1, x * x) <= 1', 'rel_entr(1, x * x)', 'across the pole'],
    ['y + inv_pos(huber(x)) <= 1', 'inv_pos(huber(x))', 'across the pole'],
    ['y + 1 / x^2 <= 1', '1 / x^2', 'across the pole'],
  ])('%s', (culprit, place, reason) => {
    const message = complaint({ variables: FREE, minimize: 'x', constraints: { sound: 'x <= 5', culprit } });
    expect(message).toMatch(/^Constraint "culprit": /);
    expect(message).toContain(reason);
    expect(marked(message)).toBe(place);
  });

  test('an objective that bends the wrong way', () => {
    expect(complaint({ variables: FREE, minimize: 'y + sqrt(x)' })).toMatch(/^The objective.*minimizes a concave/);
    expect(complaint({ variables: FREE, maximize: 'y + exp(x)' })).toMatch(/^The objective.*maximizes a convex/);
  });
});

describe('refused by name, where only the Hessian can tell', () => {
  test.each<[Model, RegExp]>([
    [{ variables: FREE, minimize: 'x * y' }, /objective \(minimize\).*not convex/],
    [{ variables: FREE, minimize: 'x^3' }, /objective \(minimize\).*not convex/],
    [{ variables: FREE, minimize: '(x^2 - 1)^2' }, /objective \(minimize\).*not convex/],
    [{ variables: FREE, maximize: 'x^2 - y^2' }, /objective \(maximize\).*not concave/],
    [{ variables: FREE, minimize: 'x', constraints: { saddle: 'quad_form([x, y], [[1, 2], [2, 1]]) <= 1' } }, /saddle/],
  ])('%j', async (model, message) => {
    const creation = createSolver(model, { backend: 'cpu' });
    await expect(creation).rejects.toThrow(ModelError);
    await expect(creation).rejects.toThrow(message);
  });
});

describe('accepted and solved, with or without composition rules', () => {
  const budget = { budget: 'x + y <= 2' };
  test.each<[Model, number]>([
    [{ variables: FREE, minimize: 'x^2 + y^2 - x*y - 3*x' }, -3],
    [{ variables: POSITIVE, minimize: 'x^3 - 3*x + y' }, -2],
    [{ variables: FREE, minimize: 'x^3 - 3*x + y^2', constraints: { sign: 'x >= 0' } }, -2],
    [{ variables: FREE, minimize: 'quad_form([x, y], [[1, 1], [1, 1 - 1e-16]]) - 2*x - 2*y' }, -1],
    [{ variables: FREE, minimize: 'quad_form([x, y], [[1, 9], [-9, 1]]) - 2*x' }, -1],
    [{ variables: FREE, minimize: 'log(exp(x - 1) + exp(1 - x)) + y^2' }, Math.LN2],
    [{ variables: FREE, minimize: 'sqrt((x - 1)^2 + 4) + y^2' }, 2],
    [{ variables: POSITIVE, minimize: 'x * log(x) + y' }, -1 / Math.E],
    [{ variables: POSITIVE, minimize: '4 / x + x + y' }, 4],
    [{ variables: POSITIVE, minimize: '4 / x^2 + x + y' }, 3],
    [{ variables: { x: { upper: 0 } }, minimize: '4 * x^-2 - x' }, 3],
    [{ variables: FREE, minimize: '4 / (x + y)^2 + x + y + (x - y)^2', constraints: { side: 'x + y >= 0' } }, 3],
    [{ variables: FREE, minimize: '4 / (x + y + 1) + x + y + (x - y)^2', constraints: { side: 'x + y >= 0' } }, 3],
    [{ variables: POSITIVE, minimize: 'x^2 / y + y', constraints: { least: 'x >= 3' } }, 6],
    [{ variables: POSITIVE, maximize: 'sqrt(x * y)', constraints: budget }, 1],
    [{ variables: FREE, maximize: '(x * y)^0.25', constraints: { ...budget, signs: '[x, y] >= 0' } }, 1],
    [{ variables: POSITIVE, minimize: 'x + 4*y', constraints: { area: 'sqrt(x * y) >= 1' } }, 4],
    [{ variables: FREE, maximize: 'log(x) + log(y) + 1', constraints: budget }, 1],
    [{ variables: FREE, minimize: '(x - 1)^2 + y^2 + 1', constraints: { none: '[x, y] <= [1e999, 5]' } }, 1],
    [{ variables: FREE, minimize: 'maximum((x - 1)^2 + 1, -1e999) + y^2' }, 1],
  ])('%j', async (model, objective) => {
    const record = await solveOne(model);
    expect(record).toMatchObject({ status: 'optimal', feasible: true });
    expectClose(record.objective, objective, 1e-6);
  });

  test('a geometric mean whose bounds come from the data', async () => {
    const variables = { x: { shape: [2], lower: 'floor' } };
    const model = { parameters: { floor: [] }, variables, maximize: 'sqrt(x[0] * x[1])' };
    const record = await solveOne({ ...model, constraints: { budget: 'sum(x) <= 2' } }, { floor: 0 });
    expect(record.status).toBe('optimal');
    expectClose(record.objective, 1, 1e-6);
  });

  test('a reciprocal whose bound comes from the data', async () => {
    const model = { parameters: { floor: [] }, variables: { x: { lower: 'floor' } }, minimize: '4 / x + x' };
    expectClose((await solveOne(model, { floor: 0 })).variables.x, 2, 1e-6);
  });

  test('a function of the data alone is free of any rule', async () => {
    const model = { parameters: { a: [] }, variables: { x: {} }, minimize: '(x - sqrt(abs(a)) * min([a, 1])^3)^2' };
    expectClose((await solveOne(model, { a: -4 })).variables.x, -128, 1e-7);
  });
});

describe('where the data decides, only its own instance is marked', () => {
  test.each<[string, number[]]>([
    ['a * x^2 + y^2', [1, -1, 2]],
    ['a * abs(x) + y^2', [1, -1, 2]],
    ['x^2 + y^2 + a * x * y', [1, 3, -1]],
    ['x^a + y^2', [2, 0.5, 1.5]],
  ])('%s', async (minimize, a) => {
    const variables = { x: { lower: minimize.startsWith('x^a') ? 0 : -1, upper: 1 }, y: { lower: -1, upper: 1 } };
    const solver = await createSolver({ parameters: { a: [] }, variables, minimize }, { backend: 'cpu' });
    const result = await solver.solve({ a });
    solver.dispose();
    expect(a.map((_, k) => result.instance(k).status)).toEqual(['optimal', 'nonconvex', 'optimal']);
  });
});
