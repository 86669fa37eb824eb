// Values that are typed on the command line.
import { DataError } from '../model/errors.js';
import { didYouMean, formatShape, listNames, quote } from '../model/wording.js';
import type { Grid } from './parse/combine.js';
import type { Parameter } from './parse/dataset.js';
import { copyNested } from './parse/json-values.js';
import { parseLeniently, replaceBare } from './parse/json.js';
import { referencesOf } from './table/names.js';
import { plainNumber } from './table/numbers.js';

/** Splits NAME=REST, where NAME is a parameter. */
export function splitSetting(flag: string, text: string, parameters: readonly Parameter[]): [Parameter, string] {
  const equals = text.indexOf('=');
  if (equals <= 0) throw new DataError(`${flag} ${text}: expected the name of a parameter, then = and its value.`);
  const name = text.slice(0, equals);
  const [found, twin] = referencesOf(parameters, name).filter(({ indices }) => indices.length === 0);
  if (found && !twin) return [found.parameter, text.slice(equals + 1).trim()];
  const names = parameters.map((each) => each.name);
  throw new DataError(
    `${flag} ${text}: the model has no parameter ${quote(name)}. `
      + (didYouMean(name, names) ?? `It has ${listNames(names) || 'none'}.`),
  );
}

/** `--set`: a number, which fills an array; a list of all the entries; or nested brackets. */
export function parseSetting(text: string, parameters: readonly Parameter[]): [string, Float64Array] {
  const [{ name, shape, size, refit }, value] = splitSetting('--set', text, parameters);
  const flat = new Float64Array(size);
  const items = value.split(',');
  let fault: string | undefined;
  if (value.startsWith('[')) {
    try {
      fault = copyNested(parseLeniently(replaceBare(value, (token) => `"${token}"`)), shape, flat, 0);
    } catch {
      fault = ' should be numbers in brackets, with commas between them';
    }
  } else if (items.length === 1 || items.length === size) {
    flat.forEach((_, k) => (flat[k] = plainNumber(items[k % items.length])));
    const bad = flat.findIndex(Number.isNaN);
    if (bad >= 0) fault = ` should hold numbers, but ${quote(items[bad])} is not one`;
  } else {
    fault =
      size === 1
        ? ' is one number, with a decimal point. For several values, use --grid'
        : ` has the shape ${formatShape(shape)}, so it takes 1 or ${size} numbers, not ${items.length}`;
  }
  const advice = fault && shape.length === 1 && items.length > 1 ? refit?.([items.length]) : '';
  if (fault) throw new DataError(`--set ${text}: ${name}${fault}.${advice ?? ''}`);
  return [name, flat];
}

/** `--grid`: FROM:TO:COUNT, evenly spaced with both ends, or a list. */
export function parseGrid(text: string, parameters: readonly Parameter[]): Grid {
  const [{ name, shape, size }, value] = splitSetting('--grid', text, parameters);
  const wrong = (cause: string): DataError => new DataError(`--grid ${text}: ${cause}.`);
  if (size > 1) throw wrong(`${name} has the shape ${formatShape(shape)}, and a grid is for a scalar`);
  if (!value.includes(':')) {
    const list = value.split(',').map(plainNumber);
    if (list.some(Number.isNaN)) throw wrong('expected FROM:TO:COUNT, or numbers with commas between them');
    return { name, length: list.length, at: (index) => list[index] };
  }
  const [from, to, length, ...extra] = value.split(':').map(plainNumber);
  if (
    !Number.isFinite(to - from)
    || extra.length > 0
    || !Number.isSafeInteger(length)
    || length < (from === to ? 1 : 2)
  ) {
    throw wrong('expected FROM:TO:COUNT, where COUNT is how many values, at least 2');
  }
  const step = (to - from) / (length - 1);
  // Rounding gives 0.3 for 0.30000000000000004, and is skipped where it would move a value noticeably.
  const tidy = (exact: number): number =>
    [0, Number(exact.toPrecision(15))].find((near) => Math.abs(near - exact) < 1e-9 * Math.abs(step)) ?? exact;
  return { name, length, at: (index) => (index === 0 ? from : index === length - 1 ? to : tidy(from + index * step)) };
}
