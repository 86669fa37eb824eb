import fc from 'fast-check';
import { createSolver, type Model, ModelError, STATUSES } from 'insphere';
import { expect, test } from 'vitest';
import { parseExpression, parseRelation } from '../../src/model/syntax/parser.js';
import { anyText, damagedModel, DATA, DECLARATIONS, wellFormedModel } from './arbitraries.js';

/** A longer search: INSPHERE_FUZZ=50 npx vitest run test/model/properties */
const EFFORT = Number(process.env.INSPHERE_FUZZ ?? 1);
const runs = (count: number) => ({ seed: 2024, numRuns: count * EFFORT });

function expectClear(error: unknown): void {
  if (!(error instanceof ModelError)) throw error;
  expect(error.message).toMatch(/^(The|With|Constraint|Variable|Parameter|Constant|Size|Definition|Output|").{15,}/);
  expect(error.message).not.toMatch(/undefined|\[object /);
  expect(error.message.length).toBeLessThan(800);
}

/** Whether the model is taken. Anything but a solver or a clear refusal is thrown. */
async function isTaken(model: unknown, data?: Record<string, number | number[] | number[][]>): Promise<boolean> {
  const solver = await createSolver(model as Model, { backend: 'cpu', threads: 1 }).catch(expectClear);
  if (solver && data) expect(STATUSES).toContain((await solver.solve(data, { maxIterations: 3 })).instance(0).status);
  solver?.dispose();
  return solver !== undefined;
}

test('any text gives a tree, or an error that points into it', () => {
  fc.assert(fc.property(anyText, fc.constantFrom(parseExpression, parseRelation), (text, parse) => {
    try {
      const tree = parse({ title: 'The text', text });
      const { start, end } = 'kind' in tree ? tree : tree.links[0];
      expect(0 <= start && start < end && end <= text.length).toBe(true);
    } catch (error) {
      expectClear(error);
      const [, excerpt, carets, ...rest] = (error as Error).message.split('\n');
      expect(carets).toMatch(/^ +\^+$/);
      expect(carets.length).toBeLessThanOrEqual(excerpt.length + 1);
      expect(rest).toEqual([]);
    }
  }), runs(3000));
});

test('any text as an objective gives a solver or a clear error', async () => {
  const variables = { x: { shape: [2] }, t: {} };
  await fc.assert(fc.asyncProperty(anyText, async (minimize) => {
    await isTaken({ ...DECLARATIONS, variables, minimize });
  }), runs(1000));
});

test('any value in any place of a model gives a solver or a clear error', async () => {
  await fc.assert(fc.asyncProperty(damagedModel, async (model) => void await isTaken(model)), runs(1500));
});

test('any model that follows the grammar gives a clear error, or a solver that gives a status', async () => {
  let taken = 0;
  await fc.assert(fc.asyncProperty(wellFormedModel, async (model) => {
    if (await isTaken(model, DATA)) taken++;
  }), runs(2000));
  expect(taken).toBeGreaterThan(200 * EFFORT);
});
