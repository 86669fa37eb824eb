import { quote } from '../../model/wording.js';
import { heldRows, mapValues, type Floats, type Rows, type RowSource } from './dataset.js';
import { FileError } from './source.js';

export interface NamedRows {
  readonly name: string;
  readonly rows: RowSource;
}

/** Several files side by side: row k of each belongs to instance k. */
export function sideBySide(files: readonly NamedRows[]): RowSource {
  if (files.length === 0) return heldRows({ count: 1, values: new Map(), text: new Map() });
  let position = 0;
  const agree = (counts: readonly (number | undefined)[], areTotals = false): number | undefined => {
    const known = counts.filter((count) => count !== undefined);
    const [least, most] = [Math.min(...known), Math.max(...known)];
    if (least >= most) return known[0];
    const advice =
      position + least === 1 ? ' Values that all instances share go in JSON, --set or --data NAME=FILE.' : '';
    throw new FileError(
      `${files[counts.indexOf(least)].name}: it has ${position + least} instance${advice ? '' : 's'}, `
        + `but ${files[counts.indexOf(most)].name} has ${areTotals ? most : 'more'}.${advice}`,
    );
  };
  const each = async <T>(work: (rows: RowSource) => Promise<T>): Promise<T[]> => {
    const done: T[] = [];
    for (const { rows } of files) done.push(await work(rows));
    return done;
  };
  const joinText = (parts: readonly Rows[]): Rows['text'] => {
    const joined = new Map<string, readonly string[]>();
    parts.forEach(({ text }, k) =>
      text.forEach((column, title) => {
        const earlier = joined.get(title) ?? column;
        const row = earlier === column ? -1 : column.findIndex((cell, index) => cell.trim() !== earlier[index].trim());
        joined.set(title, earlier);
        if (row < 0) return;
        throw new FileError(
          `${files[k].name}: instance ${position + row} has ${quote(column[row])} as its ${quote(title)}, but `
            + `${quote(earlier[row])} in ${files[parts.findIndex((part) => part.text.has(title))].name}. `
            + 'Files are joined row by row: sort them alike, or rename one column.',
        );
      }),
    );
    return joined;
  };
  return {
    parameters: files.flatMap(({ rows }) => rows.parameters),
    textColumns: [...new Set(files.flatMap(({ rows }) => rows.textColumns))],
    dateColumns: files.flatMap(({ rows }) => rows.dateColumns ?? []),
    count: agree(
      files.map(({ rows }) => rows.count),
      true,
    ),
    async take(most) {
      const parts = await each((rows) => rows.take(most));
      const count = agree(parts.map((part) => part.count)) ?? 0;
      const text = joinText(parts);
      position += count;
      return { count, values: new Map(parts.flatMap(({ values }) => [...values])), text };
    },
    async skip(most) {
      const count = agree(await each((rows) => rows.skip(most))) ?? 0;
      position += count;
      return count;
    },
    close: async () => void (await each((rows) => rows.close())),
  };
}

/** The values of one scalar parameter, which need not all be held. */
export interface Grid {
  readonly name: string;
  readonly length: number;
  at(index: number): number;
}

/** Every row of `base` with every combination of the grids' values. The last grid changes fastest. */
export function crossWithGrids(base: RowSource, grids: readonly Grid[]): RowSource {
  if (grids.length === 0) return base;
  const points = grids.reduce((product, { length }) => product * length, 1);
  /** A row of `base` that has had some of its points, and how many. */
  let begun: Rows | undefined;
  let used = 0;

  const take = async (most: number): Promise<Rows> => {
    const [first, from] = [begun, used];
    const fresh = await base.take(Math.max(0, Math.ceil((from + most) / points) - Number(from > 0)));
    const count = Math.min(most, (fresh.count + Number(from > 0)) * points - from);
    const origin = (k: number): [Rows, number] => {
      const row = Math.floor((from + k) / points) - Number(from > 0);
      return first && row < 0 ? [first, first.count - 1] : [fresh, row];
    };
    const values = mapValues(fresh.values, (_, name): Floats => {
      if (count === 0) return new Float64Array(0);
      const size = (origin(0)[0].values.get(name) as Floats).length / origin(0)[0].count;
      const flat = new Float64Array(count * size);
      for (let k = 0; k < count; k++) {
        const [rows, row] = origin(k);
        flat.set((rows.values.get(name) as Floats).subarray(row * size, (row + 1) * size), k * size);
      }
      return flat;
    });
    const text = mapValues(fresh.text, (_, title) =>
      Array.from({ length: count }, (__, k) => {
        const [rows, row] = origin(k);
        return (rows.text.get(title) as string[])[row];
      }),
    );
    grids.reduce((outer, grid) => {
      const stride = outer / grid.length;
      values.set(
        grid.name,
        new Float64Array(count).map((_, k) => grid.at(Math.floor((from + k) / stride) % grid.length)),
      );
      return stride;
    }, points);
    used = (from + count) % points;
    if (fresh.count > 0) begun = fresh;
    return { count, values, text };
  };

  return {
    parameters: [...base.parameters, ...grids.map(({ name }) => name)],
    textColumns: base.textColumns,
    dateColumns: base.dateColumns,
    count: base.count === undefined ? undefined : base.count * points,
    take,
    async skip(most) {
      let skipped = Math.min(most, (points - used) % points);
      used = (used + skipped) % points;
      skipped += points * (await base.skip(Math.floor((most - skipped) / points)));
      if (skipped === most || most - skipped >= points) return skipped;
      begun = await base.take(1);
      used = begun.count * (most - skipped);
      return skipped + used;
    },
    close: () => base.close(),
  };
}
