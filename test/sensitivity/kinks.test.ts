import type { Data, Model } from 'insphere';
import { describe, expect, it } from 'vitest';
import { close, withSolver } from './support.js';

interface Case {
  readonly model: Model;
  readonly data: Data;
  readonly smooth: number;
  /** The derivative of x, and then of the objective, as p rises; and as it falls, if that is not the opposite. */
  readonly rising: readonly number[];
  readonly falling?: readonly number[];
}

const scalar = (minimize: string, constraints = {}, x = {}): Model =>
  ({ parameters: { p: [] }, variables: { x }, minimize, constraints });
const pair = (minimize: string, constraints = {}, x = {}): Model => scalar(minimize, constraints, { shape: [2], ...x });

const CASES: Record<string, Case> = {
  'a weakly active bound': {
    model: scalar('(x - p)^2', {}, { upper: 1 }), data: { p: 1 }, smooth: 0, rising: [0, 0], falling: [-1, 0],
  },
  'a weakly active bound that nothing disturbs': {
    model: pair('(x[0] - p)^2 + x[1]^2', {}, { lower: 0 }), data: { p: 1 }, smooth: 1, rising: [1, 0, 0],
  },
  'a row that is stated twice': {
    model: pair('sum_squares(x - 2)', ['sum(x) <= p', '2 * sum(x) <= 2 * p', 'x[0] == x[1]', 'x[1] == x[0]']),
    data: { p: 2 }, smooth: 1, rising: [0.5, 0.5, -2],
  },
  'rows that part': {
    model: scalar('(x - 2)^2', ['x <= p', '3 * x <= 3']), data: { p: 1 }, smooth: 0, rising: [0, 0], falling: [-1, 2],
  },
  'a vertex of three rows': {
    model: pair('-x[0] - 2 * x[1]', ['sum(x) <= p'], { upper: 1 }),
    data: { p: 2 }, smooth: 0, rising: [0, 0, 0], falling: [-1, 0, 1],
  },
  'a tie between two vertices': {
    model: pair('x[0] + p * x[1]', ['sum(x) == 1'], { lower: 0 }),
    data: { p: 1 }, smooth: 0, rising: [0, 0, 0], falling: [0, 0, -1],
  },
  'a coefficient at the threshold of an L1 term': {
    model: scalar('0.5 * (x - p)^2 + abs(x)'), data: { p: 1 }, smooth: 0, rising: [1, 1], falling: [0, -1],
  },
  'an L1 fit at zero': {
    model: pair('sum_squares(x - p) + 3 * norm1(x)'), data: { p: 1 }, smooth: 1, rising: [0, 0, 4],
  },
  'an exact L1 fit': {
    model: scalar('norm1([1, 2, 4] * (x - p))'), data: { p: 1 }, smooth: 1, rising: [1, 0],
  },
  'a limit on an L1 norm that does not bind': {
    model: pair('sum_squares(x - p)', ['norm1(x) <= 9']), data: { p: 1 }, smooth: 1, rising: [1, 1, 0],
  },
  'the tip of a cone': {
    model: pair('norm(x - p) + 0.1 * sum_squares(x)'), data: { p: 1 }, smooth: 1, rising: [1, 1, 0.4],
  },
  'the tip of a cone that is about to be left': {
    model: pair('norm(x) + 0.5 * sum_squares(x - [0.6, 0.8] * p)'),
    data: { p: 1 }, smooth: 0, rising: [0.6, 0.8, 1], falling: [0, 0, -1],
  },
  'the tip of a cone with no multiplier': {
    model: scalar('sum_squares(x - [3, 4, 1] * p)', ['norm(x[:2]) <= x[2]'], { shape: [3] }),
    data: { p: 0 }, smooth: 0, rising: [1.8, 2.4, 3, 0], falling: [-1.2, -1.6, 2, 0],
  },
  'a weakly active ball': {
    model: pair('sum_squares(x - [3, 4])', {}, { ball: { radius: 'p' } }),
    data: { p: 5 }, smooth: 0, rising: [0, 0, 0], falling: [-0.6, -0.8, 0],
  },
  'a kink of the data': {
    model: scalar('(x - abs(p) - maximum(2 * p, 0))^2'), data: { p: 0 }, smooth: 0, rising: [3, 0], falling: [1, 0],
  },
  'a tie of the data that is no kink': {
    model: scalar('(x - logistic(p))^2', ['x <= 5 + abs(p)']), data: { p: 0 }, smooth: 1, rising: [0.5, 0],
  },
};

describe('degenerate solutions', () => {
  it.each(Object.keys(CASES))('%s', (name) => withSolver(CASES[name].model, async (solver) => {
    const { data, smooth, rising, falling = rising.map((slope) => -slope) } = CASES[name];
    const result = await solver.solve(data);
    for (const [p, expected] of [[1, rising], [-1, falling]] as const) {
      const pushed = await solver.jvp(data, result, { p });
      expect([...pushed.variables.x, ...pushed.objective, ...pushed.smooth]).toEqual(close([...expected, smooth]));
    }
    const pulled = await solver.vjp(data, result, { objective: 1, variables: { x: result.variables.x.map(() => 1) } });
    const [right, left] = [rising, falling].map((slopes) => slopes.reduce((a, b) => a + b));
    expect(close([right, -left])).toContainEqual(pulled.parameters.p[0]);
    expect([...pulled.smooth]).toEqual([smooth]);
  }));

  it('sees a kink beside a far larger variable', () => withSolver({
    parameters: { goal: [2] }, variables: { x: { shape: [2], lower: 0 } }, minimize: 'sum_squares(x - goal)',
  }, async (solver) => {
    const data = { goal: [1e7, 0] };
    const { variables, smooth } = await solver.jvp(data, await solver.solve(data), { goal: [1, 1] });
    expect([...variables.x, ...smooth]).toEqual(close([1, 1, 0]));
  }));

  it('follows the moves that keep dependent equalities consistent', () => withSolver({
    parameters: { a: [], b: [] },
    variables: { x: { shape: [2] } },
    minimize: 'sum_squares(x)',
    constraints: ['sum(x) == a', '2 * sum(x) == b'],
  }, async (solver) => {
    const data = { a: 1, b: 2 };
    const result = await solver.solve(data);
    const { variables, smooth } = await solver.jvp(data, result, { a: 1, b: 2 });
    expect([...variables.x, ...smooth]).toEqual(close([0.5, 0.5, 0]));
    const { parameters: { a, b } } = await solver.vjp(data, result, { variables: { x: [1, 0] } });
    expect(a[0] + 2 * b[0]).toBeCloseTo(0.5, 7);
  }));

  it('does not call a line of solutions, an elbow or a root of zero smooth', async () => {
    for (const model of [pair('(sum(x) - p)^2'), scalar('huber(x, p) + (x - 2)^2'), scalar('(x - sqrt(p - 1))^2')]) {
      await withSolver(model, async (solver) => {
        const { variables, smooth } = await solver.jvp({ p: 1 }, await solver.solve({ p: 1 }), { p: 1 });
        expect([variables.x.every(Number.isFinite), ...smooth]).toEqual([true, 0]);
      });
    }
  });

  it('takes an infinite limit as one that does not move', () => withSolver({
    parameters: { cap: [], scale: [] },
    variables: { x: { shape: [2], upper: 'cap * scale', ball: { radius: '9 * cap' } } },
    minimize: 'sum_squares(x - 4 * scale)',
    constraints: ['scale * (sum(x) - 3 * cap) <= 0'],
  }, async (solver) => {
    const data = { cap: [Infinity, 1], scale: 1 };
    const result = await solver.solve(data);
    const pushed = await solver.jvp(data, result, data);
    expect([...pushed.variables.x, ...pushed.smooth]).toEqual(close([4, 4, 2, 2, 1, 1]));
    const { parameters: { cap, scale } } = await solver.vjp(data, result, { variables: { x: [1, 0] } });
    expect([...cap, ...scale]).toEqual(close([0, 1, 5]));
  }));
});
