import type { Graph, Node } from '../graph.js';
import { Op } from '../operations.js';
import { samplesOfProduct } from '../samples.js';
import { Misuse } from '../syntax/source.js';
import {
  broadcastShape, broadcastTo, commonShape, elementwise, lanes, scalar, type Shape, tabulate, type Tensor,
} from '../tensor.js';
import { formatShape } from '../wording.js';
import { power } from './power.js';
import { reciprocal } from './primitive.js';
import { sumSquares, totalSquares } from './quadratic.js';
import { type FunctionTable, type LanguageFunction, reduction, requireEntries } from './signature.js';

/** How many partial sums of one chain may lie inside one another. */
const PARTIAL_SUMS = 32;

/** Adds from left to right. `Graph.sum` would move a constant to the end, so a partial sum is closed after each. */
export function sumInOrder(graph: Graph, terms: readonly Node[]): Node {
  let run = [terms[0]];
  let closed = 0;
  for (let k = 1; k < terms.length; k++) {
    run.push(terms[k]);
    const hasConstant = graph.ops[terms[k]] === Op.constant || graph.ops[run[0]] === Op.constant;
    if (hasConstant && closed++ < PARTIAL_SUMS) run = [graph.sum(run)];
  }
  return graph.sum(run);
}

/** The length of the axis of a right-hand operand that `@` sums over. */
function innerLength(shape: Shape): number | undefined {
  return shape.at(shape.length === 1 ? 0 : -2);
}

export function multiply(graph: Graph, a: Tensor, b: Tensor): Tensor {
  const fitsAsMatrices = a.shape.at(-1) === innerLength(b.shape);
  broadcastShape(a.shape, b.shape, fitsAsMatrices ? ' "*" works element by element: the matrix product is "@".' : '');
  return elementwise(graph, [a, b], ([u, v]) => (u === v ? power(graph, u, graph.constant(2)) : graph.multiply(u, v)));
}

export function divide(graph: Graph, a: Tensor, b: Tensor): Tensor {
  return elementwise(graph, [a, b], ([u, v]) => {
    if (v === graph.zero) throw new Misuse('this is a division by zero.');
    if (graph.usesVariables(v)) return graph.multiply(u, power(graph, v, graph.constant(-1)));
    return graph.usesVariables(u) ? graph.multiply(u, reciprocal(graph, v)) : graph.apply(Op.divide, u, v);
  });
}

export function raise(graph: Graph, base: Tensor, exponent: Tensor): Tensor {
  return elementwise(graph, [base, exponent], ([u, p]) => power(graph, u, p));
}

function innerProduct(graph: Graph, a: readonly Node[], b: readonly Node[], samples: number): Node {
  graph.charge(a.length);
  if (a.some((u, k) => u !== b[k])) return graph.total(graph.dot(a, b), samples);
  return samples > 0 ? totalSquares(graph, a) : sumSquares(graph, a);
}

/** NumPy's matmul: a vector stands for a row on the left and a column on the right, and leading axes broadcast. */
export function matrixProduct(graph: Graph, a: Tensor, b: Tensor): Tensor {
  const [aLeading, bLeading] = [a.shape.slice(0, -2), b.shape.slice(0, -2)];
  const leading = commonShape(aLeading, bLeading);
  if (!leading || a.shape.length === 0 || a.shape.at(-1) !== innerLength(b.shape)) throw misfit(a.shape, b.shape);
  const { summed = 0, kept } = samplesOfProduct(a, b);
  const rowAxis = a.shape.slice(-2, -1);
  const columnAxis = b.shape.length > 1 ? b.shape.slice(-1) : [];
  const [[height = 1], [width = 1]] = [rowAxis, columnAxis];
  const rows = broadcastTo(graph, lanes(graph, a, a.shape.length - 1), [...leading, ...rowAxis]).items;
  const columns = broadcastTo(graph, lanes(graph, b, bLeading.length), [...leading, ...columnAxis]).items;
  const product = tabulate(graph, [...leading, ...rowAxis, ...columnAxis], (index) => {
    const row = Math.floor(index / width);
    return innerProduct(graph, rows[row], columns[Math.floor(row / height) * width + (index % width)], summed);
  });
  return { ...product, samples: kept };
}

function misfit(a: Shape, b: Shape): Misuse {
  if (a.length === 0 || b.length === 0) {
    return new Misuse('"@" takes vectors and matrices. A scalar multiplies with "*".');
  }
  const start = `the shapes ${formatShape(a)} and ${formatShape(b)} do not fit in a matrix product`;
  if (a.at(-1) === innerLength(b)) return new Misuse(`${start}: their leading axes do not broadcast.`);
  let advice = '';
  if (a.length === 2 && a[0] === innerLength(b)) advice = ' They would if the left one were transposed with ".T".';
  else if (b.length === 2 && a.at(-1) === b[1]) advice = ' They would if the right one were transposed with ".T".';
  return new Misuse(`${start}: the inner lengths are ${a.at(-1)} and ${innerLength(b)}.${advice}`);
}

function mean(graph: Graph, items: readonly Node[], samples = 0): Node {
  requireEntries(items);
  const [sum, count] = [graph.total(graph.sum(items), samples), items.length * (samples || 1)];
  return divide(graph, scalar(sum), scalar(graph.constant(count))).items[0];
}

function binary(second: string, apply: (graph: Graph, a: Tensor, b: Tensor) => Tensor): LanguageFunction {
  return { required: ['x', second], takesSamples: true, apply: (graph, [a, b]) => apply(graph, a, b) };
}

export const arithmeticFunctions: FunctionTable = {
  mean: reduction(mean, mean),
  multiply: binary('y', multiply),
  power: binary('p', raise),
  sum: reduction((graph, items) => graph.sum(items), (graph, items, count) => graph.total(graph.sum(items), count)),
  dot: binary('y', (graph, a, b) => {
    if (a.shape.length === 0 || b.shape.length === 0) return multiply(graph, a, b);
    if (a.shape.length > 1 && b.shape.length > 2) throw new Misuse('dot takes no stack of matrices here. Use "@".');
    return matrixProduct(graph, a, b);
  }),
};
