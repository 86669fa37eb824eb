import type { Model, Variable } from '../../model/model.js';

export interface MpsColumn {
  readonly name: string;
  lower?: number;
  upper?: number;
}

export interface MpsRow {
  readonly name: string;
  readonly kind: 'N' | 'E' | 'L' | 'G';
  readonly linear: Map<MpsColumn, number>;
  /** Each adds weight · left · right. */
  readonly products: { readonly left: MpsColumn; readonly right: MpsColumn; readonly weight: number }[];
  side?: number;
  range?: number;
}

/** What an MPS or QPS file states. */
export interface MpsProblem {
  name: string;
  maximize: boolean;
  objective?: MpsRow;
  readonly rows: Map<string, MpsRow>;
  readonly columns: Map<string, MpsColumn>;
}

/** From this size on, a limit means none. */
const NO_LIMIT = 1e30;

const limit = (value: number): number => (Math.abs(value) >= NO_LIMIT ? value * Infinity : value);

/** Names that need no change keep themselves, and the others take the nearest free one. */
function rename<Item extends { name: string }>(
  items: readonly Item[],
  adapt: (name: string) => string,
): Map<Item, string> {
  const taken = new Set(items.map(({ name }) => name).filter((name) => adapt(name) === name));
  return new Map(
    items.map((item) => {
      const wanted = adapt(item.name);
      if (wanted === item.name) return [item, wanted];
      let free = wanted;
      for (let k = 2; taken.has(free); k++) free = `${wanted}_${k}`;
      taken.add(free);
      return [item, free];
    }),
  );
}

function interval({ kind, side = 0, range }: MpsRow): [number, number] {
  const edge = limit(side);
  const width = range === undefined ? (kind === 'E' ? 0 : Infinity) : Math.abs(limit(range));
  const reachesDown = kind === 'L' || (kind === 'E' && (range ?? 0) < 0);
  return reachesDown
    ? [width === Infinity ? -width : edge - width, edge]
    : [edge, width === Infinity ? width : edge + width];
}

/** The problem as a model, with a variable for each column and a constraint for each row. */
export function modelOf({ name, maximize, objective, rows, columns }: MpsProblem): Model {
  // Only letters, digits and "_" reach an expression, so no name can change its meaning.
  const names = rename([...columns.values()], (text) =>
    text.replace(/[^\p{L}\p{N}_]/gu, '_').replace(/^(?=\p{N}|None$|__proto__$)/u, '_'),
  );
  const expression = ({ linear, products }: MpsRow, constant = 0): string =>
    [
      ...[...linear].map(([column, weight]) => [weight, ` * ${names.get(column)}`] as const),
      ...products.map(
        ({ left, right, weight }) =>
          [weight, ` * ${names.get(left)}${left === right ? '^2' : ` * ${names.get(right)}`}`] as const,
      ),
      [constant, ''] as const,
    ]
      .filter(([weight]) => weight !== 0)
      .map(([weight, factors]) => `${weight < 0 ? '-' : '+'} ${Math.abs(weight)}${factors}`)
      .join(' ')
      .replace(/^\+ /, '') || '0';

  const relations = [...rows.values()]
    .filter(({ kind }) => kind !== 'N')
    .flatMap((row) => {
      const [lower, upper] = interval(row);
      const left = expression(row);
      const number = (value: number): string => String(Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value)));
      if (lower === upper) return [{ name: row.name, text: `${left} == ${number(upper)}` }];
      const sides = [
        ...(lower > -Infinity ? [{ end: 'lower', text: `${left} >= ${number(lower)}` }] : []),
        ...(upper < Infinity ? [{ end: 'upper', text: `${left} <= ${number(upper)}` }] : []),
      ];
      // No row's name has a line end, so these give way in `rename` to a row that is called the same.
      return sides.map(({ end, text }) => ({ name: sides.length > 1 ? `${row.name}\n${end}` : row.name, text }));
    });
  const labels = rename(relations, (text) => text.replace('\n', '.').replace(/^(?=__proto__$)/, '_'));
  const variable = ({ lower = 0, upper = Infinity }: MpsColumn): Variable => ({
    ...(limit(lower) > -Infinity && { lower }),
    ...(limit(upper) < Infinity && { upper }),
  });
  return {
    name: name || undefined,
    variables: Object.fromEntries([...names].map(([column, key]) => [key, variable(column)])),
    [maximize ? 'maximize' : 'minimize']: objective ? expression(objective, -(objective.side ?? 0)) : '0',
    constraints: Object.fromEntries([...labels].map(([{ text }, label]) => [label, text])),
  };
}
