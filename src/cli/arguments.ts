import { InvalidArgumentError } from 'commander';

/** `Number` alone reads an empty argument as 0. */
function toNumber(text: string): number {
  return text.trim() === '' ? NaN : Number(text);
}

export function positiveNumber(text: string): number {
  const value = toNumber(text);
  if (value > 0 && Number.isFinite(value)) return value;
  throw new InvalidArgumentError('It must be a number above 0.');
}

export function wholeNumberFrom(least: number): (text: string) => number {
  return (text) => {
    const value = toNumber(text);
    if (value >= least && Number.isSafeInteger(value)) return value;
    throw new InvalidArgumentError(`It must be a whole number, at least ${least}.`);
  };
}

/** For an option that may be given many times. */
export function collect(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}
