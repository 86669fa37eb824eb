import type { Graph, Node } from '../graph.js';
import { ANY, NONNEGATIVE, squared, total } from '../interval.js';
import { Op } from '../operations.js';
import { requireLoop } from '../not-a-loop.js';
import { Misuse } from '../syntax/source.js';
import { elementwise, sameShape, scalar } from '../tensor.js';
import { formatShape } from '../wording.js';
import {
  along, applyPrimitive, closedPerspective, finiteReciprocal, negativeSign, positiveSign, type Primitive, primitiveAt,
  reciprocal, unknownSign,
} from './primitive.js';
import { absolute } from './piecewise.js';
import { type FunctionTable, reduction, requireData } from './signature.js';

export const squares: Primitive = {
  name: 'sum_squares',
  value: (graph, args) => graph.dot(args, args),
  slopes: (graph, args) => args.map((u) => graph.scale(2, u)),
  curvature: (graph, args) => args.map((u) => along(graph, u, graph.constant(2))),
  range: (args) => total(args.map(squared)),
  bend: positiveSign,
  trend: (_graph, args, k) => args[k],
  evenIn: (_graph, args) => (args.length === 1 ? args[0] : undefined),
};

/** The squares of all samples are one function, just as if they were written out. */
export const squaresOfSamples: Primitive = {
  ...squares,
  value(graph, args) {
    requireLoop(args.length > 0 && args.every((u) => graph.samplesOf(u) > 0));
    return graph.total(graph.dot(args, args), graph.samplesOf(args[0]));
  },
  range: () => NONNEGATIVE,
  evenIn: undefined,
};

/** |u|² is built as u², which is smooth. */
function withoutAbs(graph: Graph, items: readonly Node[]): Node[] {
  return items.map((u) => (primitiveAt(graph, u) === absolute ? graph.argumentsOf(u)[0] : u));
}

export function sumSquares(graph: Graph, items: readonly Node[]): Node {
  return applyPrimitive(graph, squares, withoutAbs(graph, items));
}

export function totalSquares(graph: Graph, items: readonly Node[]): Node {
  return applyPrimitive(graph, squaresOfSamples, withoutAbs(graph, items));
}

export function halves(args: readonly Node[]): [Node[], Node[]] {
  return [args.slice(0, args.length / 2), args.slice(args.length / 2)];
}

/** ½ uᵀSu for a symmetric S. The arguments are u and then Su, and the slopes by u answer for both. */
export const quadraticForm: Primitive = {
  name: 'quad_form',
  value: (graph, args) => graph.scale(0.5, graph.dot(...halves(args))),
  slopes(graph, args) {
    const [, product] = halves(args);
    return [...product, ...product.map(() => graph.zero)];
  },
  curvature(graph, args) {
    const [u, product] = halves(args);
    return u.map((entry, i) => ({ weight: graph.one, left: [[entry, graph.one]], right: [[product[i], graph.one]] }));
  },
  range: () => ANY,
  bend: unknownSign,
  trend: unknownSign,
};

function quadForm(graph: Graph, u: readonly Node[], matrix: readonly Node[]): Node {
  const n = u.length;
  const symmetric: Node[][] = [];
  for (let i = 0; i < n; i++) {
    symmetric.push(u.map((_, j) => (j < i ? symmetric[j][i] : graph.add(matrix[i * n + j], matrix[j * n + i]))));
  }
  return applyPrimitive(graph, quadraticForm, [...u, ...symmetric.map((row) => graph.dot(row, u))]);
}

function quotients(graph: Graph, [y, ...u]: readonly Node[]): Node[] {
  const factor = finiteReciprocal(graph, y);
  return u.map((entry) => graph.multiply(entry, factor));
}

/** Σ uᵢ² / y, with the arguments y, u₀, u₁, … */
export const quadOverLin: Primitive = {
  name: 'quad_over_lin',
  value(graph, [y, ...u]) {
    const size = graph.dot(u, u);
    return closedPerspective(graph, graph.multiply(size, finiteReciprocal(graph, y)), size, y);
  },
  slopes(graph, args) {
    const q = quotients(graph, args);
    return [graph.negate(graph.dot(q, q)), ...q.map((entry) => graph.scale(2, entry))];
  },
  // (2/y) Σ (∇uᵢ − (uᵢ/y) ∇y)²
  curvature(graph, args) {
    const weight = graph.scale(2, finiteReciprocal(graph, args[0]));
    return quotients(graph, args).map((q, i) =>
      ({ weight, left: [[args[i + 1], graph.one], [args[0], graph.negate(q)]], lasts: args[0] }));
  },
  range: () => NONNEGATIVE,
  bend: positiveSign,
  trend: (graph, args, k) => (k === 0 ? negativeSign(graph) : args[k]),
  domain: (_graph, [y]) => [y],
  pole: (_graph, [y]) => y,
};

function clipped(graph: Graph, [u, threshold]: readonly Node[]): Node {
  return graph.apply(Op.min, graph.apply(Op.abs, u), threshold);
}

/** u² up to |u| = M and 2M|u| − M² beyond: both are c (2|u| − c), with c = min(|u|, M). */
const huber: Primitive = {
  name: 'huber',
  value(graph, args) {
    const c = clipped(graph, args);
    return graph.multiply(c, graph.subtract(graph.scale(2, graph.apply(Op.abs, args[0])), c));
  },
  slopes(graph, args) {
    const steepness = graph.scale(2, clipped(graph, args));
    return [graph.apply(Op.select, args[0], steepness, graph.negate(steepness)), graph.zero];
  },
  curvature(graph, [u, threshold]) {
    const room = graph.subtract(threshold, graph.apply(Op.abs, u));
    return [along(graph, u, graph.apply(Op.select, room, graph.constant(2), graph.zero), room)];
  },
  range: () => NONNEGATIVE,
  bend: positiveSign,
  trend: (_graph, [u]) => u,
  evenIn: (_graph, [u]) => u,
  precondition: ([, threshold]) => ({ node: threshold, otherwise: 'the threshold M of huber cannot be negative.' }),
};

export const quadraticFunctions: FunctionTable = {
  sum_squares: reduction(sumSquares, totalSquares),
  quad_form: {
    required: ['x', 'P'],
    apply(graph, [x, matrix]) {
      if (x.shape.length !== 1 || !sameShape(matrix.shape, [x.shape[0], x.shape[0]])) {
        const given = `${formatShape(x.shape)} and ${formatShape(matrix.shape)}`;
        throw new Misuse(`quad_form(x, P) takes a vector [n] and then a matrix [n, n], but the shapes are ${given}.`);
      }
      requireData(graph, matrix, 'the matrix of quad_form');
      return scalar(quadForm(graph, x.items, matrix.items));
    },
  },
  quad_over_lin: {
    required: ['x', 'y'],
    apply: (graph, [x, divisors]) => elementwise(graph, [divisors], ([y]) => {
      graph.charge(x.items.length);
      if (graph.usesVariables(y)) return applyPrimitive(graph, quadOverLin, [y, ...x.items]);
      if (y === graph.zero) throw new Misuse('this is a division by zero.');
      return graph.multiply(sumSquares(graph, x.items), reciprocal(graph, y));
    }),
  },
  huber: {
    required: ['x'],
    optional: ['M'],
    takesSamples: true,
    apply(graph, [x, threshold = scalar(graph.one)]) {
      requireData(graph, threshold, 'the threshold M of huber');
      return elementwise(graph, [x, threshold], (entries) => applyPrimitive(graph, huber, entries));
    },
  },
};
