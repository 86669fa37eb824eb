import { createSolver, type Model } from 'insphere';
import { expect, expectTypeOf, it } from 'vitest';

// `npm run typecheck` checks the type assertions.

it("types a result by the model's own names", async () => {
  const solver = await createSolver({
    variables: { w: { shape: [2] }, slack: { lower: 0 } },
    minimize: 'sum_squares(w) + slack',
    constraints: { budget: 'sum(w) == 1' },
    outputs: { first: 'w[0]' },
  }, { backend: 'cpu' });
  const result = await solver.solve();
  solver.dispose();

  expectTypeOf(result.variables).toEqualTypeOf<Readonly<Record<'w' | 'slack', Float64Array>>>();
  expectTypeOf<keyof typeof result.duals>().toEqualTypeOf<'budget'>();
  expectTypeOf(result.outputs).toEqualTypeOf<Record<'first', Float64Array>>();
  expectTypeOf(result.instance(0).variables).not.toHaveProperty('x');
  expect(Object.keys(result.variables)).toEqual(['w', 'slack']);
  expect(Object.keys(result.duals)).toEqual(['budget']);
});

it('allows any name for a model that is known only at run time', async () => {
  const model: Model = { variables: { x: {} }, minimize: '(x - 2)^2' };
  const solver = await createSolver(model, { backend: 'cpu' });
  const { variables } = await solver.solve();
  solver.dispose();

  expectTypeOf<keyof typeof variables>().toEqualTypeOf<string>();
  expect(variables.x[0]).toBeCloseTo(2, 3);
});
