import { describeValue, quote } from '../../model/wording.js';
import type { Line } from '../table/cells.js';
import { describeNearMisses, describeParameters, referenceOf, referencesOf } from '../table/names.js';
import { readTable } from '../table/table.js';
import { guarded, Queue, type Dataset, type Reading } from './dataset.js';
import { isObject, quoteLongIntegers, type JsonObject } from './json-values.js';
import { parseJson, parseLeniently } from './json.js';
import { FileError, MAX_NESTING } from './source.js';

/** The records that show which keys a file has. Their number is fixed, so that every shard finds the same. */
const SAMPLE = 200;

/** How a record is got from what the file holds. */
interface Unpacking<Item> {
  readonly placeOf: (line: number) => string;
  readonly count?: number;
  lineOf(item: Item): number;
  /** The record, or what is wrong with it. */
  unpack(item: Item): JsonObject | string | Promise<JsonObject | string>;
}

function asRecord(place: string, value: unknown): JsonObject | string {
  return isObject(value)
    ? value
    : `${place}: an instance is an object from name to value, but this is ${describeValue(value)}.`;
}

/** A vector that is an object from label to value gets a key for each entry. */
function flattened(record: JsonObject, { parameters }: Reading): JsonObject {
  if (!Object.values(record).some(isObject)) return record;
  return Object.fromEntries(Object.entries(record).flatMap(([key, value]) => {
    const [reference] = isObject(value) ? referencesOf(parameters, key) : [];
    if (reference?.indices.length !== 0 || reference.parameter.shape.length !== 1) return [[key, value]];
    return Object.entries(value as JsonObject).map(([label, entry]) => [`${key}[${label.trim()}]`, entry]);
  }));
}

/** Gives each key a column, and so makes a table of the records. */
async function openRecords<Item>(queue: Queue<Item>, how: Unpacking<Item>, reading: Reading): Promise<Dataset> {
  const { placeOf, count } = how;
  // One spelling of each entry decides the columns, and other records may spell it otherwise.
  const identityOf = (key: string, line: number): string => {
    const reference = referenceOf(reading.parameters, key, placeOf(line));
    return reference ? `${reference.parameter.name}[${reference.indices.join()}]` : ` ${key}`;
  };
  const [columnOfIdentity, columnOfKey] = [new Map<string, number>(), new Map<string, number | undefined>()];
  const [titles, firstLines]: [string[], number[]] = [[], []];
  let isSampling = true;

  const findColumn = (key: string, line: number): number | undefined => {
    const identity = identityOf(key, line);
    if (isSampling && !columnOfIdentity.has(identity)) {
      columnOfIdentity.set(identity, titles.push(key) - 1);
      firstLines.push(line);
    }
    const column = columnOfIdentity.get(identity);
    const message = `${placeOf(line)}: ${quote(key)} is in none of the first ${SAMPLE} records`;
    if (column === undefined && referencesOf(reading.parameters, key).length > 0) {
      throw new FileError(`${message}. Every record gives the same parameters, in the same form.`);
    }
    if (columnOfKey.size > titles.length + SAMPLE) return column;
    if (column === undefined) reading.note(`${message}, and is left out.`);
    columnOfKey.set(key, column);
    return column;
  };
  const rowOf = (record: JsonObject | string, line: number): Line => {
    const cells = new Array<unknown>(titles.length);
    if (typeof record === 'string') return { cells, line, fault: record };
    let fault: string | undefined;
    const flat = flattened(record, reading);
    for (const key in flat) {
      const column = columnOfKey.has(key) ? columnOfKey.get(key) : findColumn(key, line);
      if (column === undefined) continue;
      if (cells[column] !== undefined) fault ??= `${placeOf(line)}: ${quote(key)} is given twice, in two spellings.`;
      cells[column] = flat[key];
    }
    return { cells, line, fault };
  };
  const unpack = (item: Item): Line | Promise<Line> => {
    const [record, line] = [how.unpack(item), how.lineOf(item)];
    return record instanceof Promise ? record.then((late) => rowOf(late, line)) : rowOf(record, line);
  };

  const sample: Line[] = [];
  for (const item of await queue.peek(SAMPLE)) sample.push(await unpack(item));
  isSampling = false;
  const placeOfTitle = (column: number): string => placeOf(firstLines[column]);
  const dataset = readTable({ titles, sample, count, placeOf, placeOfTitle }, queue, unpack, reading);
  if (dataset.rows?.parameters.length !== 0 || sample.length === 0) return dataset;
  throw new FileError(
    sample.find(({ fault }) => fault)?.fault
      ?? `${placeOf(sample[0].line)}: no key names a parameter. ${describeParameters(reading.parameters)}`
        + describeNearMisses(reading.parameters, titles),
  );
}

/** A JSON array with one instance an item, as pandas writes with `orient="records"`. */
export function openRecordList(name: string, list: readonly unknown[], reading: Reading): Promise<Dataset> {
  const placeOf = (index: number): string => `${name}: item ${index}`;
  const unpack = (index: number): JsonObject | string => asRecord(placeOf(index), list[index]);
  const queue = new Queue([[...list.keys()]].values());
  return openRecords(queue, { placeOf, count: list.length, lineOf: (index) => index, unpack }, reading);
}

interface TextLine {
  readonly text: string;
  readonly line: number;
}

async function* numberedLines(pieces: AsyncIterable<string> | Iterable<string>): AsyncGenerator<TextLine[]> {
  let line = 0;
  for await (const piece of pieces) {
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
export async function openJsonLines(
  name: string, pieces: AsyncIterable<string> | Iterable<string>, reading: Reading,
): Promise<Dataset> {
  const placeOf = (line: number): string => `${name}:${line}`;
  const unpack = (item: TextLine): JsonObject | Promise<JsonObject | string> => {
    const text = quoteLongIntegers(item.text);
    return (
      parseQuickly(text)
      ?? parseJson({ path: name, text, firstLine: item.line }).then(
        (value) => asRecord(placeOf(item.line), value),
        (error: unknown) => {
          if (error instanceof FileError) return error.message;
          throw error;
        },
      )
    );
  };
  const queue = new Queue(numberedLines(pieces));
  return guarded(queue, async () => {
    const [first] = await queue.peek(1);
    if (!first) throw new FileError(`${name}: the file is empty.`);
    if (/^\s*(?:\[\s*(?:$|\{)|\{\s*$)/.test(first.text)) {
      throw new FileError(
        `${placeOf(first.line)}: this is one JSON value, not one object a line. Name the file .json.`,
      );
    }
    return openRecords(queue, { placeOf, lineOf: ({ line }) => line, unpack }, reading);
  });
}
