import { ModelError } from '../model/errors.js';
import type { Combination, CurvatureTerm, Graph, Node } from '../model/graph.js';
import { LIMITS } from '../model/limits.js';
import { Op } from '../model/operations.js';
import { formatCount } from '../model/wording.js';
import { type Derivatives, forEachProduct, type Sparse, type WeightedSum } from './derivatives.js';
import type { int } from './vector.js';

/** The symmetric part of adjoint · weight · left rightᵀ. */
export interface OuterProduct extends Pick<CurvatureTerm, 'lasts' | 'share'> {
  readonly adjoint: Node;
  readonly weight: Node;
  readonly left: Sparse;
  readonly right: Sparse;
  /** For how many samples it is added up, or 0. */
  readonly samples: number;
}

/** Where entry (j, k), k ≤ j, lies in a packed lower triangle. */
export function packed(j: int, k: int): int {
  return ((j * (j + 1)) >> 1) + k;
}

/** The entries of a lower triangle that are not zero by their form, row by row. */
export interface Symmetric {
  readonly rows: readonly number[];
  readonly columns: readonly number[];
  readonly entries: readonly Node[];
}

export function toPacked(graph: Graph, { rows, columns, entries }: Symmetric, n: number): Node[] {
  const triangle = new Array<Node>(packed(n, 0)).fill(graph.zero);
  entries.forEach((entry, k) => (triangle[packed(rows[k], columns[k])] = entry));
  return triangle;
}

/** The Hessian of a sum in n variables, as a packed triangle. */
export function packedHessian(derivatives: Derivatives, sum: WeightedSum, n: number): Node[] {
  return toPacked(derivatives.graph, sumOfProducts(derivatives.graph, outerProducts(derivatives, sum)), n);
}

/** Above this many terms, entries share their lists instead of being simplified one by one. */
const LONG_GROUP = 16;
/** From so many variables on, a square may be kept out of a sparse matrix. */
const LONG_SQUARE = 24;

/** Terms are counted before they are made: a few words can ask for more of them than any memory holds. */
function requireRoom(terms: number): void {
  if (terms <= LIMITS.hessianTerms) return;
  throw new ModelError(`The model is too large: its second derivatives pass the limit of ${
    formatCount(LIMITS.hessianTerms)} terms. A curved function couples all the variables inside it. Give a long sum `
    + 'a variable of its own, with an equality, and write log_sum_exp(x) <= t as sum(exp(x - t)) <= 1.');
}

/** The Hessian of a sum, as one outer product for each place where the graph bends. */
export function outerProducts(derivatives: Derivatives, sum: WeightedSum): OuterProduct[] {
  const { graph } = derivatives;
  const products: OuterProduct[] = [];
  let combined = 0;
  for (const [node, adjoint] of derivatives.adjoints(sum)) {
    const op = graph.ops[node];
    if (adjoint === graph.zero) continue;
    const samples = graph.samplesBeneath(node);
    if (op === Op.atom) {
      const terms = graph.atomOf(node).curvature(graph, graph.argumentsOf(node), node);
      for (const { left } of terms) {
        if (left.length > 1) for (const [part] of left) combined += derivatives.gradient(part).columns.length;
      }
      requireRoom(combined);
      for (const term of terms) {
        const left = combine(derivatives, term.left);
        const right = term.right ? combine(derivatives, term.right) : left;
        products.push({ ...term, adjoint, left, right, samples });
      }
    } else if (op === Op.multiply || op === Op.dot) {
      forEachProduct(graph, node, (a, b) => {
        if (!graph.usesVariables(a) || !graph.usesVariables(b)) return;
        const [left, right] = [derivatives.gradient(a), derivatives.gradient(b)];
        products.push({ adjoint, weight: graph.constant(2), left, right, samples });
      });
    }
  }
  return products;
}

function combine(derivatives: Derivatives, combination: Combination): Sparse {
  const { graph } = derivatives;
  if (combination.length === 1 && combination[0][1] === graph.one) return derivatives.gradient(combination[0][0]);
  const terms = new Map<number, Node[]>();
  for (const [node, coefficient] of combination) {
    const { columns, entries } = derivatives.gradient(node);
    columns.forEach((column, k) => append(terms, column, graph.multiply(coefficient, entries[k])));
  }
  const sorted = [...terms].sort(([a], [b]) => a - b);
  return { columns: sorted.map(([column]) => column), entries: sorted.map(([, items]) => graph.sum(items)) };
}

function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/**
 * Takes out the squares of long sums where there are few of them, as in a factor model: their matrix is dense, but
 * their rank is low. Each is given as v, for v vᵀ.
 */
export function withLongSquaresApart(
  graph: Graph, products: readonly OuterProduct[],
): { readonly hessian: Symmetric; readonly squares: readonly Sparse[] } {
  const groups = new Map<string, OuterProduct[]>();
  for (const product of products) {
    const { adjoint, weight, left, right, samples } = product;
    const isRising = (graph.constantValue(weight) ?? 0) > 0 && !looksNegative(graph, adjoint);
    const isLongSquare = left === right && samples === 0 && left.columns.length >= LONG_SQUARE;
    if (isRising && isLongSquare) append(groups, left.columns.join(), product);
  }
  const apart = new Set([...groups.values()].filter((group) => 3 * group.length < group[0].left.columns.length).flat());
  return {
    hessian: sumOfProducts(graph, products.filter((product) => !apart.has(product))),
    squares: Array.from(apart, ({ adjoint, weight, left: { columns, entries } }) => {
      const root = graph.apply(Op.sqrt, graph.multiply(adjoint, weight));
      return { columns, entries: entries.map((entry) => graph.multiply(root, entry)) };
    }),
  };
}

function looksNegative(graph: Graph, node: Node): boolean {
  const factors = graph.ops[node] === Op.multiply ? graph.operands[node] : [];
  return graph.ops[node] === Op.negate || (graph.constantValue(node) ?? 0) < 0
    || factors.some((factor) => looksNegative(graph, factor));
}

export function sumOfProducts(graph: Graph, products: readonly OuterProduct[]): Symmetric {
  // Where the data alone decides a product, its adjoint stays outside, so that the rest is computed only once.
  const byFactor = new Map<Node, OuterProduct[]>();
  for (const product of products) {
    const { adjoint, weight, left, right } = product;
    const fixed = [weight, ...left.entries, ...right.entries].every((node) => graph.isFixed(node));
    if (fixed && graph.samplesOf(adjoint) === 0) append(byFactor, adjoint, product);
    else append(byFactor, graph.one, { ...product, weight: graph.multiply(adjoint, weight) });
  }
  const [factors, sums] = [new Map<number, Node[]>(), new Map<number, Node[]>()];
  let count = 0;
  for (const [factor, sharingFactor] of byFactor) {
    const groups = new Map<string, OuterProduct[]>();
    for (const product of sharingFactor) {
      const { left, right, samples } = product;
      append(groups, `${samples};${left.columns.join()};${right === left ? 'same' : right.columns.join()}`, product);
    }
    for (const [{ left, right }] of groups.values()) {
      count += right === left ? packed(left.columns.length, 0) : left.columns.length * right.columns.length;
    }
    requireRoom(count);
    const terms = new Map<number, Node[]>();
    for (const group of groups.values()) addGroup(graph, group, terms);
    for (const [entry, items] of terms) {
      append(factors, entry, factor);
      append(sums, entry, graph.sum(items));
    }
  }
  const places = [...sums.keys()].sort((a, b) => a - b);
  const rows = places.map((place) => Math.floor((Math.sqrt(8 * place + 1) - 1) / 2));
  return {
    rows,
    columns: places.map((place, k) => place - packed(rows[k], 0)),
    entries: places.map((place) => graph.dot(factors.get(place)!, sums.get(place)!)),
  };
}

/** Products with the same columns add up to a matrix product: one dot product for each entry. */
function addGroup(graph: Graph, group: readonly OuterProduct[], terms: Map<number, Node[]>): void {
  const { left, right, samples } = group[0];
  const lefts = left.columns.map((_, a) => group.map((term) => graph.multiply(term.weight, term.left.entries[a])));
  const rights = right.columns.map((_, b) => group.map((term) => term.right.entries[b]));
  let product = (a: number, b: number): Node => graph.dot(lefts[a], rights[b]);
  if (samples > 0) {
    product = (a, b) => graph.sum(lefts[a].map((item, k) => graph.total(graph.multiply(item, rights[b][k]), samples)));
  } else if (group.length > LONG_GROUP) {
    const [leftLists, rightLists] = [lefts, rights].map((side) => side.map((items) => graph.list(items)));
    product = (a, b) => graph.dotOfLists(Op.dot, leftLists[a], rightLists[b]);
  }
  left.columns.forEach((j, a) => {
    right.columns.forEach((k, b) => {
      if (right === left && k > j) return;
      const share = right === left || j === k ? 1 : 0.5;
      append(terms, packed(Math.max(j, k), Math.min(j, k)), graph.scale(share, product(a, b)));
    });
  });
}
