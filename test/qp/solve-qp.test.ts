import { DataError, solveQP, type QP } from 'insphere';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';

const TIGHT = { backend: 'cpu', tolerance: 1e-8 } as const;
const flat = (...values: number[]) => Float64Array.from(values);
const near = (values: number[], digits = 6) => values.map((value): unknown => expect.closeTo(value, digits));
const solved = async (problem: QP) => [...(await solveQP(problem, TIGHT)).x];

// The point nearest to (2, 3) with x + y ≤ 3 is (1, 2).
const P = [
  [1, 0],
  [0, 1],
];
const NEAREST = { P, q: [-2, -3], G: [[1, 1]], h: [3] };

describe('one problem', () => {
  it.each<[string, QP]>([
    ['nested arrays', NEAREST],
    ['typed arrays', { P: flat(1, 0, 0, 1), q: Float32Array.of(-2, -3), G: Int8Array.of(1, 1), h: flat(3) }],
    [
      'matrices',
      { P: Matrix.eye(2), q: Matrix.columnVector([-2, -3]), G: Matrix.ones(1, 2), h: Matrix.ones(1, 1).mul(3) },
    ],
    ['one row as a vector', { ...NEAREST, G: [1, 1], h: 3 }],
    ['absent and empty parts', { ...NEAREST, A: [], b: [], lb: null, ub: undefined }],
    [
      'infinite limits',
      {
        ...NEAREST,
        G: [
          [1, 1],
          [1, 0],
        ],
        h: [3, Infinity],
        lb: [-Infinity, 0],
        ub: Infinity,
      },
    ],
  ])('from %s', async (_, problem) => {
    expect(await solved(problem)).toEqual(near([1, 2]));
  });

  it('needs neither P, nor q, nor rows', async () => {
    expect(await solved({ q: [1, -1], lb: 0, ub: [1, 5] })).toEqual(near([0, 5]));
    expect(await solved({ P, A: [[1, 1]], b: [2] })).toEqual(near([1, 1]));
    expect(await solved({ P, q: [-2, -3] })).toEqual(near([2, 3]));
  });

  it('gives duals with Px + q + Gᵀz + Aᵀy = 0, and starts from a result', async () => {
    const { duals } = await solveQP({ ...NEAREST, A: [[1, -1]], b: [0] }, TIGHT);
    expect([...duals.inequalities, ...duals.equalities]).toEqual(near([1, -0.5]));
    const start = await solveQP(NEAREST, TIGHT);
    expect(start.duals.equalities).toHaveLength(0);
    expect([...(await solveQP(NEAREST, { ...TIGHT, start })).x]).toEqual(near([1, 2]));
  });
});

describe('a batch', () => {
  const X = [1, 2, 0, 1, 2, 3];

  it.each<[string, QP]>([
    ['nested', { ...NEAREST, h: [[3], [1], [9]] }],
    ['flat beside nested', { ...NEAREST, h: flat(3, 1, 9) }],
    ['of matrices', { ...NEAREST, P: [0, 1, 2].map(() => Matrix.eye(2)), h: flat(3, 1, 9) }],
    ['flat, with one reading', { P: flat(1, 0, 0, 1), q: flat(-2, -3), G: flat(1, 1), h: flat(3, 1, 9), lb: 0 }],
  ])('%s', async (_, problem) => {
    expect(await solved(problem)).toEqual(near(X));
  });

  it('asks for sizes where flat arrays have two readings', async () => {
    const problem = {
      P: flat(1, 0, 0, 1),
      q: flat(-2, -3, -2, -3, -2, -3),
      G: flat(1, 1, 1, 1, 1, 1),
      h: flat(3, 1, 9),
    };
    await expect(solveQP(problem)).rejects.toThrow(/"inequalities":1.*"inequalities":3.*"sizes"/);
    expect(await solved({ ...problem, sizes: { inequalities: 1 } })).toEqual(near(X));
  });

  it('runs on the GPU', async () => {
    const result = await solveQP({ ...NEAREST, h: flat(3, 1, 9) }, { backend: 'gpu' });
    expect([...result.x]).toEqual(near(X, 3));
    expect([...result.solvedOnGpu]).toEqual([1, 1, 1]);
  });

  it('marks only the instance that is not convex', async () => {
    const { counts } = await solveQP(
      {
        ...NEAREST,
        P: [
          P,
          [
            [1, 0],
            [0, -1],
          ],
        ],
      },
      TIGHT,
    );
    expect(counts).toEqual({ optimal: 1, nonconvex: 1 });
  });
});

it('keeps calls of many sizes apart when they are made at once', async () => {
  const sizes = [1, 2, 3, 4, 5, 6, 7, 1, 2, 3];
  const found = await Promise.all(sizes.map((n, k) => solved({ P: Matrix.eye(n), q: -k })));
  expect(found).toEqual(sizes.map((n, k) => near(Array<number>(n).fill(k))));
});

it.each<[unknown, string]>([
  [{ P, G: [[1, 1]] }, 'G and h go together'],
  [{ P, q: [1, 2, 3] }, 'q has shape [3]'],
  [{ P, c: [1, 2] }, 'no part "c"'],
  [{ P: flat(1, 2, 3), q: flat(1, 2) }, 'No number of variables and rows fits'],
  [{ P, sizes: { n: 2 } }, 'sizes has no "n"'],
  [{}, 'No number of variables'],
  [P, 'takes one object'],
])('refuses %j', async (problem, message) => {
  await expect(solveQP(problem as QP)).rejects.toThrow(message);
  await expect(solveQP(problem as QP)).rejects.toThrow(DataError);
});
