import { existsSync } from 'node:fs';
import type { Data, DataValue } from '../batch/data.js';
import { checkModel } from '../model/check-model.js';
import { DataError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import { declaredArrays } from '../model/sizes.js';
import { formatCount } from '../model/wording.js';
import { DiskFile } from './files.js';
import { crossWithGrids } from './parse/combine.js';
import type { Floats, Labels, Parameter, Reading, Rows, RowSource } from './parse/dataset.js';
import { describeMissing, gather } from './parse/gather.js';
import { printable } from './parse/source.js';
import { parseGrid, parseSetting, splitSetting } from './settings.js';

/** The points of all grids together: for a job that streams, and for one that holds all its data. */
const MOST_POINTS = { streamed: 1e9, held: 1e7 };
/** A grid that takes long enough for its user to want to know. */
export const LONG_GRID = 1_000_000;

/** Where a job's data comes from, as it was typed. */
export interface DataRequest extends Partial<Omit<Reading, 'parameters' | 'elsewhere'>> {
  /** Each is FILE or NAME=FILE. */
  readonly data?: readonly string[];
  readonly set?: readonly string[];
  readonly grid?: readonly string[];
}

/** The data of a job, from all its files and flags. */
export interface Instances {
  readonly files: readonly DiskFile[];
  readonly rows: RowSource;
  /** The same rows before the grids multiply them. Only one of the two may be read. */
  readonly base: RowSource;
  readonly labels: ReadonlyMap<string, Labels>;
  /** Labels have put some values in another order than their file's. */
  readonly hasReordered: boolean;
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

/** The files of a job, with the values that were typed in their place. */
export async function openInstances(
  model: Model, request: DataRequest, mostPoints = MOST_POINTS.streamed,
): Promise<Instances> {
  const parameters = parametersOf(model);
  const tell = (message: string): void => console.error(`warning: ${message}`);
  const { encoding, decimal, header, rowNames, sheet, note = tell, fault = tell } = request;
  const settings = (request.set ?? []).map((text) => parseSetting(text, parameters));
  const grids = (request.grid ?? []).map((text) => parseGrid(text, parameters));
  const points = grids.reduce((product, { length }) => product * length, 1);
  if (points > mostPoints) {
    throw new DataError(
      `--grid: ${formatCount(points)} points are too many. The limit of this command is ${formatCount(mostPoints)}.`,
    );
  }
  if (points >= LONG_GRID) note(`--grid has ${formatCount(points)} points.`);
  const swept = grids.map(({ name }) => name);
  const typed = [...settings.map(([name]) => name), ...swept];
  const twice = typed.find((name, k) => typed.indexOf(name) < k);
  if (twice) throw new DataError(`${twice} is given twice by --set and --grid.`);

  const sources = (request.data ?? []).map((argument) => {
    const [parameter, path] = splitPath(argument, parameters);
    return { parameter, file: new DiskFile(path) };
  });
  const reading = { parameters, encoding, decimal, header, rowNames, sheet, note, fault, elsewhere: typed };
  const gathered = await gather(sources, reading);
  const { shared, origins, rows: base, labels, hasReordered } = gathered;
  for (const { name, rows } of gathered.opened) {
    for (const title of rows.textColumns.filter((each) => Object.hasOwn(model.constants ?? {}, each)))
      note(
        `${name}: ${printable(title)} is a constant of the model, so this column only passes through to the results.`,
      );
  }
  for (const name of typed) {
    if (origins.has(name)) note(`${origins.get(name)}: the command line gives ${name}, so this file's is not used.`);
    shared.delete(name);
  }
  for (const [name, flat] of settings) shared.set(name, flat);
  const files = sources.map(({ file }) => file);
  const missing = parameters.filter(({ name }) => !origins.has(name) && !typed.includes(name));
  if (missing.length > 0) {
    await base.close();
    const [{ name }] = missing;
    throw new DataError(
      `${describeMissing(files, missing, gathered)}\n`
        + `Give it with --data FILE, --data ${name}=FILE or --set ${name}=VALUE.`,
    );
  }
  const dataOf = (rows: Rows): Data => bindRows(parameters, shared, rows);
  return { files, rows: crossWithGrids(base, grids), base, labels, hasReordered, swept, points, dataOf };
}

/** All the data at once, for a command that does not stream. `paths` are the values of `--data`. */
export async function readData(paths: readonly string[], model: Model, request: DataRequest = {}): Promise<Data> {
  // The shapes are used before a solver has checked them.
  checkModel(model);
  const instances = await openInstances(model, { ...request, data: paths }, MOST_POINTS.held);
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
