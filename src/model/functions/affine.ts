import type { Graph, Node } from '../graph.js';
import { Misuse } from '../syntax/source.js';
import { axisOf, broadcastShape, broadcastTo, fromLanes, lanes, scalar, type Tensor, wholeNumber } from '../tensor.js';
import { formatShape } from '../wording.js';
import { multiply } from './arithmetic.js';
import { diagonal } from './shapes.js';
import type { FunctionTable } from './signature.js';

/** Changes each vector along an axis, to one that is shorter by `loss`. */
function alongAxis(graph: Graph, x: Tensor, axis: number, loss: number, change: (lane: Node[]) => Node[]): Tensor {
  return fromLanes(graph, lanes(graph, x, axis).items.map(change), x.shape.with(axis, x.shape[axis] - loss), axis);
}

export const affineFunctions: FunctionTable = {
  cumsum: {
    required: ['x'],
    optional: ['axis'],
    differsFromNumpy: true,
    apply: (graph, [x, axis]) => alongAxis(graph, x, axisOf(graph, x.shape, axis), 0, (lane) => {
      for (let k = 1; k < lane.length; k++) lane[k] = graph.add(lane[k - 1], lane[k]);
      graph.runningSums.push(lane);
      return lane;
    }),
  },
  diff: {
    required: ['x'],
    optional: ['k', 'axis'],
    differsFromNumpy: true,
    apply(graph, [x, order, along]) {
      const [k, axis] = [order ? wholeNumber(graph, order, 'the order k of diff') : 1, axisOf(graph, x.shape, along)];
      if (k < 0 || k > x.shape[axis]) throw new Misuse(`the order k of diff lies between 0 and ${x.shape[axis]} here.`);
      return alongAxis(graph, x, axis, k, (lane) => {
        for (let round = 0; round < k; round++) {
          graph.charge(lane.length);
          for (let i = 1; i < lane.length; i++) lane[i - 1] = graph.subtract(lane[i], lane[i - 1]);
          lane.pop();
        }
        return lane;
      });
    },
  },
  trace: {
    required: ['x'],
    apply(graph, [x]) {
      if (x.shape.length !== 2) throw new Misuse(`trace takes a matrix, but the shape is ${formatShape(x.shape)}.`);
      return scalar(graph.sum(diagonal(graph, x, 0).items));
    },
  },
  outer: {
    required: ['x', 'y'],
    apply: (graph, [{ items: x }, { items: y }]) =>
      multiply(graph, { shape: [x.length, 1], items: x }, { shape: [y.length], items: y }),
  },
  cross: {
    required: ['x', 'y'],
    apply(graph, [x, y]) {
      if (x.shape.at(-1) !== 3 || y.shape.at(-1) !== 3) {
        const shapes = `${formatShape(x.shape)} and ${formatShape(y.shape)}`;
        throw new Misuse(`cross takes vectors of 3 along the last axis, but the shapes are ${shapes}.`);
      }
      const shape = broadcastShape(x.shape, y.shape);
      const [a, b] = [x, y].map((factor) => broadcastTo(graph, factor, shape).items);
      const items = a.map((_, k) => {
        const [i, j] = [1, 2].map((ahead) => k - (k % 3) + ((k + ahead) % 3));
        return graph.subtract(graph.multiply(a[i], b[j]), graph.multiply(a[j], b[i]));
      });
      return { shape, items };
    },
  },
};
