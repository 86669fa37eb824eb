import type { Graph, Node } from './graph.js';
import { LIMITS } from './limits.js';
import { requireLoop } from './not-a-loop.js';
import { Misuse } from './syntax/source.js';
import { formatCount, formatShape } from './wording.js';

export type Shape = readonly number[];

/** An axis for which a tensor holds one sample, so that its shape has a 1 there. */
export interface SampleAxis {
  /** Counted from the end: the last is −1. */
  readonly axis: number;
  readonly count: number;
}

/** An array of any number of axes, flat and row-major. */
export interface Tensor<Item = Node> {
  readonly shape: Shape;
  readonly items: readonly Item[];
  readonly samples?: SampleAxis;
}

export function scalar<Item>(item: Item): Tensor<Item> {
  return { shape: [], items: [item] };
}

export function sizeOf(shape: Shape): number {
  return shape.reduce((size, length) => size * length, 1);
}

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

/** Why no array may have this shape, if it is past the limits. */
export function shapeExcess(shape: Shape): string | undefined {
  if (shape.length > LIMITS.axes) return `an array may have at most ${LIMITS.axes} axes.`;
  if (sizeOf(shape) <= LIMITS.entries) return undefined;
  return `the shape ${formatShape(shape)} is too large: an array may have ${formatCount(LIMITS.entries)} entries.`;
}

function requireWithinLimits(shape: Shape): void {
  const excess = shapeExcess(shape);
  if (excess) throw new Misuse(excess);
}

/** The tensor whose entry at each flat index is `item(index)`. */
export function tabulate<Item>(graph: Graph, shape: Shape, item: (index: number) => Item): Tensor<Item> {
  requireWithinLimits(shape);
  const size = sizeOf(shape);
  graph.charge(size);
  const items: Item[] = [];
  for (let index = 0; index < size; index++) items.push(item(index));
  return { shape, items };
}

export function stridesOf(shape: Shape): number[] {
  return shape.map((_, axis) => sizeOf(shape.slice(axis + 1)));
}

/** The entries at `offset` + Σ index · stride. Transposes, slices and broadcasts are all of this form. */
export function strided<Item>(
  graph: Graph, items: readonly Item[], shape: Shape, strides: readonly number[], offset = 0,
): Tensor<Item> {
  return tabulate(graph, shape, (index) => {
    let place = offset;
    for (let axis = shape.length - 1, rest = index; axis >= 0; rest = Math.floor(rest / shape[axis--])) {
      place += (rest % shape[axis]) * strides[axis];
    }
    return items[place];
  });
}

export function transpose(graph: Graph, { shape, items, samples }: Tensor): Tensor {
  return {
    ...strided(graph, items, shape.toReversed(), stridesOf(shape).reverse()),
    samples: samples && { ...samples, axis: -1 - shape.length - samples.axis },
  };
}

/** The shape to which both broadcast, if there is one. */
export function commonShape(a: Shape, b: Shape): Shape | undefined {
  if (a.length < b.length) return commonShape(b, a);
  const padded = [...a.slice(0, a.length - b.length), ...b];
  const fits = a.every((length, axis) => length === padded[axis] || length === 1 || padded[axis] === 1);
  return fits ? a.map((length, axis) => (length === 1 ? padded[axis] : length)) : undefined;
}

export function broadcastTo<Item>(graph: Graph, tensor: Tensor<Item>, shape: Shape): Tensor<Item> {
  if (sameShape(tensor.shape, shape)) return tensor;
  const own = stridesOf(tensor.shape).map((stride, axis) => (tensor.shape[axis] === 1 ? 0 : stride));
  return strided(graph, tensor.items, shape, [...new Array<number>(shape.length - own.length).fill(0), ...own]);
}

export function broadcastShape(a: Shape, b: Shape, advice = ''): Shape {
  const shape = commonShape(a, b);
  if (shape) return shape;
  const rule = 'from the last axis back, their lengths must be equal or 1';
  throw new Misuse(`the shapes ${formatShape(a)} and ${formatShape(b)} do not fit: ${rule}.${advice}`);
}

/** The samples of what the tensors broadcast to. */
function commonSamples(tensors: readonly Tensor[]): SampleAxis | undefined {
  const common = tensors.find(({ samples }) => samples)?.samples;
  requireLoop(!common || tensors.every(({ shape, samples }) =>
    (samples ? samples.axis === common.axis && samples.count === common.count : (shape.at(common.axis) ?? 1) === 1)));
  return common;
}

/** Combines the entries of tensors that broadcast to one shape. */
export function elementwise(graph: Graph, tensors: readonly Tensor[], combine: (entries: Node[]) => Node): Tensor {
  const shape = tensors.reduce<Shape>((common, tensor) => broadcastShape(common, tensor.shape), []);
  requireWithinLimits(shape);
  graph.charge(sizeOf(shape) * tensors.length);
  const samples = commonSamples(tensors);
  const lists = tensors.map((tensor) => broadcastTo(graph, tensor, shape).items);
  return { ...tabulate(graph, shape, (index) => combine(lists.map((items) => items[index]))), samples };
}

/** The vectors that run along one axis, as a tensor over the other axes. */
export function lanes(graph: Graph, { shape, items }: Tensor, axis: number): Tensor<Node[]> {
  const [length, stride] = [shape[axis], stridesOf(shape)[axis]];
  return tabulate(graph, shape.toSpliced(axis, 1), (index) => {
    graph.charge(length + 2);
    const first = Math.floor(index / stride) * stride * length + (index % stride);
    const lane: Node[] = [];
    for (let k = 0; k < length; k++) lane.push(items[first + k * stride]);
    return lane;
  });
}

/** The inverse of `lanes`: vectors of one length, laid along an axis of the shape. */
export function fromLanes(graph: Graph, vectors: readonly (readonly Node[])[], shape: Shape, axis: number): Tensor {
  const [length, stride] = [shape[axis], stridesOf(shape)[axis]];
  return tabulate(graph, shape, (index) =>
    vectors[Math.floor(index / (stride * length)) * stride + (index % stride)][Math.floor(index / stride) % length]);
}

/** Tensors of one shape, along a new first axis. */
export function stack(graph: Graph, parts: readonly Tensor[]): Tensor {
  if (parts.length === 0) return { shape: [0], items: [] };
  const { shape, items: { length } } = parts[0];
  const odd = parts.find((part) => !sameShape(part.shape, shape));
  if (odd) {
    const shapes = `${formatShape(shape)} and ${formatShape(odd.shape)}`;
    throw new Misuse(`the items of an array need one shape, but have ${shapes}.`);
  }
  return tabulate(graph, [parts.length, ...shape], (index) => parts[Math.floor(index / length)].items[index % length]);
}

/** The value of a tensor that must be one number, known without the data. */
export function constantNumber(graph: Graph, tensor: Tensor, role: string): number {
  const value = tensor.shape.length === 0 ? graph.constantValue(tensor.items[0]) : undefined;
  if (value !== undefined) return value;
  throw new Misuse(`${role} must be one number, which depends on no parameter or variable.`);
}

/** The axis that an argument names, counted from 0. Without the argument it is the first. */
export function axisOf(graph: Graph, shape: Shape, given?: Tensor): number {
  const axis = given ? wholeNumber(graph, given, 'the axis') : 0;
  if (axis >= -shape.length && axis < shape.length) return axis < 0 ? axis + shape.length : axis;
  throw new Misuse(`the shape ${formatShape(shape)} has no axis ${axis}. Axes start at 0.`);
}

/** The lengths that an argument lists. A number is one length. */
export function lengthsOf(graph: Graph, { items }: Tensor, least = 0): number[] {
  const lengths = items.slice(0, LIMITS.axes + 1).map((item) => wholeNumber(graph, scalar(item), 'a length'));
  if (lengths.some((length) => length < least)) throw new Misuse('a length cannot be negative.');
  return lengths;
}

/** The value of a tensor that must be one whole number, known without the data. */
export function wholeNumber(graph: Graph, tensor: Tensor, role: string): number {
  const value = tensor.shape.length === 0 ? graph.constantValue(tensor.items[0]) : undefined;
  if (value !== undefined && Number.isSafeInteger(value)) return value;
  throw new Misuse(`${role} must be one whole number, which depends on no parameter or variable.`);
}
