import { InvalidArgumentError } from 'commander';
import type { Shard } from '../io/side-files.js';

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

/** `--size NAME=N`, which may be given many times. */
export function collectSize(text: string, earlier: Readonly<Record<string, number>> = {}): Record<string, number> {
  const [, name, digits] = /^\s*([^=\s]+)\s*=\s*(\d{1,15})\s*$/.exec(text) ?? [];
  if (name) return { ...earlier, [name]: Number(digits) };
  throw new InvalidArgumentError('It must be the name of a size and a whole number, as in T=20.');
}

/** Names between commas. The option may be given many times too. */
export function collectNames(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, ...text.split(',').map((name) => name.trim())];
}

export function shardOf(text: string): Shard {
  const [number, of] = /^(\d{1,9})\/(\d{1,9})$/.exec(text)?.slice(1).map(Number) ?? [];
  if (number >= 1 && number <= of) return { number, of };
  throw new InvalidArgumentError('It must be K/N, with K from 1 to N.');
}

export function encodingName(text: string): string {
  try {
    return new TextDecoder(text).encoding;
  } catch {
    throw new InvalidArgumentError('It must be a name such as windows-1250, iso-8859-15, shift_jis or gbk.');
  }
}
