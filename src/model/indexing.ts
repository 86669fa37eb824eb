import type { Graph } from './graph.js';
import { requireLoop } from './not-a-loop.js';
import { Misuse } from './syntax/source.js';
import { type SampleAxis, strided, stridesOf, type Tensor } from './tensor.js';
import { formatShape } from './wording.js';

export interface Slice {
  readonly from?: number;
  readonly to?: number;
  readonly step?: number;
}

/** An index drops its axis, a slice keeps it, and `newAxis` adds one of length 1. */
export type Selector = number | Slice | 'newAxis';

export function select(graph: Graph, tensor: Tensor, selectors: readonly Selector[]): Tensor {
  const used = selectors.filter((selector) => selector !== 'newAxis').length;
  if (used > tensor.shape.length) {
    const owner = tensor.shape.length === 0 ? 'a scalar' : `the shape ${formatShape(tensor.shape)}`;
    throw new Misuse(`too many indices for ${owner}.`);
  }
  const ownStrides = stridesOf(tensor.shape);
  const shape: number[] = [];
  const strides: number[] = [];
  let offset = 0;
  let axis = 0;
  for (const selector of selectors) {
    if (selector === 'newAxis') {
      shape.push(1);
      strides.push(0);
    } else if (typeof selector === 'number') {
      offset += position(selector, tensor.shape[axis]) * ownStrides[axis++];
    } else {
      const { first, count, step } = resolveSlice(selector, tensor.shape[axis]);
      shape.push(count);
      strides.push(step * ownStrides[axis]);
      offset += first * ownStrides[axis++];
    }
  }
  const [restShape, restStrides] = [tensor.shape.slice(axis), ownStrides.slice(axis)];
  return {
    ...strided(graph, tensor.items, [...shape, ...restShape], [...strides, ...restStrides], offset),
    samples: samplesAfter(tensor, selectors, restShape.length),
  };
}

/** Where the samples are, if the selectors take all of them and leave the last `rest` axes alone. */
function samplesAfter({ samples }: Tensor, selectors: readonly Selector[], rest: number): SampleAxis | undefined {
  if (!samples || samples.axis >= -rest) return samples;
  const places = [...selectors.keys()].filter((k) => selectors[k] !== 'newAxis');
  const place = places[places.length + rest + samples.axis];
  const own = selectors[place];
  requireLoop(typeof own === 'object' && (own.from ?? own.to ?? own.step) === undefined);
  return { ...samples, axis: -rest - selectors.slice(place).filter((selector) => typeof selector !== 'number').length };
}

function position(index: number, length: number): number {
  if (index >= -length && index < length) return index < 0 ? index + length : index;
  throw new Misuse(`the index ${index} is outside an axis of length ${length}. Indices start at 0.`);
}

/** As in Python, the ends of a slice are clamped to the axis. */
function resolveSlice({ from, to, step = 1 }: Slice, length: number): { first: number; count: number; step: number } {
  if (step === 0) throw new Misuse('the step of a slice cannot be 0.');
  const [least, most] = step > 0 ? [0, length] : [-1, length - 1];
  const clamp = (end: number): number => Math.min(most, Math.max(least, end < 0 ? end + length : end));
  const [defaultFrom, defaultTo] = step > 0 ? [least, most] : [most, least];
  const first = from === undefined ? defaultFrom : clamp(from);
  const stop = to === undefined ? defaultTo : clamp(to);
  return { first, count: Math.max(0, Math.ceil((stop - first) / step)), step };
}
