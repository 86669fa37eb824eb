// The reader in which all formats with one instance a row meet.
import { formatShape, quote } from '../../model/wording.js';
import { spoil, streamedRows, type Dataset, type Queue, type Reading, type Targets } from '../parse/dataset.js';
import { leadingShape } from '../parse/json-values.js';
import { FileError, printable } from '../parse/source.js';
import {
  CellReader, isBlank, isEmpty, isLabel, isNumeric, listIn, Moment, textOf, type Dialect, type Line,
} from './cells.js';
import { assignColumns, findingsOf } from './columns.js';
import { distinctNames, entryName } from './names.js';

const TOTAL = /^ *(?:(?:grand |sub)?totals?|sum|summe|gesamt|average):? *$/i;

/** Rows under titles. */
export interface Table extends Dialect {
  readonly titles: readonly string[];
  readonly placeOfTitle: (column: number) => string;
  /** The first rows, which are still in the queue. */
  readonly sample: readonly Line[];
  readonly count?: number;
  /** A space follows each delimiter, and is no part of the next cell. */
  readonly isSpaced?: boolean;
}

/** `unpack` makes a row of what the queue holds, so that a row which is skipped costs no parsing. */
export function readTable<Item>(
  table: Table, queue: Queue<Item>, unpack: (item: Item) => Line | Promise<Line>, reading: Reading,
): Dataset {
  const { sample, placeOf, placeOfTitle, mark } = table;
  const cellsOf = (column: number): unknown[] => sample.map(({ cells }) => cells[column]);
  const isUnused = (title: string, column: number): boolean => title === '' && isBlank(cellsOf(column));
  const titles = table.titles.slice(0, table.titles.findLastIndex((title, column) => !isUnused(title, column)) + 1);
  const isText = (column: number): boolean => !cellsOf(column).some(isNumeric) && cellsOf(column).some(isLabel);
  const assignments = assignColumns(reading, titles, placeOfTitle, isText);
  const parameters = assignments.map(({ parameter }) => parameter);
  const slots = assignments
    .flatMap((each, target) => each.slots.map(({ column, entry }) => ({ column, entry, target })))
    .sort((a, b) => a.column - b.column);
  for (const { column, entry, target } of mark && sample.length > 0 ? slots : []) {
    const parameter = parameters[target];
    if (entry !== undefined || parameter.size === 1 || cellsOf(column).some(listIn)) continue;
    throw new FileError(
      `${placeOfTitle(column)}: ${parameter.name} has the shape ${formatShape(parameter.shape)}, so it needs a `
        + `column for each entry, from ${entryName(parameter, 0)} on, or a list in brackets in each cell. `
        + `If ${quote(titles[column])} is something else, rename it.`,
    );
  }
  const numeric = new Set(slots.map(({ column }) => column));
  const others = [...titles.keys()].filter((column) => !numeric.has(column));
  const unused = others.filter((column) => isUnused(titles[column], column));
  const passed = others.filter((column) => !unused.includes(column));
  const textColumns = distinctNames(passed.map((column) => titles[column] || `column ${column + 1}`));
  const dateColumns = textColumns.filter((_, k) => cellsOf(passed[k]).some((cell) => cell instanceof Moment));

  const overflows = (cells: readonly unknown[]): boolean =>
    cells.length > titles.length && !isBlank(cells.slice(titles.length));
  const misfit = ({ cells, line }: Line): string =>
    `${placeOf(line, Math.min(cells.length, titles.length))}: `
    + `this row has ${cells.length} cells, but the header has ${titles.length}.`;
  if (sample.length > 1 && sample.every(({ cells }) => overflows(cells))) {
    const isOneMore = sample[0].cells.length === titles.length + 1;
    throw new FileError(
      `${misfit(sample[0])} Name every column, and put quotes around a cell that holds the delimiter.`
        + (isOneMore ? ' If each row starts with its name, add --row-names.' : ''),
    );
  }
  const reader = new CellReader([...numeric].flatMap(cellsOf), table, reading);
  const needed = (slots.at(-1)?.column ?? -1) + 1;
  const told = new Set<string>();
  const noteOnce = (kind: string, message: string): void =>
    void (told.has(kind) || (told.add(kind), reading.note(message)));

  const fill = (record: Line, row: number, targets: Targets): void => {
    const { cells, line } = record;
    for (let k = 0; k < passed.length; k++) {
      const cell = textOf(cells[passed[k]]);
      targets.text[k].push(table.isSpaced ? cell.trimStart() : cell);
    }
    if (mark && passed.length > 0 && TOTAL.test(targets.text[0][row])) {
      noteOnce('total', `${placeOf(line)}: this looks like a row of totals. It is solved like any other.`);
    }
    if (record.fault || cells.length < needed || overflows(cells)) {
      reading.fault(record.fault ?? misfit(record));
      return spoil(parameters, targets, row);
    }
    if (cells.length < titles.length)
      noteOnce('short', `${misfit(record)} Its last cells were taken as empty, as in any row like it.`);
    for (const column of unused) {
      if (!isEmpty(cells[column]))
        noteOnce('unused', `${placeOf(line, column)}: this column has no name, and is left out.`);
    }
    for (const { column, target, entry } of slots) {
      const [parameter, flat, cell] = [parameters[target], targets.values[target], cells[column]];
      const at = row * parameter.size;
      const wrong =
        entry === undefined ? reader.whole(cell, parameter, flat, at) : reader.number(cell, flat, at + entry);
      if (!wrong) continue;
      const advice = parameter.refit?.(leadingShape(listIn(cell))) ?? '';
      reader.report(cell, `${placeOf(line, column)}: ${printable(titles[column])}${wrong}.${advice}`, reading);
      // Each cell that a person typed is worth naming. What a program wrote is wrong once.
      if (!mark) return spoil(parameters, targets, row);
    }
  };
  const rows = streamedRows(queue, parameters, textColumns, (item, row, targets) => {
    const record = unpack(item);
    return record instanceof Promise ? record.then((late) => fill(late, row, targets)) : fill(record, row, targets);
  });
  return {
    shared: new Map(),
    rows: { ...rows, dateColumns, count: table.count },
    ...findingsOf(assignments, placeOfTitle, reading),
  };
}
