import { expect, it } from 'vitest';
import { byRotations } from '../../src/study/paper/eigenvalues.js';
import { eigenvalues } from '../../src/study/paper/ml-matrix.js';
import { Random } from '../../src/bench/workloads/random.js';
import { dot, gap, indices } from './problems.js';

it("a browser's eigenvalues are those of ml-matrix, for any rank and scale", () => {
  const random = new Random(8);
  for (const n of [1, 2, 3, 7, 30]) {
    for (const rank of [0, 1, n, 2 * n]) {
      const roots = indices(n).map(() => [...random.normals(rank, 0, 10 ** random.uniform(-4, 4))]);
      const [found, wanted] = [byRotations, eigenvalues].map((method) =>
        method(roots.map((a) => roots.map((b) => dot(a, b)))).sort((a, b) => a - b));
      expect(gap(found, wanted)).toBeLessThanOrEqual(1e-14 * wanted[n - 1]);
    }
  }
});
