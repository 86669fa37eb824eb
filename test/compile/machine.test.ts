import { afterEach, expect, test, vi } from 'vitest';
import { Reader } from '../../src/batch/reader.js';
import { Random } from '../../src/bench/workloads/random.js';
import { Dependence } from '../../src/compile/dependence.js';
import { Formulas } from '../../src/compile/formulas.js';
import { FIRST_STAGE, Machine } from '../../src/compile/machine.js';
import { compile } from '../../src/compile/program.js';
import { Workspace } from '../../src/compile/wasm/workspace.js';
import { checkModel } from '../../src/model/check-model.js';
import type { Graph, Node } from '../../src/model/graph.js';
import { Op } from '../../src/model/operations.js';

afterEach(() => vi.unstubAllGlobals());

const N = 60;

/** A model with N shared parameters, N for each instance, and N variables. */
function setUp() {
  const model = { parameters: { a: [N], b: [N] }, variables: { x: { shape: [N] } }, minimize: '0' };
  const program = compile(checkModel(model));
  return { program, graph: program.graph, dependence: new Dependence(program.model, [false, true]) };
}

const columnsOf = (shared: Float64Array, own: Float64Array) =>
  [{ values: shared, size: N, varies: false }, { values: own, size: N, varies: true }];

/** Operations on earlier nodes. Their values are small whole numbers, which every order of summation gives exactly. */
function grow(graph: Graph, nodes: Node[], random: Random, count: number): Node[] {
  const below = (limit: number): number => Math.floor(limit * random.uniform());
  const some = (length: number): Node[] => Array.from({ length }, () => nodes[below(nodes.length)]);
  const makers = [
    (length: number) => graph.sum(some(length)),
    (length: number) => graph.dot(some(length), some(length)),
    (length: number) => graph.dotOfLists(Op.absDot, graph.list(some(length)), graph.list(some(length))),
    () => graph.apply(Op.select, ...some(3)),
    () => graph.negate(some(1)[0]),
  ];
  return Array.from({ length: count }, () => {
    const value = makers[below(makers.length)](1 + below(13));
    const clamped = graph.apply(Op.max, graph.apply(Op.min, value, graph.constant(99)), graph.constant(-99));
    nodes.push(clamped);
    return value;
  });
}

test.each([1, 2, 3])('an irregular graph gives the tape\'s numbers, as data and points change: seed %d', (seed) => {
  const { program, graph, dependence } = setUp();
  const random = new Random(seed);
  const nodes: Node[] = [];
  const [, , early] = [0, N, undefined].map((offset) => {
    for (let k = 0; k < N; k++) nodes.push(offset === undefined ? graph.variable(k) : graph.parameter(offset + k));
    return grow(graph, nodes, random, 400);
  });
  const outputs = {
    early: { nodes: early, stage: FIRST_STAGE },
    late: { nodes: grow(graph, nodes, random, 400), stage: FIRST_STAGE + 1 },
  };
  const compiled = new Machine(program, dependence, outputs);
  vi.stubGlobal('WebAssembly', undefined);
  const interpreted = new Machine(program, dependence, outputs);
  expect(compiled.stages.map(String).filter((text) => !text.includes('[native code]'))).toEqual([]);

  const [found, expected] = [compiled, interpreted].map((machine) => {
    const numbers = new Random(seed);
    const draw = (count: number): Float64Array => numbers.normals(count).map((z) => Math.round(2 * z));
    const reader = new Reader(machine);
    return Array.from({ length: 8 }, (_, k) => {
      if (k % 4 === 0) reader.beginBatch(columnsOf(draw(N), draw(2 * N)));
      if (k % 2 === 0) reader.load((k % 4) / 2);
      machine.point.set(draw(N));
      for (const stage of machine.stages.slice(FIRST_STAGE)) stage();
      // Adding zero drops the sign of a zero.
      return [...machine.view('early'), ...machine.view('late')].map((value) => value + 0);
    });
  });
  expect(found).toEqual(expected);
});

test('a number that is not finite is noticed anywhere in an instance\'s data, even if nothing uses it', () => {
  const { program, dependence } = setUp();
  const reader = new Reader(new Machine(program, dependence, {}));
  const own = new Float64Array((N + 1) * N).map((_, k) => (k % (N + 1) > 0 ? 1 : k % 2 ? NaN : -Infinity));
  reader.beginBatch(columnsOf(new Float64Array(N), own));
  expect(Array.from({ length: N + 1 }, (_, k) => reader.load(k))).toEqual([...new Array<boolean>(N).fill(false), true]);
});

test('many conditions hold together only if each does', () => {
  const { program, graph, dependence } = setUp();
  const all = new Formulas(graph).all(Array.from({ length: N }, (_, j) => graph.variable(j)));
  const machine = new Machine(program, dependence, { all: { nodes: [all], stage: FIRST_STAGE } });
  const holds = Array.from({ length: N + 1 }, (_, j) => {
    machine.point.fill(0).fill(j % 2 ? NaN : -1, j, j + 1);
    machine.stages[FIRST_STAGE]();
    return machine.view('all')[0] >= 0;
  });
  expect(holds).toEqual([...new Array<boolean>(N).fill(false), true]);
});

test('once address space runs out, workspaces stop asking for a while, and then ask again', () => {
  const Memory = vi.fn(function refuse() {
    throw new RangeError('could not allocate memory');
  });
  vi.stubGlobal('WebAssembly', { Memory });
  for (let k = 0; k < 100; k++) expect(new Workspace(16).floats(2)).toHaveLength(2);
  expect(Memory).toHaveBeenCalledOnce();
  vi.unstubAllGlobals();
  expect(Array.from({ length: 1000 }).some(() => new Workspace(16).memory)).toBe(true);
});
