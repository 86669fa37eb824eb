import { InvalidArgumentError } from 'commander';
import { evenlySpaced, logSpaced } from '../../study/numbers.js';

const MOST_VALUES = 100_000;

/** FROM:TO:COUNT, or values between commas. Undefined if it is neither. */
function readValues(text: string, spaced: typeof logSpaced): number[] | undefined {
  const isRange = text.includes(':');
  const numbers = text.split(isRange ? ':' : ',').map((part) => (part.trim() === '' ? NaN : Number(part)));
  if (!numbers.every(Number.isFinite)) return undefined;
  if (!isRange) return numbers;
  const [first, last, count] = numbers;
  if (numbers.length !== 3 || !Number.isInteger(count) || count < 2) return undefined;
  if (count > MOST_VALUES) throw new InvalidArgumentError(`The count must be at most ${MOST_VALUES}.`);
  return spaced(first, last, count);
}

export function alphaList(text: string): number[] {
  const values = readValues(text, logSpaced);
  if (values?.every((value) => value > 0 && value < Infinity)) return values;
  throw new InvalidArgumentError('It must be FROM:TO:COUNT, as 0.001:1:32, or a list, as 0.1,0.2,0.5, all above 0.');
}

export function timeList(text: string): number[] {
  const values = readValues(text, evenlySpaced);
  if (values?.every((value, k) => (k === 0 ? value >= 0 : value > values[k - 1]))) return values;
  throw new InvalidArgumentError('It must be FROM:TO:COUNT, as 0:10:21, or a list, as 0,1,5, rising from 0 or later.');
}
