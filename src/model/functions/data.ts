// Functions of the data alone, which need no derivatives.
import type { Graph, Node } from '../graph.js';
import { LIMITS } from '../limits.js';
import { Op } from '../operations.js';
import { Misuse } from '../syntax/source.js';
import { constantNumber, elementwise, lanes, lengthsOf, tabulate, type Tensor, wholeNumber } from '../tensor.js';
import { formatCount, formatShape } from '../wording.js';
import { type FunctionTable, type LanguageFunction, requireData } from './signature.js';

/** The arguments of NumPy's `arange` or of Python's `range`. `read` says which numbers they may be. */
export function readRange(graph: Graph, [first, second, stride]: readonly (Tensor | undefined)[], read = wholeNumber) {
  const [from = 0, to = 0, step = 1] = [second && first, second ?? first, stride]
    .map((given) => given && read(graph, given, 'each argument of a range'));
  if (step === 0) throw new Misuse('the step of a range cannot be 0.');
  const count = Math.max(0, Math.ceil((to - from) / step));
  if (count <= LIMITS.entries) return { count, at: (k: number): Node => graph.constant(from + k * step) };
  const counts = `${formatCount(count)} numbers, and the limit is ${formatCount(LIMITS.entries)}`;
  throw new Misuse(`this range is too large: it has ${counts}.`);
}

export const arange: LanguageFunction = {
  required: ['start'],
  optional: ['stop', 'step'],
  apply(graph, args) {
    const { count, at } = readRange(graph, args, constantNumber);
    return tabulate(graph, [count], at);
  },
};

function filled(value: number): LanguageFunction {
  return {
    required: ['shape'],
    apply: (graph, [shape]) => tabulate(graph, lengthsOf(graph, shape), () => graph.constant(value)),
  };
}

function periodic(name: 'sin' | 'cos' | 'tan'): LanguageFunction {
  return {
    required: ['x'],
    takesSamples: true,
    apply(graph, args) {
      requireData(graph, args[0], `${name} is neither convex nor concave, so its argument`);
      return elementwise(graph, args, ([u]) => graph.apply(Op[name], u));
    },
  };
}

/** A function from the rows of a square matrix to those of another. */
function ofMatrix(name: string, fn: (graph: Graph, rows: readonly Node[][]) => Node[][]): LanguageFunction {
  return {
    required: ['A'],
    apply(graph, [matrix]) {
      const { shape } = matrix;
      if (shape.length !== 2 || shape[0] !== shape[1]) {
        throw new Misuse(`${name} takes a square matrix, but the shape is ${formatShape(shape)}.`);
      }
      requireData(graph, matrix, `the matrix of ${name}`);
      return { shape, items: fn(graph, lanes(graph, matrix, 1).items).flat() };
    },
  };
}

function over(graph: Graph, a: Node, pivot: Node): Node {
  if (pivot === graph.zero) throw new Misuse('this matrix is singular.');
  return a === graph.zero ? a : graph.apply(Op.divide, a, pivot);
}

/** Gauss and Jordan's elimination. The data picks the pivots, so an exchange of rows is a choice for each entry. */
function invert(graph: Graph, matrix: readonly Node[][]): Node[][] {
  const n = matrix.length;
  let rows = matrix.map((row, i) => [...row, ...row.map((_, j) => (i === j ? graph.one : graph.zero))]);
  for (let k = 0; k < n; k++) {
    graph.charge(4 * n * n);
    for (let i = k + 1; i < n; i++) {
      if (rows[i][0] === graph.zero) continue;
      const stays = graph.subtract(graph.apply(Op.abs, rows[k][0]), graph.apply(Op.abs, rows[i][0]));
      const choose = (own: Node[], other: Node[]): Node[] =>
        own.map((entry, j) => (entry === other[j] ? entry : graph.apply(Op.select, stays, entry, other[j])));
      [rows[k], rows[i]] = [choose(rows[k], rows[i]), choose(rows[i], rows[k])];
    }
    // Each round drops the column that it clears.
    const scaled = rows[k].slice(1).map((entry) => over(graph, entry, rows[k][0]));
    rows = rows.map(([factor, ...rest], i) =>
      (i === k ? scaled : rest.map((entry, j) => graph.subtract(entry, graph.multiply(factor, scaled[j])))));
  }
  return rows;
}

/** The lower triangle L with L Lᵀ = A. As in NumPy, only the lower triangle of A is read. */
function cholesky(graph: Graph, matrix: readonly Node[][]): Node[][] {
  const factor = matrix.map((row) => row.map(() => graph.zero));
  factor.forEach((row, i) => {
    for (let j = 0; j <= i; j++) {
      graph.charge(j);
      const rest = graph.subtract(matrix[i][j], graph.dot(row.slice(0, j), factor[j].slice(0, j)));
      row[j] = j < i ? over(graph, rest, factor[j][j]) : graph.apply(Op.sqrt, rest);
    }
  });
  return factor;
}

export const dataFunctions: FunctionTable = {
  ones: filled(1),
  zeros: filled(0),
  eye: {
    required: ['N'],
    optional: ['M', 'k'],
    apply(graph, [rows, columns = rows, offset]) {
      const [height, width] = [rows, columns].map((length) => wholeNumber(graph, length, 'a length'));
      if (height < 0 || width < 0) throw new Misuse('a length cannot be negative.');
      const k = offset ? wholeNumber(graph, offset, 'the offset k') : 0;
      return tabulate(graph, [height, width], (at) => graph.constant(+((at % width) - Math.floor(at / width) === k)));
    },
  },
  arange,
  sin: periodic('sin'),
  cos: periodic('cos'),
  tan: periodic('tan'),
  inv: ofMatrix('inv', invert),
  cholesky: ofMatrix('cholesky', cholesky),
};
