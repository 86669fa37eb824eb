import { existsSync } from 'node:fs';
import type { Data, DataValue } from '../batch/data.js';
import { checkModel } from '../model/check-model.js';
import { DataError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import { declaredArrays } from '../model/sizes.js';
import { formatShape, quote } from '../model/wording.js';
import { DiskFile, FileError } from './files.js';
import { crossWithGrids, sideBySide, type NamedRows } from './parse/combine.js';
import type { Floats, Parameter, Reading, Rows, RowSource } from './parse/dataset.js';
import { openData } from './parse/open-data.js';
import { printable } from './parse/source.js';
import { parseGrid, parseSetting, splitSetting } from './settings.js';

/** Where a job's data comes from, as it was typed. */
export interface DataRequest extends Partial<Omit<Reading, 'parameters'>> {
  /** Each is FILE or NAME=FILE. */
  readonly data?: readonly string[];
  readonly set?: readonly string[];
  readonly grid?: readonly string[];
}

/** The data of a job, from all its files and flags. */
export interface Instances {
  readonly files: readonly DiskFile[];
  readonly rows: RowSource;
  /** The parameters whose values the results repeat, since no file has them. */
  readonly swept: readonly string[];
  /** How many instances the grids make of each row of the files. */
  readonly points: number;
  /** Some rows, with the shared values, as a solver takes them. */
  dataOf(rows: Rows): Data;
}

export function parametersOf(model: Model): Parameter[] {
  return declaredArrays(model, 'parameters');
}

/** A path may hold a "=" too, as those of partitioned tables do. */
function splitPath(argument: string, parameters: readonly Parameter[]): [Parameter | undefined, string] {
  const isNamed = /^[\p{L}_][\p{L}\p{N}_]*=/u.test(argument) && !existsSync(argument);
  return isNamed ? splitSetting('--data', argument, parameters) : [undefined, argument];
}

function nest(flat: Floats, [length, ...inner]: readonly number[]): DataValue {
  if (length === undefined) return flat[0];
  const stride = flat.length / length;
  return Array.from({ length }, (_, k) => nest(flat.subarray(k * stride, (k + 1) * stride), inner));
}

function bindRows(
  parameters: readonly Parameter[],
  shared: ReadonlyMap<string, Floats>,
  { count, values }: Rows,
): Data {
  // With all values shared, the batch would be one instance, however many rows there are.
  const [repeated] =
    count !== 1 && shared.size === parameters.length ? parameters.toSorted((a, b) => a.size - b.size) : [];
  return Object.fromEntries(
    parameters.map(({ name, shape, size }) => {
      const flat = shared.get(name) ?? values.get(name) ?? new Float64Array(0);
      if (name === repeated?.name) return [name, new Float64Array(count * size).map((_, k) => flat[k % size])];
      // Flat values of one instance would be taken as shared, and a solver compiles anew for that.
      return [name, count === 1 && !shared.has(name) ? [nest(flat, shape)] : flat];
    }),
  );
}

function requireAll(
  parameters: readonly Parameter[],
  origins: ReadonlyMap<string, string>,
  files: readonly DiskFile[],
): void {
  const missing = parameters.filter(({ name }) => !origins.has(name));
  if (missing.length === 0) return;
  const place = files.length > 0 ? `${files.map(({ name }) => name).join(', ')}: ` : '';
  const list = missing.map(({ name, shape }) => `${name}, of shape ${formatShape(shape)}`).join('; ');
  throw new DataError(
    `${place}the data lacks the parameter${missing.length > 1 ? 's' : ''} ${list}.\n`
      + `Give it with --data FILE, --data ${missing[0].name}=FILE or --set ${missing[0].name}=VALUE.`,
  );
}

/** Merges files by parameter name. A name in two files is refused, since either could be the one meant. */
export async function openInstances(model: Model, request: DataRequest): Promise<Instances> {
  const parameters = parametersOf(model);
  const tell = (message: string): void => console.error(`warning: ${message}`);
  const { encoding, decimal, note = tell, fault = tell } = request;
  const settings = (request.set ?? []).map((text) => parseSetting(text, parameters));
  const grids = (request.grid ?? []).map((text) => parseGrid(text, parameters));
  const [shared, origins] = [new Map<string, Floats>(), new Map<string, string>()];
  const [files, opened]: [DiskFile[], NamedRows[]] = [[], []];
  try {
    for (const argument of request.data ?? []) {
      const [parameter, path] = splitPath(argument, parameters);
      const file = new DiskFile(path);
      files.push(file);
      const { shared: values, rows } = await openData(file, { parameters, encoding, decimal, note, fault }, parameter);
      if (rows) opened.push({ name: path, rows });
      for (const name of [...values.keys(), ...(rows?.parameters ?? [])]) {
        if (origins.has(name)) throw new FileError(`${path}: ${quote(name)} is already given in ${origins.get(name)}.`);
        origins.set(name, path);
      }
      values.forEach((flat, name) => shared.set(name, flat));
      for (const title of rows?.textColumns.filter((each) => Object.hasOwn(model.constants ?? {}, each)) ?? []) {
        note(
          `${path}: ${printable(title)} is a constant of the model, so this column only passes through to the results.`,
        );
      }
    }
    const typed = [...settings.map(([name]) => name), ...grids.map(({ name }) => name)];
    typed.forEach((name, k) => {
      if (typed.indexOf(name) < k) throw new DataError(`${name} is given twice by --set and --grid.`);
      if (origins.has(name)) note(`${origins.get(name)}: the command line gives ${name}, so this file's is not used.`);
      origins.set(name, 'the command line');
      shared.delete(name);
    });
    for (const [name, flat] of settings) shared.set(name, flat);
    requireAll(parameters, origins, files);
    const dataOf = (rows: Rows): Data => bindRows(parameters, shared, rows);
    const points = grids.reduce((product, { length }) => product * length, 1);
    const rows = crossWithGrids(sideBySide(opened), grids);
    return { files, rows, swept: grids.map(({ name }) => name), points, dataOf };
  } catch (error) {
    for (const { rows } of opened) await rows.close();
    throw error;
  }
}

/** All the data at once, for a command that does not stream. `paths` are the values of `--data`. */
export async function readData(paths: readonly string[], model: Model, request: DataRequest = {}): Promise<Data> {
  // The shapes are used before a solver has checked them.
  checkModel(model);
  const instances = await openInstances(model, { ...request, data: paths });
  const { rows } = instances;
  try {
    const width = parametersOf(model).reduce((total, { size }) => total + size, 1);
    const parts = [await rows.take(rows.count ?? 1)];
    while (parts[parts.length - 1].count > 0) parts.push(await rows.take(Math.ceil(2 ** 20 / width)));
    const join = (name: string): Floats => {
      const pieces = parts.map(({ values }) => values.get(name) as Floats);
      const flat = new Float64Array(pieces.reduce((total, { length }) => total + length, 0));
      pieces.reduce((offset, piece) => (flat.set(piece, offset), offset + piece.length), 0);
      return flat;
    };
    const count = parts.reduce((total, part) => total + part.count, 0);
    return instances.dataOf({
      count,
      values: new Map(rows.parameters.map((name) => [name, join(name)])),
      text: new Map(),
    });
  } finally {
    await rows.close();
  }
}
