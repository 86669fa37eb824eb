import { describeValue } from '../../model/wording.js';
import { replaceBare } from './json.js';
import { plainNumber } from '../table/numbers.js';

export type JsonObject = Readonly<Record<string, unknown>>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** An id of more than 15 digits would lose some as a number. As text it does not, and a parameter takes either. */
export function quoteLongIntegers(text: string): string {
  if (!/[:,[]\s*-?\d{16,}\s*[,\]}]/.test(text)) return text;
  return replaceBare(text, (token) => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token));
}

export function leadingShape(value: unknown): number[] {
  return Array.isArray(value) ? [value.length, ...(value.length > 0 ? leadingShape(value[0]) : [])] : [];
}

/** Copies nested arrays to their place. What is wrong is left as NaN, and the first such thing is returned. */
export function copyNested(
  value: unknown,
  shape: readonly number[],
  target: Float64Array,
  offset: number,
  axis = 0,
): string | undefined {
  if (axis === shape.length) {
    const isNumber = typeof value === 'number' || typeof value === 'bigint';
    target[offset] = isNumber ? Number(value) : typeof value === 'string' ? plainNumber(value) : NaN;
    if (!Number.isNaN(target[offset])) return undefined;
    return value === null || value === undefined
      ? ' is missing'
      : ` should be a number, but is ${describeValue(value)}`;
  }
  let stride = 1;
  for (let inner = axis + 1; inner < shape.length; inner++) stride *= shape[inner];
  if (!Array.isArray(value) || value.length !== shape[axis]) {
    target.fill(NaN, offset, offset + shape[axis] * stride);
    const found = Array.isArray(value) ? `has ${value.length}` : `is ${describeValue(value)}`;
    return value === undefined ? ' is missing' : ` should be an array of ${shape[axis]}, but ${found}`;
  }
  let first: string | undefined;
  for (let k = 0; k < value.length; k++) {
    const fault = copyNested(value[k], shape, target, offset + k * stride, axis + 1);
    if (fault) first ??= `[${k}]${fault}`;
  }
  return first;
}
