// A model with few variables and many rows or samples, as a small program with tables that the kernel reads in loops.
import { type Dependence, parameterCount } from '../../compile/dependence.js';
import type { WeightedSum } from '../../compile/derivatives.js';
import { packedHessian } from '../../compile/hessian.js';
import { compile, type Program } from '../../compile/program.js';
import { Sizes } from '../../compile/sizes.js';
import type { Row } from '../../model/checked-model.js';
import type { Graph, Node } from '../../model/graph.js';
import type { KernelProgram } from '../answer-layout.js';
import { eliminate, type Elimination } from './elimination.js';
import { type Form, Forms, type Term } from './forms.js';
import { fewerSquares, isSquare, productsOf } from './squares.js';

/** How many terms that are alike get a loop, and how many times its seats the rows of a pool must number. */
export interface Thresholds {
  readonly terms: number;
  readonly rowsPerSeat: number;
}

/** From here on tables are faster; and from here on they are shorter, which matters with many variables. */
export const [FASTER, SHORTER]: Thresholds[] = [{ terms: 33, rowsPerSeat: 3 }, { terms: 8, rowsPerSeat: 1 }];
/** A pool's seats, besides one for each variable that no equality takes. */
const SPARE_SEATS = 3;
/** No more variables can be unrolled, however little else there is. */
const MOST_VARIABLES = 24;
/** A table is read so many lines at a time, one texel from each column. */
export const GROUP = 4;

export interface Table {
  readonly lines: number;
  /** The data of each line; or one node, which has a value for each sample. */
  readonly columns: readonly (readonly Node[])[];
  /** What stands for each column in the small program. */
  readonly leaves: readonly Node[];
}

/** Rows that are alike. The small program has a few seats for them, and the kernel decides which rows sit there. */
export interface Pool extends Table {
  /** The place of each line's row in the whole program. */
  readonly members: readonly number[];
  /** A row's value and size, from the leaves. */
  readonly probe: readonly [Node, Node];
  /** The first seat's place in the small program, and each seat's own leaves. */
  readonly first: number;
  readonly seats: readonly (readonly Node[])[];
}

export interface Condensed {
  readonly program: KernelProgram;
  /** The packed Hessian of its Lagrangian. No multiplier is inside a sum over samples. */
  readonly hessian: readonly Node[];
  readonly elimination: Elimination;
  /** Some squares were reduced to a triangle. */
  readonly hasTriangle: boolean;
  /** The place in the whole program of each row that is no seat, by its place in the small one. */
  readonly places: ReadonlyMap<number, number>;
  /** One for each of the program's sums over samples. */
  readonly sums: readonly Table[];
  readonly pools: readonly Pool[];
  /** The leaves are so many parameters, which follow the model's own. */
  readonly leafCount: number;
}

interface Tabulated extends Pick<Table, 'columns'> {
  readonly build: (leaves: readonly Node[]) => Node;
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item, place: number) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const [place, item] of items.entries()) {
    const key = keyOf(item, place);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

class Condenser {
  readonly forms: Forms;
  readonly sums: Table[] = [];
  leafCount = 0;
  hasTriangle = false;
  private readonly graph: Graph;

  constructor(
    private readonly whole: Program, private readonly elimination: Elimination, private readonly rough?: Dependence,
  ) {
    this.graph = whole.graph;
    this.forms = new Forms(whole, elimination);
  }

  /** The same function with its many squares reduced, and its other many terms in loops. */
  shorten(fn: Node, many: number): Node {
    const { graph, forms } = this;
    const { affine, terms } = forms.partsOf(fn);
    const isMany = (group: readonly Term[], least = many): boolean =>
      group.length >= least || group.some(({ samples }) => samples > 0);
    const products = terms.filter((term) => isSquare(forms, term)).flatMap((term) => productsOf(graph, term));
    const hasManySquares = isMany(products, Math.max(many, 2 * this.elimination.free.length + 1))
      && !products.some((product) => this.isRough(product));
    this.hasTriangle ||= hasManySquares;
    const others = terms.filter((term) => !hasManySquares || !isSquare(forms, term));
    // A term with samples is a loop of its own.
    const keyOf = (term: Term, place: number): unknown => (term.samples > 0 ? place : forms.ofTerm(term).key);
    const groups = isMany(others) ? groupBy(others, keyOf) : [others];
    if (!hasManySquares && !groups.some((group) => isMany(group)) && !forms.hasSamples(fn)) return forms.restated(fn);
    return graph.sum([
      forms.affineOf(forms.coefficients(affine)),
      hasManySquares ? fewerSquares(graph, forms, products) : graph.zero,
      ...groups.flatMap((group) => (isMany(group) ? this.sum(group) : group.map((term) => forms.restatedTerm(term)))),
    ]);
  }

  pool(members: readonly number[], seatCount: number): Omit<Pool, 'first'> & { readonly rows: Row[] } {
    const { graph, whole: { rows, derivatives } } = this;
    const forms = members.map((i) => this.forms.of(rows[i].value));
    // A seat must not look like a bound, which the kernel would read only once.
    const slopes = forms[0].holes.slice(0, -1).filter((hole) => hole !== graph.zero);
    const { columns, build } = this.tabulate(forms, slopes.length === 1 ? slopes[0] : undefined);
    const [leaves, ...seats] =
      Array.from({ length: 1 + seatCount }, () => columns.map(() => graph.parameter(this.leaf())));
    const first = rows[members[0]];
    const cone = members.every((i) => rows[i].cone?.bound === first.cone?.bound) ? first.cone : undefined;
    const value = build(leaves);
    return {
      lines: members.length, columns, leaves, members, seats,
      probe: [value, new Sizes(derivatives).of(value)],
      rows: seats.map((seat) => ({ ...first, cone, value: build(seat) })),
    };
  }

  /** A triangle that is found in float32 would have lost twice the digits that the problem's condition costs. */
  private isRough({ weight, args }: Term): boolean {
    const { rough, forms } = this;
    return rough !== undefined
      && [weight, ...args.flatMap((affine) => forms.coefficients(affine).slice(0, -1))].some((a) => rough.varies(a));
  }

  private sum(terms: readonly Term[]): Node {
    const { graph } = this;
    const lines = terms[0].samples || terms.length;
    const { columns, build } = this.tabulate(terms.map((term) => this.forms.ofTerm(term)));
    // The lines that fill up the last group count for nothing.
    const length = GROUP * Math.ceil(lines / GROUP);
    const counts = length > lines ? [Array.from({ length }, (_, line) => (line < lines ? graph.one : graph.zero))] : [];
    const leaves = [...columns, ...counts].map(() => graph.sample({ first: this.leaf(), stride: 0, count: lines }));
    this.sums.push({ lines, columns: [...columns, ...counts], leaves });
    return graph.total(graph.multiply(leaves.at(columns.length) ?? graph.one, build(leaves)), lines);
  }

  /** Holes that are the same in all the forms stay as they are, but for `hidden`. The others make up the columns. */
  private tabulate(forms: readonly Form[], hidden?: Node): Tabulated {
    const [{ holes, build }] = forms;
    const columns = new Map<string, Node[]>();
    const keys = holes.map((hole, h) => {
      const column = forms.map((form) => form.holes[h]);
      const key = column.join();
      if (column.some((node) => node !== hole || node === hidden || this.graph.samplesOf(node) > 0)) {
        columns.set(key, column);
      }
      return key;
    });
    const places = keys.map((key) => [...columns.keys()].indexOf(key));
    return {
      columns: [...columns.values()],
      build(leaves) {
        const filling = places.map((place, h) => (place < 0 ? holes[h] : leaves[place])).reverse();
        return build(() => filling.pop()!);
      },
    };
  }

  private leaf(): number {
    return parameterCount(this.whole.model) + this.leafCount++;
  }
}

function hessianOf({ graph, derivatives, n, m, curvedStart, values }: Program, forms: Forms): Node[] {
  const of = (sum: WeightedSum): Node[] => packedHessian(derivatives, sum, n);
  const rows = values.slice(curvedStart, m).map((row, k) => [row, graph.input(curvedStart + k)] as const);
  const summed = rows.filter(([row]) => forms.hasSamples(row));
  const parts = summed.map(([row]) => of([[row, graph.one]]));
  return of([[values[m], graph.one], ...rows.filter((row) => !summed.includes(row))])
    .map((entry, k) => graph.add(entry, graph.dot(summed.map(([, y]) => y), parts.map((part) => part[k]))));
}

/** Nothing, if too many variables are left, or if there is nothing to condense. `rough` data has no float64. */
export function condense(
  whole: Program, { terms, rowsPerSeat }: Thresholds, rough?: Dependence,
): Condensed | undefined {
  const { model, graph, m, boundsStart, linearStart, rowStart, column, rows, values } = whole;
  const elimination = eliminate(whole);
  const { definitions, free } = elimination;
  if (free.length > MOST_VARIABLES) return undefined;
  const condenser = new Condenser(whole, elimination, rough);
  const { forms, sums } = condenser;
  const defining = new Set(definitions.map(([row]) => row));
  // A row that elimination leaves without a variable, such as a limit on the first state, is the judge's affair.
  const left = [...rows.keys()].filter((i) => !defining.has(i) && (defining.size === 0 || !forms.isAffine(values[i])
    || forms.coefficients(values[i]).slice(0, -1).some((slope) => slope !== graph.zero)));
  const isDense = (i: number): boolean => i >= linearStart || (i >= boundsStart && !free.includes(column[rowStart[i]]));
  const candidates = left.filter((i) => isDense(i) && !forms.hasSamples(values[i]));
  const seatCount = Math.max(free.length + defining.size - boundsStart, 0) + SPARE_SEATS;
  const isMany = (places: readonly number[]): boolean => places.length > rowsPerSeat * seatCount;
  const pools = groupBy(isMany(candidates) ? candidates : [], (i) => `${rows[i].edge};${forms.of(values[i]).key}`)
    .filter(isMany).map((members) => condenser.pool(members, seatCount));
  const pooled = new Set(pools.flatMap(({ members }) => members));
  const kept = left.filter((i) => !pooled.has(i));
  const shortened = [...kept, m].map((i) => condenser.shorten(values[i], terms));
  if (shortened.length === values.length && shortened.every((value, i) => value === values[i])) return undefined;

  const small = compile({
    ...model,
    starts: free.map(() => undefined),
    auxiliaries: [],
    objective: shortened[kept.length],
    rows: [...kept.map((i, k) => ({ ...rows[i], value: shortened[k] })), ...pools.flatMap((pool) => pool.rows)],
  });
  const nearEdge = Uint8Array.from(free, (j) => whole.nearEdge[j]);
  // A long sum loses more digits than one rounding of its terms.
  const blur = Math.max(1, ...sums.map(({ lines }) => Math.sqrt(lines) / 8));
  const sizes = small.sizes.map((size, i) => (forms.hasSamples(small.values[i]) ? graph.scale(blur, size) : size));
  return {
    program: { ...small, nearEdge, sizes, hasPools: pools.length > 0 },
    hessian: hessianOf(small, forms),
    elimination,
    hasTriangle: condenser.hasTriangle,
    places: new Map(kept.map((i, k) => [small.placeOfRow[k], i])),
    sums,
    pools: pools.map((pool, p) => ({ ...pool, first: small.placeOfRow[kept.length + p * seatCount] })),
    leafCount: condenser.leafCount,
  };
}
