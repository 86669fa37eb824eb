import { describe, expect, it } from 'vitest';
import { Random } from '../../src/bench/workloads/random.js';

const COUNT = 200_000;

function moment(values: Float64Array, power: number, center = 0): number {
  return values.reduce((sum, value) => sum + (value - center) ** power, 0) / values.length;
}

describe('Random', () => {
  it('repeats for a seed', () => {
    expect(new Random(7).normals(9)).toEqual(new Random(7).normals(9));
  });

  it.each([1, -1, 2 ** 32])('gives seeds 0 and %d unrelated streams', (seed) => {
    const other = new Random(seed).normals(COUNT);
    expect(moment(new Random(0).normals(COUNT).map((value, k) => value * other[k]), 1)).toBeCloseTo(0, 1.7);
  });

  it('draws uniform numbers inside their interval', () => {
    const values = new Random().uniforms(COUNT, 2, 5);
    expect(values.every((value) => value > 2 && value < 5)).toBe(true);
    expect(moment(values, 1)).toBeCloseTo(3.5, 2);
    expect(moment(values, 2, 3.5)).toBeCloseTo(0.75, 2);
  });

  it('draws normal numbers', () => {
    const values = new Random().normals(COUNT, 1, 0.5);
    expect(moment(values, 1)).toBeCloseTo(1, 2);
    expect(moment(values, 2, 1)).toBeCloseTo(0.5 ** 2, 2);
    expect(moment(values, 4, 1)).toBeCloseTo(3 * 0.5 ** 4, 2);
  });

  it('draws logistic numbers', () => {
    const random = new Random();
    expect(moment(Float64Array.from({ length: COUNT }, () => random.logistic()), 2)).toBeCloseTo(Math.PI ** 2 / 3, 1);
  });

  it('refuses a seed that is not whole', () => {
    expect(() => new Random(0.5)).toThrow('whole number, not 0.5');
  });
});

it.each([0.3, 12, 950])('draws Poisson counts with mean and variance %d', (mean) => {
  const random = new Random(1);
  const counts = Array.from({ length: 20_000 }, () => random.poisson(mean));
  const average = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
  expect(average(counts) / mean).toBeCloseTo(1, 1);
  expect(average(counts.map((count) => (count - mean) ** 2)) / mean).toBeCloseTo(1, 1);
});
