import { describe, expect, it } from 'vitest';
import { Bulk } from '../../src/batch/bulk.js';
import { Dependence } from '../../src/compile/dependence.js';
import { compile } from '../../src/compile/program.js';
import { compiled, interpreted } from '../../src/compile/wasm/bulk-code.js';
import { checkModel } from '../../src/model/check-model.js';
import type { Graph, Node } from '../../src/model/graph.js';
import { Op } from '../../src/model/operations.js';
import { Random } from '../../src/workloads/random.js';

const random = new Random(3);
const EDGES = [0, 1, -1, -0.5, 700, -700, 709.7, 710, -745, -746, 1e-300, 5e-324, 1e300, Infinity, -Infinity, NaN];
const wide = random.normals(6000).map((z, k) => Math.sign(Math.sin(k)) * 10 ** (z * (k % 3 === 0 ? 60 : 2)));
// An odd count, of several blocks. The second half keeps both lanes of a pair within the series' range.
const a = Float64Array.of(...EDGES, ...wide, ...wide.map(Math.abs), 2);
const b = a.toReversed();

/** Evaluates a formula of two per-instance parameters and a shared one. */
function evaluate(formula: (graph: Graph, ...parameters: Node[]) => Node, makeCode: typeof compiled): Float64Array {
  const model = checkModel({ parameters: { a: [], b: [], c: [] }, variables: { x: {} }, minimize: 'x^2' });
  const nodes = [formula(model.graph, ...[0, 1, 2].map((k) => model.graph.parameter(k)))];
  const columns = [a, b, Float64Array.of(3)].map((values) => ({ values, size: 1, varies: values.length > 1 }));
  const dependence = new Dependence(model, [true, true, false]);
  const bulk = new Bulk(compile(model), dependence, { outputs: [{ nodes, bytes: 8 }] }, makeCode);
  const values = new Float64Array(a.length);
  bulk.beginBatch(columns);
  bulk.run(columns, 0, a.length, [values]);
  return values;
}

describe('WebAssembly', () => {
  it.each<[string, (graph: Graph, ...parameters: Node[]) => Node]>([
    ['sums and products', (g, u, v, w) => g.sum([u, g.negate(v), g.dot([u, v, w], [v, w, g.apply(Op.exp, w)])])],
    ['absolute products', (g, u, v, w) => g.dotOfLists(Op.absDot, g.list([u, w]), g.list([v, u]))],
    ['quotients and roots', (g, u, v) => g.apply(Op.divide, g.apply(Op.sqrt, u), g.apply(Op.abs, v))],
    ['powers', (g, u, v) => g.apply(Op.power, u, v)],
    ['extremes', (g, u, v, w) => g.apply(Op.min, g.apply(Op.max, u, v), g.apply(Op.positive, g.multiply(v, w)))],
    ['choices', (g, u, v, w) => g.apply(Op.select, u, v, w)],
    ['choices of zero', (g, u, v) => g.apply(Op.select, u, g.zero, g.apply(Op.select, v, u, g.zero))],
  ])('gives exactly the tape\'s %s', (_, formula) => {
    expect(evaluate(formula, compiled)).toEqual(evaluate(formula, interpreted));
  });

  it.each(['exp', 'log', 'log1p'] as const)('has %s to a few roundings, over all of float64', (name) => {
    const values = evaluate((graph, u) => graph.apply(Op[name], u), compiled);
    const wrong = a.filter((u, k) => {
      const exact = Math[name](u);
      return !Object.is(values[k], exact) && !(Math.abs(values[k] - exact) <= 3 * Number.EPSILON * Math.abs(exact));
    });
    expect([...wrong]).toEqual([]);
  });
});
