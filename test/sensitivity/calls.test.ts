import { DataError } from 'insphere';
import { describe, expect, it } from 'vitest';
import { close, withSolver } from './support.js';

const MODEL = {
  parameters: { goal: [2], cap: [] },
  variables: { x: { shape: [2], lower: 0 } },
  minimize: 'sum_squares(x - goal)',
  constraints: { total: 'sum(x) <= cap' },
};

describe('vjp and jvp', () => {
  it('give zeros for instances that are not optimal, whatever those hold', () => withSolver(MODEL, async (solver) => {
    const data = { goal: [1, 1], cap: [1, NaN, -1] };
    const result = await solver.solve(data);
    const pulled = await solver.vjp(data, result, { variables: { x: [[1, 0], [NaN, 1], [1, NaN]] } });
    expect([...pulled.parameters.goal, ...pulled.parameters.cap]).toEqual(close([0.5, -0.5, 0.5, 0, 0]));
    const pushed = await solver.jvp(data, result, { cap: [1, NaN, 1] });
    expect([...pushed.objective, ...pushed.duals.total]).toEqual(close([-1, 0, 0, -1, 0, 0]));
    expect([...pulled.smooth, ...pushed.smooth]).toEqual([1, 0, 0, 1, 0, 0]);
  }));

  it('take a copy of a result, and an empty batch', () => withSolver(MODEL, async (solver) => {
    const data = { goal: [1, 1], cap: 1 };
    const { status, objective, variables, duals } = await solver.solve(data);
    const pushed = await solver.jvp(data, structuredClone({ status, objective, variables, duals }), { cap: 2 });
    expect([...pushed.variables.x]).toEqual(close([1, 1]));
    const none = { ...data, cap: [] };
    const { parameters } = await solver.vjp(none, await solver.solve(none), { objective: 1 });
    expect([...parameters.goal, ...parameters.cap]).toEqual([0, 0]);
  }));

  it('take a model with no parameters, and a constraint with no entries', () => withSolver({
    variables: { x: { shape: [1] } }, minimize: 'sum_squares(x - 1)', constraints: { none: 'x[:0] <= 1' },
  }, async (solver) => {
    const pulled = await solver.vjp({}, await solver.solve(), { objective: 1 });
    expect(pulled).toEqual({ parameters: {}, smooth: Uint8Array.of(1) });
  }));

  it('differentiate in a shared entry that is zero', () => withSolver({
    parameters: { A: [12, 12], b: [12] },
    variables: { x: { shape: [12] } },
    minimize: 'sum_squares(x)',
    constraints: ['A @ x == b'],
  }, async (solver) => {
    const b = new Float64Array(24).map((_, k) => k);
    const data = { A: new Float64Array(144).map((_, k) => +(k % 13 === 0)), b };
    const x = new Float64Array(12).fill(1, 0, 1);
    const { parameters } = await solver.vjp(data, await solver.solve(data), { variables: { x } });
    expect([...parameters.A.subarray(0, 12)]).toEqual(close(x.map((_, k) => -b[k] - b[12 + k])));
  }));

  it('name what is wrong with their arguments', () => withSolver(MODEL, async (solver) => {
    const data = { goal: [[1, 1], [3, -1]], cap: 1 };
    const result = await solver.solve(data);
    const calls: [() => Promise<unknown>, string][] = [
      [() => solver.jvp(data, result, { gaol: 1 }), 'tangents has "gaol", but can have only: goal, cap.'],
      [() => solver.jvp(data, result, { goal: 1 }), 'tangents.goal has shape [], but needs [2] if shared'],
      [() => solver.jvp(data, result, { cap: [1, 2, 3] }), 'tangents.cap has 3 instances, but the data has 2.'],
      [() => solver.jvp(data, result, undefined as never), 'tangents should be an object'],
      [() => solver.vjp(data, result, { x: [1, 1] } as never), 'weights has "x", but can have only: variables, obj'],
      [() => solver.vjp(data, result, { outputs: { y: 1 } }), 'weights.outputs has "y", but can have only: nothing.'],
      [() => solver.vjp(data, result, { objective: [1, NaN] }), 'weights.objective has NaN in instance 1.'],
      [() => solver.vjp(data, { ...result, duals: {} }, {}), 'result.duals.total should hold numbers'],
      [() => solver.vjp({ ...data, goal: [1, 1] }, result, {}), 'result.status has 2 instances, but the data has 1.'],
      [() => solver.vjp({ ...data, goal: [1, 1], cap: [1, 1] }, result, {}), 'not that of this data: instance 1'],
      [() => solver.vjp({ ...data, cap: 0.2 }, result, {}), 'not that of this data: instance 0'],
    ];
    for (const [call, message] of calls) {
      await expect(call()).rejects.toSatisfy((error) => error instanceof DataError && error.message.includes(message));
    }
  }));
});
