import { describeValue, quote } from '../../model/wording.js';
import { Queue, spoil, streamedRows, type Dataset, type InputFile, type Reading, type Targets } from './dataset.js';
import { asText, copyNested, isObject, leadingShape, quoteLongIntegers, type JsonObject } from './json-values.js';
import { parseJson, parseLeniently } from './json.js';
import { assignColumns, describeParameters, referenceOf, referencesOf } from './names.js';
import { FileError, MAX_NESTING } from './source.js';
import { readLines } from './text.js';

/** The records that show which keys a file has. Their number is fixed, so that every shard finds the same. */
const SAMPLE = 200;

/** How a record is got from what the file holds. */
interface Unpacking<Item> {
  placeOf(item: Item): string;
  /** The record, or what is wrong with it. */
  unpack(item: Item): JsonObject | string | Promise<JsonObject | string>;
}

function asRecord(place: string, value: unknown): JsonObject | string {
  return isObject(value)
    ? value
    : `${place}: an instance is an object from name to value, but this is ${describeValue(value)}.`;
}

async function openRecords<Item>(queue: Queue<Item>, how: Unpacking<Item>, reading: Reading): Promise<Dataset> {
  const sample = await queue.peek(SAMPLE);
  const places = new Map<string, string>();
  // One spelling of each entry decides the columns, and other records may spell it otherwise.
  const identityOf = (key: string, place: string): string => {
    const reference = referenceOf(reading.parameters, key, place);
    return reference ? `${reference.parameter.name}[${reference.indices.join()}]` : ` ${key}`;
  };
  const columnOf = new Map<string, number>();
  const keys: string[] = [];
  let firstFault: string | undefined;
  for (const item of sample) {
    const record = await how.unpack(item);
    if (typeof record === 'string') firstFault ??= record;
    for (const key of typeof record === 'string' ? [] : Object.keys(record).filter((each) => !places.has(each))) {
      places.set(key, how.placeOf(item));
      const identity = identityOf(key, how.placeOf(item));
      if (!columnOf.has(identity)) columnOf.set(identity, keys.push(key) - 1);
    }
  }
  const { parameters, slots } = assignColumns(reading.parameters, keys, (column) => places.get(keys[column]) ?? '');
  if (parameters.length === 0 && sample.length > 0) {
    throw new FileError(
      firstFault ?? `${how.placeOf(sample[0])}: no key names a parameter. ${describeParameters(reading.parameters)}`,
    );
  }
  const passed = [...keys.keys()].filter((column) => !slots[column]);
  const columnOfKey = new Map<string, number | undefined>();

  const findColumn = (key: string, place: string): number | undefined => {
    const column = columnOf.get(identityOf(key, place));
    const message = `${place}: ${quote(key)} is in none of the first ${SAMPLE} records`;
    if (column === undefined && referencesOf(reading.parameters, key).length > 0) {
      throw new FileError(`${message}. Every record gives the same parameters, in the same form.`);
    }
    if (columnOfKey.size > keys.length + SAMPLE) return column;
    if (column === undefined) reading.note(`${message}, and is left out.`);
    columnOfKey.set(key, column);
    return column;
  };

  const fill = (item: Item, record: JsonObject | string, row: number, targets: Targets): void => {
    const cells = new Array<unknown>(keys.length);
    let fault = typeof record === 'string' ? record : undefined;
    for (const key in typeof record === 'string' ? {} : record) {
      const column = columnOfKey.has(key) ? columnOfKey.get(key) : findColumn(key, how.placeOf(item));
      if (column === undefined) continue;
      if (cells[column] !== undefined)
        fault ??= `${how.placeOf(item)}: ${quote(key)} is given twice, in two spellings.`;
      cells[column] = (record as JsonObject)[key];
    }
    passed.forEach((column, k) => targets.text[k].push(asText(cells[column])));
    slots.forEach((slot, column) => {
      if (!slot || fault) return;
      const { shape, size, refit } = parameters[slot.target];
      const offset = row * size + (slot.entry ?? 0);
      const wrong = copyNested(
        cells[column],
        slot.entry === undefined ? shape : [],
        targets.values[slot.target],
        offset,
      );
      if (!wrong) return;
      fault = `${how.placeOf(item)}: ${keys[column]}${wrong}.${refit?.(leadingShape(cells[column])) ?? ''}`;
    });
    if (fault === undefined) return;
    reading.fault(fault);
    spoil(parameters, targets, row);
  };

  const rows = streamedRows(
    queue,
    parameters,
    passed.map((column) => keys[column]),
    (item, row, targets) => {
      const record = how.unpack(item);
      return record instanceof Promise
        ? record.then((late) => fill(item, late, row, targets))
        : fill(item, record, row, targets);
    },
  );
  return { shared: new Map(), rows };
}

/** A JSON array with one instance an item, as pandas writes with `orient="records"`. */
export function openRecordList(name: string, list: readonly unknown[], reading: Reading): Promise<Dataset> {
  const placeOf = (index: number): string => `${name}: item ${index}`;
  const queue = new Queue([[...list.keys()]].values());
  return openRecords(queue, { placeOf, unpack: (index) => asRecord(placeOf(index), list[index]) }, reading);
}

interface Line {
  readonly text: string;
  readonly line: number;
}

async function* numberedLines(file: InputFile, reading: Reading): AsyncGenerator<Line[]> {
  let line = 0;
  for await (const piece of readLines(file, reading)) {
    yield piece
      .split('\n')
      .slice(0, -1)
      .map((text) => ({ text, line: ++line }))
      .filter(({ text }) => !/^\s*(?:$|#|\/\/)/.test(text));
  }
}

function occurrences(text: string, part: string): number {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + 1)) count++;
  return count;
}

/** The quick way, for a line that is plainly sound: it has no room for a repeated key or for deep nesting. */
function parseQuickly(text: string): JsonObject | undefined {
  if (text.includes('['.repeat(MAX_NESTING))) return undefined;
  try {
    const value = parseLeniently(text);
    if (!isObject(value)) return undefined;
    const values = Object.values(value);
    const colons = values.reduce(
      (total: number, each) => total + 1 + (typeof each === 'string' ? occurrences(each, ':') : 0),
      0,
    );
    return colons === occurrences(text, ':') && occurrences(text, '[') < 1000 ? value : undefined;
  } catch {
    return undefined;
  }
}

/** JSON Lines: one instance a line. A line that does not parse costs its own instance only. */
export async function openJsonLines(file: InputFile, reading: Reading): Promise<Dataset> {
  const placeOf = ({ line }: Line): string => `${file.name}:${line}`;
  const unpack = (item: Line): JsonObject | Promise<JsonObject | string> => {
    const text = quoteLongIntegers(item.text);
    return (
      parseQuickly(text)
      ?? parseJson({ path: file.name, text, firstLine: item.line }).then(
        (value) => asRecord(placeOf(item), value),
        (error: unknown) => {
          if (error instanceof FileError) return error.message;
          throw error;
        },
      )
    );
  };
  const queue = new Queue(numberedLines(file, reading));
  try {
    const [first] = await queue.peek(1);
    if (!first) throw new FileError(`${file.name}: the file is empty.`);
    if (/^\s*(?:\[\s*(?:$|\{)|\{\s*$)/.test(first.text)) {
      throw new FileError(`${placeOf(first)}: this is one JSON value, not one object a line. Name the file .json.`);
    }
    return await openRecords(queue, { placeOf, unpack }, reading);
  } catch (error) {
    await queue.close();
    throw error;
  }
}
