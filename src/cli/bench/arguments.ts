import { InvalidArgumentError } from 'commander';
import { wholeNumberFrom } from '../arguments.js';

export function sizeList(text: string): number[] {
  return [...new Set(text.split(',').map(wholeNumberFrom(1)))].sort((a, b) => a - b);
}

export function nameList(text: string): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (names.includes('')) throw new InvalidArgumentError('It must be names, separated by commas.');
  return [...new Set(names)];
}
