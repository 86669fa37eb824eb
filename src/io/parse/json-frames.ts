// Tables and series as pandas' `to_json` writes them.
import { quote } from '../../model/wording.js';
import { isCounting, textOf } from '../table/cells.js';
import { countNamed } from '../table/columns.js';
import { readMatrix } from '../table/matrix.js';
import { referencesOf } from '../table/names.js';
import type { Values } from './arrays.js';
import { Queue, type Parameter, type Reading } from './dataset.js';
import { isObject, type JsonObject } from './json-values.js';
import { parseLeniently } from './json.js';
import { FileError } from './source.js';

interface Frame {
  readonly columns: readonly string[];
  readonly index?: readonly string[];
  readonly data: readonly (readonly unknown[])[];
}

/** JavaScript sorts keys that are whole numbers, and so would sort the rows. A space before them prevents it. */
export function withKeysInOrder(text: string, data: JsonObject): unknown {
  if (!/"\d+"\s*:/.test(text)) return data;
  return parseLeniently(text.replace(/"[^"\\]*(?:\\[^][^"\\]*)*"(\s*:)?/g, (token, colon?: string) =>
    (colon && /^"\d+"/.test(token) ? `" ${token.slice(1)}` : token)));
}

const labelsOf = (labels: readonly unknown[]): string[] =>
  labels.map((label) => (Array.isArray(label) ? label.map(textOf).filter(Boolean).join('_') : textOf(label).trim()));

/** `orient="split"`, of a table or of a series. */
function splitFrame({ columns, index, data }: JsonObject): Frame | undefined {
  if (!Array.isArray(data)) return undefined;
  const down = Array.isArray(index) ? labelsOf(index) : undefined;
  if (Array.isArray(columns) && data.every(Array.isArray)) return { columns: labelsOf(columns), index: down, data };
  return down && { columns: ['0'], index: down, data: data.map((value: unknown) => [value]) };
}

/** An object of objects, with a row for each outer key. */
function nestedFrame(object: JsonObject): Frame | undefined {
  const rows = Object.values(object);
  if (rows.length === 0 || !rows.every(isObject)) return undefined;
  const keys = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const data = rows.map((row) => keys.map((key) => (Object.hasOwn(row, key) ? row[key] : null)));
  return { columns: labelsOf(keys), index: labelsOf(Object.keys(object)), data };
}

function transposed({ columns, index = [], data }: Frame): Frame {
  return { columns: index, index: columns, data: columns.map((_, k) => data.map((row) => row[k])) };
}

function recordsOf(file: string, { columns, index, data }: Frame): JsonObject[] {
  const twice = columns.find((title, k) => columns.indexOf(title) < k);
  const odd = data.findIndex(({ length }) => length !== columns.length);
  if (twice !== undefined) throw new FileError(`${file}: the column ${quote(twice)} is given twice.`);
  if (odd >= 0)
    throw new FileError(`${file}: item ${odd} has ${data[odd].length} values for ${columns.length} columns.`);
  const isNamed = index && !isCounting(index, [0]) && !columns.includes('index');
  return data.map((row, k) => ({
    ...(isNamed && { index: index[k] }),
    ...Object.fromEntries(columns.map((title, column) => [title, row[column]])),
  }));
}

/** The instances of an object that is a table. Undefined for one that goes from parameter name to values. */
export function recordsOfFrame(file: string, object: JsonObject, reading: Reading): unknown[] | undefined {
  const keys = Object.keys(object);
  if (countNamed(reading, keys) === 0) {
    if (isObject(object.schema) && Array.isArray(object.data)) return object.data as unknown[];
    const frame = splitFrame(object) ?? nestedFrame(object);
    return frame && countNamed(reading, frame.columns) > 0 ? recordsOf(file, frame) : undefined;
  }
  // A column has one number, or one whole value, for each key. An array with labels has only a part.
  const isColumn = (key: string): boolean => {
    const [reference] = referencesOf(reading.parameters, key);
    const isWhole = reference?.indices.length === 0 && reference.parameter.size > 1;
    return !isWhole || Object.values(object[key] as JsonObject).some(Array.isArray);
  };
  const frame = nestedFrame(object);
  return frame && keys.every(isColumn) ? recordsOf(file, transposed(frame)) : undefined;
}

/** One parameter from a series or a table. As for pandas, outer keys are columns, unless only the other way fits. */
export async function labelledValues(
  file: string, parameter: Parameter, object: JsonObject, reading: Reading,
): Promise<Values> {
  const { name, shape, size } = parameter;
  const nested = nestedFrame(object);
  const width = shape.length === 2 ? shape[1] : size;
  const isByRows = nested?.columns.length === width && nested.data.length !== width;
  const { columns, index, data } = splitFrame(object) ?? (nested && (isByRows ? nested : transposed(nested)))
    ?? { columns: ['0'], index: labelsOf(Object.keys(object)), data: Object.values(object).map((value) => [value]) };
  const isSymmetric = (): boolean => data.every((row, i) => row.every((value, j) =>
    value === data[index?.indexOf(columns[j]) ?? j]?.[columns.indexOf(index?.[i] ?? '')]));
  if (nested && nested.columns.length === nested.data.length && width > 1 && !isSymmetric()) {
    reading.note(
      `${file}: the outer keys of ${name} are taken as its columns, as pandas writes them. `
        + 'If they are its rows, write it with orient="split", or as nested lists.',
    );
  }
  const lines = [['', ...columns], ...data.map((row, k) => [index?.[k] ?? k, ...row])];
  const placeOf = (line: number): string => `${file}: at ${quote(textOf(lines[line][0]))}`;
  const queue = new Queue([lines.map((cells, line) => ({ cells, line }))].values());
  const matrix = { name: `${file}: ${name}`, placeOf, margins: { top: 1, left: 1 } };
  const { shared, rows, labels } = await readMatrix(matrix, queue, reading, parameter);
  const own = await rows?.take(data.length);
  return { flat: (own?.values ?? shared).get(name) as Float64Array, count: own?.count, labels: labels?.get(name) };
}
