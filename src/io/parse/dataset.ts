import type { Block } from '../../model/checked-model.js';

export type Parameter = Omit<Block, 'offset'>;
export type Floats = Float64Array | Float32Array;

/** A file on a disk, or one that was dropped on a page. */
export interface InputFile {
  readonly name: string;
  /** From the start, at each call. */
  bytes(): AsyncIterable<Uint8Array>;
  /** The same for what a gzip file holds. */
  gunzipped(): AsyncIterable<Uint8Array>;
  /** For a format whose parts are not read in their order. */
  parts(): Promise<Parts>;
}

export interface Parts {
  readonly byteLength: number;
  slice(start: number, end?: number): Promise<ArrayBuffer>;
}

/** For each axis of an array, the names of its entries, if it has them. */
export type Labels = readonly (readonly string[] | undefined)[];

/** What a reader is told, and where it says what the user should know. */
export interface Reading {
  readonly parameters: readonly Parameter[];
  /** A label that `TextDecoder` knows, for text with no byte-order mark. */
  readonly encoding?: string;
  readonly decimal?: '.' | ',';
  /** Whether a first row that could be a header or an instance is a header. */
  readonly header?: boolean;
  /** Whether rows with one cell more than the header start with a name. */
  readonly rowNames?: boolean;
  /** The only sheets of a workbook to read. */
  readonly sheet?: readonly string[];
  /** Parameters that are given in another place, so that columns which only look like theirs pass through. */
  readonly elsewhere?: readonly string[];
  /** Something about a whole file was assumed or left out. */
  note(message: string): void;
  /** One instance has lost its data. */
  fault(message: string): void;
}

/** Some instances: flat values by parameter name, and the columns that pass through to the results. */
export interface Rows {
  readonly count: number;
  readonly values: ReadonlyMap<string, Floats>;
  readonly text: ReadonlyMap<string, readonly string[]>;
}

/** Instances in order. Fewer than were asked for means that there are no more. */
export interface RowSource {
  readonly parameters: readonly string[];
  readonly textColumns: readonly string[];
  /** Those of them that the file stores as dates. Their text is that of ISO 8601. */
  readonly dateColumns?: readonly string[];
  /** Known unless the file streams. */
  readonly count?: number;
  take(most: number): Promise<Rows>;
  skip(most: number): Promise<number>;
  close(): Promise<void>;
}

/** What one file gives, or one sheet. */
export interface Dataset {
  readonly sheet?: string;
  readonly shared: ReadonlyMap<string, Floats>;
  readonly rows?: RowSource;
  readonly labels?: ReadonlyMap<string, Labels>;
  /** The parameters whose columns could also be meant as something else. */
  readonly guessed?: readonly string[];
  /** Names in the file that are neither a parameter's nor passed through. */
  readonly leftOut?: readonly string[];
}

export function mapValues<From, To>(
  map: ReadonlyMap<string, From>, change: (value: From, name: string) => To,
): Map<string, To> {
  return new Map([...map].map(([name, value]) => [name, change(value, name)]));
}

export function sliceRows({ count, values, text }: Rows, from: number, to: number): Rows {
  const offset = (flat: Floats, row: number): number => (row === 0 ? 0 : (flat.length / count) * row);
  return {
    count: to - from,
    values: mapValues(values, (flat) => flat.subarray(offset(flat, from), offset(flat, to))),
    text: mapValues(text, (column) => column.slice(from, to)),
  };
}

/** Instances that are all in memory. */
export function heldRows(all: Rows): RowSource {
  let next = 0;
  const advance = (most: number): number => (next = Math.min(all.count, next + most));
  return {
    parameters: [...all.values.keys()],
    textColumns: [...all.text.keys()],
    count: all.count,
    take: (most) => Promise.resolve(sliceRows(all, next, advance(most))),
    skip: (most) => Promise.resolve(-next + advance(most)),
    close: () => Promise.resolve(),
  };
}

/** Closes the queue if `open` fails, since nobody else then could. */
export async function guarded<Item>(queue: Queue<Item>, open: () => Promise<Dataset>): Promise<Dataset> {
  try {
    return await open();
  } catch (error) {
    await queue.close();
    throw error;
  }
}

/** Items that arrive in groups, with a look ahead. */
export class Queue<Item> {
  private waiting: Item[] = [];

  constructor(private readonly groups: AsyncIterator<Item[]> | Iterator<Item[]>) {}

  async peek(most: number): Promise<Item[]> {
    while (this.waiting.length < most) {
      const group = await this.groups.next();
      if (group.done) break;
      this.waiting = this.waiting.concat(group.value);
    }
    return this.waiting.slice(0, most);
  }

  /** Hands over group by group, so that no more than one is held. Returns how many there were. */
  async drain(most: number, use?: (item: Item, position: number) => void | Promise<void>): Promise<number> {
    let count = 0;
    while (count < most && (await this.peek(1)).length > 0) {
      for (const item of this.waiting.splice(0, most - count)) {
        const pending = use?.(item, count);
        if (pending) await pending;
        count++;
      }
    }
    return count;
  }

  async close(): Promise<void> {
    await this.groups.return?.();
  }
}

/** Where one record's values go: an array for each parameter and for each text column, in their order. */
export interface Targets {
  readonly values: readonly Float64Array[];
  readonly text: readonly string[][];
}

/** Instances from the records of a file that streams. */
export function streamedRows<Item>(
  queue: Queue<Item>,
  parameters: readonly Parameter[],
  textColumns: readonly string[],
  fill: (record: Item, row: number, targets: Targets) => void | Promise<void>,
): RowSource {
  return {
    parameters: parameters.map(({ name }) => name),
    textColumns,
    async take(most) {
      const values = parameters.map(({ size }) => new Float64Array(most * size));
      const targets = { values, text: textColumns.map((): string[] => []) };
      const count = await queue.drain(most, (record, row) => fill(record, row, targets));
      return {
        count,
        values: new Map(parameters.map(({ name, size }, k) => [name, values[k].subarray(0, count * size)])),
        text: new Map(textColumns.map((name, k) => [name, targets.text[k]])),
      };
    },
    skip: (most) => queue.drain(most),
    close: () => queue.close(),
  };
}

/** Makes one instance invalid, and leaves its neighbours alone. */
export function spoil(parameters: readonly Parameter[], { values }: Targets, row: number): void {
  parameters.forEach(({ size }, k) => values[k].fill(NaN, row * size, (row + 1) * size));
}
