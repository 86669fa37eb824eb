import type { Graph } from '../graph.js';
import { Misuse } from '../syntax/source.js';
import {
  axisOf, fromLanes, lanes, lengthsOf, sameShape, scalar, sizeOf, strided, tabulate, type Tensor, transpose,
  wholeNumber,
} from '../tensor.js';
import { formatShape } from '../wording.js';
import type { FunctionTable, LanguageFunction } from './signature.js';

function concatenate(graph: Graph, parts: readonly Tensor[], along?: Tensor): Tensor {
  if (parts.length === 0) throw new Misuse('there is nothing to join: the list is empty.');
  const [{ shape }] = parts;
  const axis = axisOf(graph, shape, along);
  const odd = parts.find((part) => part.shape.length !== shape.length
    || !sameShape(part.shape.with(axis, 0), shape.with(axis, 0)));
  if (odd) {
    const shapes = `${formatShape(shape)} and ${formatShape(odd.shape)}`;
    throw new Misuse(`the shapes ${shapes} cannot be joined along axis ${axis}: their other axes must be equal.`);
  }
  const split = parts.map((part) => lanes(graph, part, axis).items);
  const joined = split[0].map((_, k) => split.flatMap((vectors) => vectors[k]));
  return fromLanes(graph, joined, shape.with(axis, parts.reduce((total, part) => total + part.shape[axis], 0)), axis);
}

/** Joins arrays that are given leading axes of length 1, up to the rank. */
function joining(rank: number, axisFor: (graph: Graph, first?: Tensor) => Tensor | undefined): LanguageFunction {
  return {
    required: ['arrays'],
    takesList: true,
    apply: (graph, _, parts) => concatenate(graph, parts.map(({ shape, items }) =>
      ({ shape: [...[1, 1].slice(0, Math.max(0, rank - shape.length)), ...shape], items })), axisFor(graph, parts[0])),
  };
}

/** The diagonal that lies k above the main one. */
export function diagonal(graph: Graph, { shape: [height, width], items }: Tensor, k: number): Tensor {
  const [row, column] = [Math.max(-k, 0), Math.max(k, 0)];
  const length = Math.max(0, Math.min(height - row, width - column));
  return strided(graph, items, [length], [width + 1], row * width + column);
}

export const shapeFunctions: FunctionTable = {
  reshape: {
    required: ['x', 'shape'],
    optional: ['order'],
    words: { C: 0, F: 1 },
    apply(graph, [x, wanted, order]) {
      const lengths = lengthsOf(graph, wanted, -1);
      const free = lengths.indexOf(-1);
      const shape = free < 0 ? lengths : lengths.with(free, x.items.length / -sizeOf(lengths));
      if (sizeOf(shape) !== x.items.length || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
        const entries = `the ${x.items.length} entries of the shape ${formatShape(x.shape)}`;
        throw new Misuse(`${entries} do not fill ${formatShape(lengths)}. One length may be -1, for the rest.`);
      }
      if (!order || order.items[0] === graph.zero) return tabulate(graph, shape, (k) => x.items[k]);
      return transpose(graph, { shape: shape.toReversed(), items: transpose(graph, x).items });
    },
  },
  hstack: joining(1, (graph, first) => (first && first.shape.length > 1 ? scalar(graph.one) : undefined)),
  vstack: joining(2, () => undefined),
  concatenate: {
    required: ['arrays'],
    optional: ['axis'],
    takesList: true,
    apply: (graph, [axis], parts) => concatenate(graph, parts, axis),
  },
  diag: {
    required: ['x'],
    optional: ['k'],
    apply(graph, [x, offset]) {
      const k = offset ? wholeNumber(graph, offset, 'the offset k') : 0;
      if (x.shape.length === 2) return diagonal(graph, x, k);
      if (x.shape.length !== 1) throw new Misuse(`diag takes a vector or a matrix, not ${formatShape(x.shape)}.`);
      const n = x.shape[0] + Math.abs(k);
      return tabulate(graph, [n, n], (index) => {
        const [i, j] = [Math.floor(index / n), index % n];
        return j - i === k ? x.items[Math.min(i, j)] : graph.zero;
      });
    },
  },
};
