// A fit does the same for each of many samples. It is lowered for one of them, and `Graph.total` adds them all up.
import type { Graph } from './graph.js';
import { requireLoop } from './not-a-loop.js';
import { type SampleAxis, type Shape, sizeOf, type Tensor } from './tensor.js';

/** An axis of a parameter is one of samples from this length on, in a model with fewer variables than that. */
export const MANY_SAMPLES = 256;

/** A tensor for whatever needs all its entries. */
export function whole(tensor: Tensor): Tensor {
  requireLoop(!tensor.samples);
  return tensor;
}

/** One sample of a parameter, if it has a long axis. */
export function sampleOfParameter(graph: Graph, shape: Shape, offset: number): Tensor | undefined {
  const count = Math.max(...shape);
  if (count < MANY_SAMPLES || shape.includes(0)) return undefined;
  const axis = shape.indexOf(count);
  const [outer, stride] = [shape.slice(0, axis), shape.slice(axis + 1)].map(sizeOf);
  const items = Array.from({ length: outer * stride }, (_, k) =>
    graph.sample({ first: offset + Math.floor(k / stride) * stride * count + (k % stride), stride, count }));
  return { shape: shape.with(axis, 1), items, samples: { axis: axis - shape.length, count } };
}

/** The samples that a @ b adds up, or those that it keeps. */
export function samplesOfProduct(a: Tensor, b: Tensor): { readonly summed?: number; readonly kept?: SampleAxis } {
  const [left, right] = [a.samples, b.samples];
  if (!left && !right) return {};
  requireLoop(a.shape.length <= 2 && b.shape.length <= 2);
  const [leftIsInner, rightIsInner] = [left?.axis === -1, right?.axis === -b.shape.length];
  if (left && right) {
    requireLoop(leftIsInner && rightIsInner && left.count === right.count);
    return { summed: left.count };
  }
  requireLoop(!leftIsInner && !rightIsInner);
  return { kept: left ? { axis: -b.shape.length, count: left.count } : right };
}
