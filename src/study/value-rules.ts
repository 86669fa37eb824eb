import { InsphereError } from '../model/errors.js';

/** `parts` checks what lies inside a value that has passed the test. */
export type Rule = readonly [
  wanted: string, test: (value: unknown) => boolean, parts?: (name: string, value: never) => void,
];

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);

export const number = (wanted: string, test: (value: number) => boolean): Rule =>
  [wanted, (value) => typeof value === 'number' && test(value)];

export const POSITIVE = number('a finite number above 0', (value) => value > 0 && value < Infinity);
export const NONNEGATIVE = number('a finite number, 0 or more', (value) => value >= 0 && value < Infinity);

function show(value: unknown): string {
  if (isList(value)) return value.length > 0 ? 'an array' : 'empty';
  return typeof value === 'string' ? JSON.stringify(value) : isObject(value) ? 'an object' : String(value);
}

export function checkValue(name: string, value: unknown, [wanted, test, parts]: Rule): void {
  if (!test(value)) throw new InsphereError(`${name} should be ${wanted}, but is ${show(value)}.`);
  parts?.(name, value as never);
}
