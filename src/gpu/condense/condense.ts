// A model with few variables and many rows or samples, as a small program with tables that the kernel reads in loops.
import { parameterCount } from '../../compile/dependence.js';
import type { WeightedSum } from '../../compile/derivatives.js';
import { outerProducts, sumOfProducts, toPacked } from '../../compile/hessian.js';
import { compile, type Program } from '../../compile/program.js';
import { Sizes } from '../../compile/sizes.js';
import type { Row } from '../../model/checked-model.js';
import { squares } from '../../model/functions/quadratic.js';
import type { Graph, Node } from '../../model/graph.js';
import type { Rows } from '../answer-layout.js';
import { type Form, Forms, type Term } from './forms.js';
import { fewerSquares } from './squares.js';

/** So many terms that are alike are worth a loop. */
const MANY_TERMS = +(process.env.MT ?? 33);
/** A pool's seats, besides one for each variable that no equality takes; and how many times its seats it must fill. */
const SPARE_SEATS = +(process.env.SS ?? 3);
const ROWS_PER_SEAT = +(process.env.RS ?? 3);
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
  readonly program: Program & Rows;
  /** The packed Hessian of its Lagrangian. No multiplier is inside a sum over samples. */
  readonly hessian: readonly Node[];
  /** The place in the whole program of each row that is no seat, by its place in the small one. */
  readonly places: ReadonlyMap<number, number>;
  /** One for each of the program's sums over samples. */
  readonly sums: readonly Table[];
  readonly pools: readonly Pool[];
  /** The leaves are so many parameters, which follow the model's own. */
  readonly leafCount: number;
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

class Condenser {
  readonly forms: Forms;
  readonly sums: Table[] = [];
  leafCount = 0;
  private readonly graph: Graph;

  constructor(private readonly whole: Program) {
    this.graph = whole.graph;
    this.forms = new Forms(whole.derivatives, whole.n);
  }

  /** The same function with its many squares reduced, and its other many terms in loops. */
  shorten(fn: Node): Node {
    const { graph, forms } = this;
    const { affine, terms } = forms.partsOf(fn);
    const isMany = (group: readonly Term[], least = MANY_TERMS): boolean =>
      group.length >= least || group.some(({ samples }) => samples > 0);
    if (!isMany(terms) && !forms.hasSamples(fn)) return fn;
    const isSquare = ({ primitive, args }: Term): boolean => primitive === squares && forms.isAffine(args[0]);
    const keyOf = (term: Term, t: number): string => (isSquare(term) ? '' : `${term.samples && t};${forms.ofTerm(term).key}`);
    const keys = new Map(terms.map((term, t) => [term, keyOf(term, t + 1)]));
    let isShorter = forms.hasSamples(fn);
    const parts = groupBy(terms, (term) => keys.get(term)!).map((group) => {
      if (!isMany(group, isSquare(group[0]) ? Math.max(MANY_TERMS, 2 * this.whole.n) : MANY_TERMS)) {
        return graph.sum(group.map((term) => forms.valueOf(term)));
      }
      isShorter = true;
      return isSquare(group[0]) ? fewerSquares(graph, forms, group) : this.sum(group);
    });
    return isShorter ? graph.sum([forms.affineOf(forms.coefficients(affine)), ...parts]) : fn;
  }

  pool(members: readonly number[], seatCount: number): Omit<Pool, 'first'> & { readonly rows: Row[] } {
    const { graph, whole: { rows, derivatives } } = this;
    const { columns, build } = this.tabulate(members.map((i) => this.forms.of(rows[i].value)));
    const [leaves, ...seats] = Array.from({ length: 1 + seatCount }, () => columns.map(() => graph.parameter(this.leaf())));
    const first = rows[members[0]];
    const cone = members.every((i) => rows[i].cone?.bound === first.cone?.bound) ? first.cone : undefined;
    const value = build(leaves);
    return {
      lines: members.length, columns, leaves, members, seats,
      probe: [value, new Sizes(derivatives).of(value)],
      rows: seats.map((seat) => ({ ...first, cone, value: build(seat) })),
    };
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

  /** Holes that are the same in all the forms stay as they are, and the others make up the columns. */
  private tabulate(forms: readonly Form[]): { columns: Node[][]; build(leaves: readonly Node[]): Node } {
    const [{ holes, build }] = forms;
    const columns = new Map<string, Node[]>();
    const keys = holes.map((hole, h) => {
      const column = forms.map((form) => form.holes[h]);
      if (column.some((node) => node !== hole || this.graph.samplesOf(node) > 0)) columns.set(column.join(), column);
      return column.join();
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
  const of = (sum: WeightedSum): Node[] => toPacked(graph, sumOfProducts(graph, outerProducts(derivatives, sum)), n);
  const rows = values.slice(curvedStart, m).map((row, k) => [row, graph.input(curvedStart + k)] as const);
  const summed = rows.filter(([row]) => forms.hasSamples(row));
  const parts = summed.map(([row]) => of([[row, graph.one]]));
  return of([[values[m], graph.one], ...rows.filter((row) => !summed.includes(row))])
    .map((entry, k) => graph.add(entry, graph.dot(summed.map(([, y]) => y), parts.map((part) => part[k]))));
}

/** Nothing, if the program has no rows or terms that are many and alike. */
export function condense(whole: Program): Condensed | undefined {
  const { graph, model, n, m, boundsStart, linearStart, rows, nearEdge } = whole;
  const condenser = new Condenser(whole);
  const { forms, sums } = condenser;
  const seatCount = Math.max(n - boundsStart, 0) + SPARE_SEATS;
  const isMany = (places: readonly number[]): boolean => places.length > ROWS_PER_SEAT * seatCount;
  const candidates = [...rows.keys()].filter((i) => i >= linearStart && !forms.hasSamples(rows[i].value));
  const pools = groupBy(isMany(candidates) ? candidates : [], (i) => `${rows[i].edge};${forms.of(rows[i].value).key}`)
    .filter(isMany).map((members) => condenser.pool(members, seatCount));
  const pooled = new Set(pools.flatMap(({ members }) => members));
  const kept = [...rows.keys()].filter((i) => !pooled.has(i));
  const [objective, ...values] = [m, ...kept].map((i) => condenser.shorten(whole.values[i]));
  if (pools.length === 0 && objective === model.objective && kept.every((i, k) => values[k] === rows[i].value)) {
    return undefined;
  }

  const small = compile({
    ...model, objective, rows: [...kept.map((i, k) => ({ ...rows[i], value: values[k] })), ...pools.flatMap((pool) => pool.rows)],
  });
  // A long sum loses more digits than one rounding of its terms.
  const blur = Math.max(1, ...sums.map(({ lines }) => Math.sqrt(lines) / 8));
  const sizes = small.sizes.map((size, i) => (forms.hasSamples(small.values[i]) ? graph.scale(blur, size) : size));
  return {
    program: { ...small, nearEdge, sizes, hasPools: pools.length > 0 },
    hessian: hessianOf(small, forms),
    places: new Map(kept.map((i, k) => [small.placeOfRow[k], i])),
    sums,
    pools: pools.map((pool, p) => ({ ...pool, first: small.placeOfRow[kept.length + p * seatCount] })),
    leafCount: condenser.leafCount,
  };
}
