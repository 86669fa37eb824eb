import { expect } from 'vitest';

export function expectClose(found: ArrayLike<number>, wanted: ArrayLike<number>, tolerance: number): void {
  expect(found.length).toBe(wanted.length);
  expect(found.length).toBeGreaterThan(0);
  expect(Math.max(...Array.from(found, (value, k) => Math.abs(value - wanted[k])))).toBeLessThanOrEqual(tolerance);
}
