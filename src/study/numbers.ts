/** Rounding leaves 0.001 as 0.0010000000000000002. */
const tidy = (value: number): number => Number(value.toPrecision(12));

/** `count` values from `first` to `last`, evenly spaced. */
export function evenlySpaced(first: number, last: number, count: number): number[] {
  return Array.from({ length: count }, (_, k) => tidy(first + ((last - first) * k) / Math.max(count - 1, 1)));
}

/** `count` values from `first` to `last`, each the same multiple of the one before. */
export function logSpaced(first: number, last: number, count: number): number[] {
  return Array.from({ length: count }, (_, k) => tidy(first * (last / first) ** (k / Math.max(count - 1, 1))));
}

/** Three significant digits. */
export function short(value: number): string {
  const rounded = Number(value.toPrecision(3));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e6);
  return isPlain ? String(rounded) : rounded.toExponential();
}
