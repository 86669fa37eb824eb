// Random quadratically constrained problems, with their functions written out apart from the compiler.
import type { Data, Model } from 'insphere';
import { Random } from '../../src/bench/workloads/random.js';

export type Vector = readonly number[];

export const dot = (a: Vector, b: Vector): number => a.reduce((sum, entry, j) => sum + entry * b[j], 0);
export const minus = (a: Vector, b: Vector): number[] => a.map((entry, j) => entry - b[j]);
export const along = (x: Vector, t: number, d: Vector): number[] => x.map((entry, j) => entry + t * d[j]);
export const total = (values: Vector): number => values.reduce((sum, value) => sum + value, 0);
export const squared = (a: Vector, b: Vector): number => dot(minus(a, b), minus(a, b));
export const gap = (a: ArrayLike<number>, b: ArrayLike<number>): number =>
  Array.from(a).reduce((most, entry, j) => Math.max(most, Math.abs(entry - b[j])), 0);
export const indices = (count: number): number[] => [...Array(count).keys()];

export function ontoBall(x: Vector, center: Vector, radius: number): number[] {
  return along(center, Math.min(1, radius / Math.sqrt(squared(x, center))), minus(x, center));
}

/** Each kind of Q, and an affine set, with the projection on it. Every start lies in all of them. */
export const SETS = {
  space: { settings: {}, project: (x: Vector) => [...x] },
  box: {
    settings: { lower: -0.1, upper: 0.5 },
    project: (x: Vector) => x.map((v) => Math.min(Math.max(v, -0.1), 0.5)),
  },
  orthant: { settings: { lower: 0 }, project: (x: Vector) => x.map((v) => Math.max(v, 0)) },
  ball: {
    settings: { ball: { center: 0.1, radius: 0.5 } },
    project: (x: Vector) => ontoBall(x, x.map(() => 0.1), 0.5),
  },
  plane: { settings: {}, project: (x: Vector) => x.map((v) => v - total(x) / x.length + 0.2) },
};
export type SetName = keyof typeof SETS;

/** ½ xᵀHx + c·x + k */
export interface Quadratic {
  readonly H: number[][];
  readonly c: number[];
  readonly k: number;
}

export const slopeOf = ({ H, c }: Quadratic, x: Vector): number[] => H.map((row, j) => dot(row, x) + c[j]);
export const valueOf = ({ H, c, k }: Quadratic, x: Vector): number =>
  0.5 * dot(H.map((row) => dot(row, x)), x) + dot(c, x) + k;

export interface Family {
  readonly model: Model;
  readonly data: Data;
  readonly start: { x: number[][] };
  /** By instance. Two curved rows come first in g, and then the linear ones. */
  readonly f: readonly Quadratic[];
  readonly g: readonly (readonly Quadratic[])[];
}

export function family(set: SetName, n: number, linearRows: number, count: number, seed: number): Family {
  const random = new Random(seed);
  const vector = (deviation: number): number[] => [...random.normals(n, 0, deviation)];
  const definite = (least: number): number[][] => {
    const root = indices(n).map(() => vector(1 / Math.sqrt(n)));
    return root.map((a, j) => root.map((b, k) => dot(a, b) + (j === k ? least : 0)));
  };
  const flat = indices(n).map(() => indices(n).map(() => 0));
  const starts = indices(count).map(() => SETS.plane.project([...random.uniforms(n, 0.17, 0.23)]));
  const f = starts.map((): Quadratic => ({ H: definite(0.5), c: vector(2), k: 0 }));
  const g = starts.map((x) => indices(2 + linearRows).map((i): Quadratic => {
    const row = { H: i < 2 ? definite(0.1) : flat, c: vector(1), k: 0 };
    return { ...row, k: -valueOf(row, x) - random.uniform(0.05, 0.8) };
  }));
  const curved = (i: number): string => `0.5 * quad_form(x, H[${i}]) + dot(C[${i}], x) + k[${i}] <= 0`;
  return {
    f, g,
    start: { x: starts },
    model: {
      parameters: { P: [n, n], q: [n], H: [2, n, n], C: [2 + linearRows, n], k: [2 + linearRows] },
      variables: { x: { shape: [n], ...SETS[set].settings } },
      minimize: '0.5 * quad_form(x, P) + dot(q, x)',
      constraints: {
        first: curved(0),
        second: curved(1),
        flat: 'C[2:] @ x + k[2:] <= 0',
        ...(set === 'plane' && { level: `sum(x) == ${0.2 * n}` }),
      },
    },
    data: {
      P: f.map(({ H }) => H),
      q: f.map(({ c }) => c),
      H: g.map((rows) => [rows[0].H, rows[1].H]),
      C: g.map((rows) => rows.map(({ c }) => c)),
      k: g.map((rows) => rows.map(({ k }) => k)),
    },
  };
}

/** The point of the unit disc that is nearest to a goal. L₀ = ℓ = L₁ = 2, so Theorem 3 admits α < 1/2. */
export const DISC = {
  parameters: { goal: [2] },
  variables: { x: { shape: [2] } },
  minimize: 'sum_squares(x - goal)',
  constraints: { disc: 'sum_squares(x) <= 1' },
} as const;

/** With no active constraint, x(t) = (exp(−αt), exp(−4αt)) from (1, 1). ℓ = 1 and L₀ = 4. */
export const BOWL = {
  variables: { x: { shape: [2], start: 1 } },
  minimize: '0.5 * x[0]^2 + 2 * x[1]^2',
} as const;
