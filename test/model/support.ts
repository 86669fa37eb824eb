import { createSolver, type Data, type InstanceRecord, type Model, ModelError } from 'insphere';
import { expect } from 'vitest';
import { checkModel } from '../../src/model/check-model.js';
import { declare } from '../../src/model/declarations.js';
import { readFields } from '../../src/model/fields.js';
import { Graph } from '../../src/model/graph.js';
import { Lowering } from '../../src/model/lowering.js';

export type Nested = number | Nested[];

/** The shape and the entries of an expression of constants. */
export function fold(text: string, constants: Record<string, Nested> = {}) {
  const graph = new Graph();
  const model = readFields(graph, { constants, variables: { unused: {} } }, 'model', 'a model');
  const { scope } = declare(graph, model, false);
  const { shape, items } = new Lowering(graph, scope, { title: 'test', text }).expression();
  return { shape, values: items.map((item) => graph.constantValue(item) ?? NaN) };
}

export function expectClose(found: unknown, wanted: Nested, tolerance = 1e-12): void {
  const [values, targets] = [found, wanted].map((side) => [side].flat(9) as number[]);
  const close = (value: number, k: number) =>
    typeof value === 'number' && Math.abs(value - targets[k]) <= tolerance * Math.max(1, Math.abs(targets[k]));
  expect(values.map((value, k) => (close(value, k) ? targets[k] : value))).toEqual(targets);
}

/** The message with which the checker refuses a model. */
export function complaint(model: unknown): string {
  try {
    checkModel(model);
  } catch (error) {
    if (error instanceof ModelError) return error.message;
    throw error;
  }
  throw new Error('The model was accepted.');
}

/** The text that a message's carets stand under. */
export function marked(message: string): string {
  const [excerpt, carets] = message.split('\n').slice(-2);
  return excerpt.slice(carets.indexOf('^'), carets.length);
}

export async function solveOne(model: Model, data: Data = {}): Promise<InstanceRecord> {
  const solver = await createSolver(model, { backend: 'cpu', threads: 1 });
  try {
    return (await solver.solve(data, { tolerance: 1e-8 })).instance(0);
  } finally {
    solver.dispose();
  }
}
