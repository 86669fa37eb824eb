import { describe, expect, it } from 'vitest';
import { Bulk } from '../../src/batch/bulk.js';
import { Store } from '../../src/batch/store.js';
import { Dependence } from '../../src/compile/dependence.js';
import { compile } from '../../src/compile/program.js';
import { compiled, interpreted } from '../../src/compile/wasm/bulk-code.js';
import { checkModel } from '../../src/model/check-model.js';
import type { Graph, Node } from '../../src/model/graph.js';
import { Op } from '../../src/model/operations.js';
import { Random } from '../../src/bench/workloads/random.js';

const random = new Random(3);
const EDGES = [0, 1, -1, -0.5, 700, -700, 709.7, 710, -745, -746, 1e-300, 5e-324, 1e300, Infinity, -Infinity, NaN];
const wide = random.normals(6000).map((z, k) => Math.sign(Math.sin(k)) * 10 ** (z * (k % 3 === 0 ? 60 : 2)));
// An odd count, of several blocks. The second half keeps both lanes of a pair within the series' range.
const a = Float64Array.of(...EDGES, ...wide, ...wide.map(Math.abs), 2);
const b = a.toReversed();

/** Evaluates a formula of two per-instance parameters and a shared one. */
function evaluate(
  formula: (graph: Graph, ...parameters: Node[]) => Node, makeCode: typeof compiled, unless?: (graph: Graph) => Node,
): Float64Array {
  const model = checkModel({ parameters: { a: [], b: [], c: [] }, variables: { x: {} }, minimize: 'x^2' });
  const nodes = [formula(model.graph, ...[0, 1, 2].map((k) => model.graph.parameter(k)))];
  const columns = [a, b, Float64Array.of(3)].map((values) => ({ values, size: 1, varies: values.length > 1 }));
  const store = new Store(new Dependence(model, [true, true, false]), 64, false);
  const outputs = [{ nodes, bytes: 8 } as const];
  const request = unless ? { outputs: [], fallback: { ...outputs[0], unless: unless(model.graph) } } : { outputs };
  const bulk = new Bulk(compile(model), store, { ...request, target: store.block }, makeCode);
  const values = new Float64Array(a.length);
  bulk.beginBatch(columns);
  store.makeRoom(store.blocksFor(a.length));
  store.forEachBlock({ first: 0, count: a.length, firstBlock: 0 }, (address, before, count) => {
    store.load(address, columns, before, count);
    bulk.code.run(address, address, count);
    store.read(address, bulk.regions[0], values, before, count);
  });
  return values;
}

describe('WebAssembly', () => {
  it.each<[string, (graph: Graph, ...parameters: Node[]) => Node]>([
    ['sums and products', (g, u, v, w) => g.sum([u, g.negate(v), g.dot([u, v, w], [v, w, g.apply(Op.exp, w)])])],
    ['absolute products', (g, u, v, w) => g.dotOfLists(Op.absDot, g.list([u, w]), g.list([v, u]))],
    ['quotients and roots', (g, u, v) => g.apply(Op.divide, g.apply(Op.sqrt, u), g.apply(Op.abs, v))],
    ['powers', (g, u, v) => g.apply(Op.power, u, v)],
    ['extremes', (g, u, v, w) => g.apply(Op.min, g.apply(Op.max, u, v), g.apply(Op.positive, g.multiply(v, w)))],
    ['negated terms', (g, u, v, w) =>
      g.sum([g.negate(u), g.negate(v), g.dot([g.negate(u), g.negate(v)], [g.negate(v), w])])],
    ['negated values', (g, u, v) => g.apply(Op.select, g.negate(u), g.negate(v), g.apply(Op.abs, g.negate(u)))],
    ['a negation alone', (g, u) => g.negate(u)],
    ['clamps', (g, u) => g.apply(Op.min, g.apply(Op.max, u, g.constant(-2)), g.one)],
    ['choices', (g, u, v, w) => g.apply(Op.select, u, v, w)],
    ['choices of zero', (g, u, v) => g.apply(Op.select, u, g.zero, g.apply(Op.select, v, u, g.zero))],
  ])('gives exactly the tape\'s %s', (_, formula) => {
    expect(evaluate(formula, compiled)).toEqual(evaluate(formula, interpreted));
  });

  it('computes a fallback wherever its condition fails, NaN included, and spares itself most of the others', () => {
    const values = evaluate((g, u, v) => g.subtract(v, u), compiled, (g) => g.parameter(0));
    expect(a.filter((u, k) => !(u >= 0) && !Object.is(values[k], b[k] - u))).toHaveLength(0);
    expect(values.filter((value) => value === 0).length).toBeGreaterThan(wide.length);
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
