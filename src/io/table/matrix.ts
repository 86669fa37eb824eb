// A block of numbers that all belong to one parameter.
import { formatShape } from '../../model/wording.js';
import {
  spoil, streamedRows, type Dataset, type Labels, type Parameter, type Queue, type Reading, type Targets,
} from '../parse/dataset.js';
import { FileError } from '../parse/source.js';
import { CellReader, isBlank, MISSING, sampleSize, textOf, type Dialect, type Line } from './cells.js';
import { entriesNamed, noteTriangle, type Slot } from './columns.js';
import { titleOf } from './header.js';
import { columnsToRead, findMargins, isOneValue, labelsAbove, widthOf, type Margins } from './margins.js';

export interface Matrix extends Dialect {
  readonly name: string;
  /** Where the format says them. */
  readonly margins?: Margins;
  /** Of rows, with the margin. */
  readonly count?: number;
}

/** The rows of a square matrix of which one triangle is given, with the other filled in. */
function mirrored(rows: readonly unknown[][], down?: string[], across?: string[]): unknown[][] | undefined {
  const n = rows.length;
  if (n < 2 || rows.some((cells) => widthOf(cells) > n)) return undefined;
  // Spaces cannot mark an empty cell, so the rows of an upper triangle may start at the diagonal.
  const isRagged = rows.every((cells, i) => cells.length === n - i);
  const full = isRagged ? rows.map((cells, i) => [...new Array<unknown>(i), ...cells]) : rows;
  const indices = [...rows.keys()];
  // The column that has each row's label.
  const matches = down && across ? down.map((label) => across.indexOf(label)) : [];
  const twins = matches.some((column) => column >= 0) ? matches : indices;
  if (twins.includes(-1)) return undefined;
  const isGap = (i: number, j: number): boolean => MISSING.test(textOf(full[i][twins[j]]));
  const lacks = (side: number): boolean =>
    indices.every((i) => indices.every((j) => isGap(i, j) === side * (j - i) > 0));
  if (!lacks(1) && !lacks(-1)) return undefined;
  const owners = indices.map((column) => twins.indexOf(column));
  return indices.map((i) => owners.map((j) => (isGap(i, j) ? full[j][twins[i]] : full[i][twins[j]])));
}

/** The labels of a matrix's rows and columns. Those of one side serve for both if it is symmetric. */
function labelsOfGrid([rows, columns]: readonly number[], flat: Float64Array, [down, across]: Labels): Labels {
  const isSymmetric = rows === columns && flat.every((value, k) => {
    const image = flat[(k % rows) * rows + Math.floor(k / rows)];
    return value === image || Math.abs(value - image) <= 1e-6 * Math.abs(value);
  });
  const known = new Set(across?.map((label) => label.toLowerCase()));
  if (!isSymmetric || down?.some((label) => known.has(label.toLowerCase()))) return [down, across];
  return [across ?? down, across ?? down];
}

/** Where the numbers along a line of labels go. The labels may name entries, as `mu[1]` and `mu_AAPL` do. */
function placesAlong(parameter: Parameter, titles?: string[]): { slots: readonly Slot[]; labels: Labels } {
  const named = titles && entriesNamed(parameter, titles);
  if (named && !named.isTriangle) return { slots: named.slots, labels: named.labels ?? [] };
  const slots = Array.from({ length: parameter.size }, (_, k) => ({ column: k, entry: k }));
  return { slots, labels: parameter.shape.length === 1 ? [titles] : [] };
}

/** The parameter's shared value, or one instance a row. The queue holds no blank rows. */
export async function readMatrix(
  matrix: Matrix, queue: Queue<Line>, reading: Reading, parameter: Parameter,
): Promise<Dataset> {
  const { name, shape, size } = parameter;
  const ahead = (shape[0] ?? 1) + sampleSize(shape.at(-1) ?? 1);
  const order = matrix.margins ? undefined : columnsToRead(await queue.peek(ahead));
  const placeOf: Dialect['placeOf'] = (line, column) => matrix.placeOf(line, order?.[column ?? -1] ?? column);
  const arranged = (row: Line): Line => (order ? { ...row, cells: order.map((k) => row.cells[k]) } : row);
  const start = (await queue.peek(ahead)).map(arranged);
  const { top, left } = matrix.margins ?? findMargins(start, parameter, matrix, reading);
  await queue.drain(top);
  const sample = (await queue.peek(ahead)).map(arranged);
  if (sample.length === 0) throw new FileError(`${matrix.name}: the file has no numbers.`);
  const { line } = sample[0];
  if (order) reading.note(`${placeOf(line)}: the columns that hold only text are no part of ${name}.`);
  const bare = sample.map(({ cells }) => cells.slice(left));
  const down = left > 0 ? sample.map(({ cells }) => titleOf(cells[0])) : undefined;
  const across = (width: number): string[] | undefined => labelsAbove(start.slice(0, top), width, left, down);
  const isSquare = shape.length === 2 && shape[0] === shape[1] && bare.length === shape[0];
  const symmetric = isSquare ? mirrored(bare, down, across(shape[0])) : undefined;
  if (symmetric) noteTriangle(placeOf(line), parameter, reading);
  const block = symmetric ?? bare;
  // The usual width, so that one bad row is alone in its fault.
  const width = block.map(widthOf).sort((a, b) => a - b)[block.length >> 1];
  const isShared = isOneValue(parameter, block.length, width);
  if (!isShared && width !== size && !block.every(({ length }) => length === size)) {
    const rows = `${sample.length}${(await queue.peek(sample.length + 1)).length > sample.length ? ' or more' : ''}`;
    throw new FileError(
      `${placeOf(line)}: there are ${rows} rows of ${width} numbers, but ${name} has the shape `
        + `${formatShape(shape)}. It needs that shape if shared, or ${size} in each row if given per instance.`
        + (parameter.refit?.(shape.length > 1 ? [sample.length, width] : [width > 1 ? width : sample.length]) ?? ''),
    );
  }

  const reader = new CellReader(block.flat(), matrix, reading);
  const length = isShared ? width : size;
  const readRow = (cells: unknown[], at: number, target: Float64Array, report: Pick<Reading, 'fault'>): boolean => {
    if (cells.length < length || !isBlank(cells.slice(length))) {
      report.fault(`${placeOf(at)}: this row has ${cells.length} numbers, but the others have ${length}.`);
      return false;
    }
    for (let k = 0; k < length; k++) {
      const wrong = reader.number(cells[k], target, k);
      if (!wrong) continue;
      reader.report(cells[k], `${placeOf(at, left + k)}${wrong[0] === ':' ? '' : `: ${name}`}${wrong}.`, report);
    }
    return true;
  };
  const isGrid = isShared && shape.length === 2;
  const along = placesAlong(parameter, isGrid ? undefined : length === size ? across(size) : down);
  const read = new Float64Array(size);
  const place = (target: Float64Array, offset: number): Float64Array => {
    for (const { column, entry = 0 } of along.slots) target[offset + entry] = read[column];
    return target;
  };
  if (isShared) {
    // Every instance would be lost to a fault in a shared value.
    const fault = (message: string): never => {
      throw new FileError(message);
    };
    block.forEach((cells, k) => readRow(cells, sample[k].line, read.subarray(k * width), { fault }));
    const flat = place(new Float64Array(size), 0);
    const labels = isGrid ? labelsOfGrid(shape, flat, [down, across(width)]) : along.labels;
    return { shared: new Map([[name, flat]]), labels: new Map([[name, labels]]) };
  }
  const fill = (row: Line, index: number, targets: Targets): void => {
    if (readRow(arranged(row).cells.slice(left), row.line, read, reading)) place(targets.values[0], index * size);
    else spoil([parameter], targets, index);
  };
  const count = matrix.count === undefined ? undefined : matrix.count - top;
  const rows = { ...streamedRows(queue, [parameter], [], fill), count };
  return { shared: new Map(), rows, labels: new Map([[name, along.labels]]) };
}
