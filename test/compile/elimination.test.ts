import { expect, it } from 'vitest';
import { Random } from '../../src/bench/workloads/random.js';
import { portable } from '../../src/compile/portable.js';
import { Elimination } from '../../src/compile/sparse/elimination.js';
import { Ldl } from '../../src/compile/sparse/ldl.js';
import { Workspace } from '../../src/compile/wasm/workspace.js';

const upTo = (length: number) => Array.from({ length }, (_, k) => k);

function eliminationOf(signs: number[], pairs: number[][], solid = signs.map(() => 1)) {
  const [rows, columns] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
  return new Elimination({ signs, solid: Uint8Array.from(solid), rows, columns });
}

it.each(upTo(12))('solves a random quasi-definite system, seed %d', (seed) => {
  const random = new Random(seed);
  const [n, m, share] = [3 + 4 * seed, 2 + 5 * (seed % 5), [0.05, 0.3, 1][seed % 3]];
  const signs = upTo(n + m).map((node) => (node < n ? 1 : -1));
  const pairs = upTo(n + m).flatMap((i) =>
    upTo(Math.min(i + 1, n)).filter((j) => i === j || random.uniform() < share).map((j) => [i, j]));
  pairs.push(...upTo(m).map((i) => [n + i, n + i]));
  const values = pairs.map(([i, j]) => (i === j ? signs[i] * (n + 1) : 2 * random.uniform() - 1));
  const elimination = eliminationOf(signs, pairs);
  const x = signs.map(() => random.normal());
  const right = new Float64Array(n + m);
  pairs.forEach(([i, j], k) => {
    right[i] += values[k] * x[j];
    if (i !== j) right[j] += values[k] * x[i];
  });

  const workspace = new Workspace(elimination.bytes + 64 * (n + m));
  const plan = elimination.plan(workspace);
  for (const ldl of [new Ldl(plan), portable(workspace, 'Ldl', Ldl, plan)]) {
    elimination.positions().forEach((position, k) => (ldl.matrix[position] = values[k]));
    const [v, product] = [workspace.copyOf(right), workspace.floats(n + m)];
    ldl.factor();
    expect(ldl.keptSigns()).toBe(true);
    ldl.solve(v);
    x.forEach((entry, node) => expect(v[node]).toBeCloseTo(entry, 11));
    ldl.multiply(v, product);
    right.forEach((entry, i) => expect(product[i]).toBeCloseTo(entry, 10));
  }
});

it('a chain with a hub gets no fill', () => {
  const size = 5000;
  const pairs = upTo(size - 1).flatMap((k) => (k === 0 ? [[1, 0]] : [[k + 1, k], [k + 1, 0]]));
  expect(eliminationOf(upTo(size).map(() => 1), pairs).entries).toBe(pairs.length);
});

it('a grid gets far less fill than its band', () => {
  const side = 60;
  const pairs = upTo(side * side).flatMap((k) =>
    [...(k % side ? [[k, k - 1]] : []), ...(k >= side ? [[k, k - side]] : [])]);
  expect(eliminationOf(upTo(side * side).map(() => 1), pairs).entries).toBeLessThan(side ** 3 / 3);
});

it('like parts, and a grid, take a short list of steps', () => {
  const pairs = upTo(1000).flatMap((k) => [[1000 + k, k], [2000 + k, k], [2000 + k, 1000 + k]]);
  const elimination = eliminationOf(upTo(3000).map(() => 1), pairs);
  expect(elimination.plan(new Workspace(elimination.bytes)).factor.length).toBeLessThan(100);
  const cells = upTo(3600).flatMap((k) => [...(k % 60 ? [[k, k - 1]] : []), ...(k >= 60 ? [[k, k - 60]] : [])]);
  const grid = eliminationOf(upTo(3600).map(() => 1), cells);
  expect(grid.bytes).toBeLessThan(6 * grid.work);
});

it('a node with a zero on the diagonal comes after a neighbour', () => {
  const { place } = eliminationOf([1, 1, 1, -1], [[1, 0], [2, 0], [2, 1], [3, 2]], [1, 1, 1, 0]);
  expect(place[3]).toBeGreaterThan(place[2]);
});
