import type { Model } from 'insphere';
import { describe, expect, test } from 'vitest';
import { checkModel } from '../../src/model/check-model.js';
import { expectClose, type Nested, solveOne } from './support.js';

const { SQRT2, sqrt } = Math;
const SCALAR = { x: {} };
const PLANE = { x: { shape: [2] } };

type Case = [
  statement: Pick<Model, 'minimize' | 'maximize' | 'constraints'>, x: Nested, objective: number, dual?: Nested,
];

async function check(...[statement, x, objective, dual]: Case): Promise<void> {
  const record = await solveOne({ variables: Array.isArray(x) ? PLANE : SCALAR, ...statement });
  expect(record).toMatchObject({ status: 'optimal', feasible: true });
  expect(Object.keys(record.variables)).toEqual(['x']);
  expect(Object.keys(record.duals)).toEqual(Object.keys(statement.constraints ?? {}));
  expectClose(record.variables.x, x, 1e-5);
  expectClose(record.objective, objective, 1e-7);
  if (dual !== undefined) expectClose(record.duals.c, dual, 1e-5);
}

describe('in an objective', () => {
  test.each<Case>([
    [{ minimize: 'sum(abs(x - [1, 2, 7]))' }, 2, 6],
    [{ minimize: '0.5 * sum_squares(x - [3, 0.5]) + norm1(x)' }, [2, 0], 2.625],
    [{ minimize: 'norm_inf(x - [1, 2, 7])' }, 4, 3],
    [{ minimize: '3 * pos(1 - x) + pos(x)' }, 1, 1],
    [{ minimize: 'pos(x - 1)^2 + (x - 3)^2' }, 2, 2],
    [{ minimize: 'max([x, 1 - x, 0.2])' }, 0.5, 0.5],
    [{ minimize: 'maximum(x^2, (x - 2)^2)' }, 1, 1],
    [{ minimize: 'exp(abs(x - 1))' }, 1, 1],
    [{ maximize: 'min([2 * x, 3 - x])' }, 1, 2],
    [{ maximize: 'minimum(sqrt(x), 6 - x)' }, 4, 2],
    [{ maximize: 'log(min(x))', constraints: { c: 'x[0] + 3 * x[1] <= 8' } }, [2, 2], Math.LN2, 1 / 8],
    [{ minimize: 'norm(x - [1, 2]) + 0.5 * x[0]' }, [1, 2], 0.5],
    [{ minimize: 'sqrt(2 * (x[0] - 1)^2 + x[1]^2 / 3) + 0.1 * x[0]' }, [1, 0], 0.1],
    [{ minimize: 'sqrt(2 * x[0]^2 + 3 * x[1]^2) + 0.1 * x[0]' }, [0, 0], 0],
    [{ minimize: 'sum(sqrt(sum((x - [[0, 0], [2, 0], [1, sqrt(3)]])^2, 1)))' }, [1, 1 / sqrt(3)], 2 * sqrt(3)],
    [{ minimize: 'norm1(x)', constraints: { c: 'x[0] + 2 * x[1] == 2' } }, [0, 1], 1, -0.5],
    [{ minimize: 'norm(x)', constraints: { c: 'sum(x) >= 2' } }, [1, 1], SQRT2, 1 / SQRT2],
  ])('%j', check);
});

describe('in a constraint, whose dual is that of the relation as written', () => {
  test.each<Case>([
    [{ minimize: 'sum_squares(x - [3, 1])', constraints: { c: 'norm1(x) <= 1' } }, [1, 0], 5, 4],
    [{ maximize: 'dot([3, 4], x)', constraints: { c: 'norm(x) <= 2' } }, [1.2, 1.6], 10, 5],
    [{ maximize: 'dot([3, 4], x)', constraints: { c: '2 * norm(x) <= 4' } }, [1.2, 1.6], 10, 2.5],
    [{ minimize: 'x[1]', constraints: { c: 'norm([x[0] - 1, 3]) <= 2 * x[1]' } }, [1, 1.5], 1.5, 0.5],
    [{ minimize: 'x[1] + 0.5 * x[0]', constraints: { c: 'norm([x[0], x[0]]) <= x[1]' } }, [0, 0], 0, 1],
    [{ maximize: 'x[1]', constraints: { c: 'abs(x[0] - 1) + 2 * x[1] <= 4' } }, [1, 2], 2, 0.5],
    [{ minimize: '(x - 0.5)^2 + 1', constraints: { c: 'abs(x) <= 1' } }, 0.5, 1, 0],
  ])('%j', check);
});

describe('alone against a limit from the data', () => {
  const cases: Case[] = [
    [{ maximize: 'dot([2, -3], x)', constraints: { c: 'abs(x) <= 1' } }, [1, -1], 5, [2, 3]],
    [{ maximize: 'dot([2, -3], x)', constraints: { c: 'norm_inf(x) <= 1' } }, [1, -1], 5, 5],
    [{ minimize: 'sum_squares(x - [3, 0])', constraints: { c: 'max(x) <= 1' } }, [1, 0], 4, 4],
    [{ minimize: 'max(x)', constraints: { c: 'min(x) >= 1' } }, [1, 1], 1, 1],
  ];

  test.each(cases)('%j', check);
});

test('a ball is a constraint on its variable', async () => {
  const variables = { x: { shape: [2], ball: { center: [1, 1], radius: '2 * r' } } };
  const record = await solveOne({ parameters: { r: [] }, variables, maximize: 'dot([3, 4], x)' }, { r: 0.5 });
  expectClose(record.variables.x, [1.6, 1.8], 1e-6);
});

test('a negative radius leaves no point, though its square would', async () => {
  const model = { parameters: { r: [] }, variables: PLANE, minimize: 'x[0]', constraints: { c: 'norm(x) <= r' } };
  expect((await solveOne(model, { r: -1 })).status).toBe('infeasible');
});

describe('auxiliary variables are made only where they are needed', () => {
  test.each([
    ['norm1(x)', 2], ['abs(x[0]) + abs(-x[0])', 1], ['norm_inf(x)', 1], ['max([max(x), pos(x[0] - 1)])', 1],
    ['norm(x)^2', 0], ['sum(abs(x)^2)', 0], ['abs(exp(x[0]))', 0],
  ])('%s needs %i', (minimize, count) => {
    expect(checkModel({ variables: PLANE, minimize }).auxiliaries).toHaveLength(count);
  });
});

describe('a row that is a second-order cone in affine functions says so', () => {
  const conesOf = (statement: Partial<Model>) => {
    const { graph, rows } = checkModel({ parameters: { r: [] }, variables: PLANE, minimize: 'x[0]', ...statement });
    return rows.flatMap(({ cone }) => (cone ? [[cone.u.length, graph.isFixed(cone.bound) ? 'data' : 'moving']] : []));
  };

  test.each<[Partial<Model>, (number | string)[][]]>([
    [{ constraints: { c: 'norm(x - 1) <= r' } }, [[2, 'data']]],
    [{ variables: { x: { shape: [3], ball: { radius: 'r' } } } }, [[3, 'data']]],
    [{ minimize: 'norm([x[0], x[1], r])' }, [[3, 'moving']]],
    [{ constraints: { c: 'norm(x) <= x[0] + r' } }, [[2, 'moving']]],
    [{ constraints: { c: 'norm(pos(x)) <= r' } }, [[2, 'data']]],
    [{ constraints: { c: 'norm(exp(x)) <= r' } }, []],
    [{ minimize: 'norm(exp(x))' }, []],
  ])('%j', (statement, cones) => {
    expect(conesOf(statement)).toEqual(cones);
  });
});
