// The judge's rule for answers that come by the thousand: straight-line formulas, with the algebra written out. They
// leave out what only a doubtful answer needs, and such an answer goes to the `Judge` itself.
import { Formulas } from '../compile/formulas.js';
import { packedHessian, toPacked } from '../compile/hessian.js';
import type { Graph, Node } from '../model/graph.js';
import { Op } from '../model/operations.js';
import { factorByFormulas } from './factor.js';
import type { Judge } from './judge.js';
import { affordable, feasibility, type Lagrangian, type Proof, resistance } from './rule.js';

/** The most products that the rows may add to the matrix. */
const MOST_PRODUCTS = 6000;

/** Conditions on an answer. It is optimal if it is plain, and either of the others holds. */
export interface ChunkRule {
  /** Its data is finite, and makes the problem convex. Undefined if only a probe can tell. */
  readonly isPlain?: Node;
  /** It is feasible, and the Hessian alone proves it optimal. */
  readonly outright: Node;
  /** The same with the allowance and the help of the rows, which takes as much work as all the rest. */
  readonly withRows: Node;
}

export function chunkRule({ instance, convexity }: Judge, lagrangian: Lagrangian, tolerance: Node): ChunkRule {
  const { program, program: { graph, derivatives, model, n, m, rowStart, values }, dependence } = instance;
  const { all, atMost, isFinite } = new Formulas(graph);
  const [plain, proof] = [lagrangian.plainOptimality(tolerance), lagrangian.optimality(tolerance, graph.one)];
  const isFeasible = feasibility(program, tolerance);
  const provedBy = (by: Proof, matrix: readonly Node[]): Node => all([
    isFeasible, atMost(factorByFormulas(graph, matrix, by.slopes).gain, affordable(graph, by)),
  ]);
  const products = proof.pulls.reduce((total, pull, i) =>
    total + (pull === graph.zero ? 0 : (rowStart[i + 1] - rowStart[i]) ** 2 / 2), 0);
  const outright = provedBy(plain, toPacked(graph, plain.hessian, n));
  const withRows =
    provedBy(proof, products <= MOST_PRODUCTS ? resistance(program, proof) : toPacked(graph, proof.hessian, n));

  const questions = convexity.open().filter(({ hangsOn }) => hangsOn === 'instance');
  if (questions.some(({ isQuadratic }) => !isQuadratic)) return { outright, withRows };
  const pivots = questions.flatMap(({ fn }) => {
    const hessian = packedHessian(derivatives, [[values[fn], graph.one]], n);
    return factorByFormulas(graph, hessian, plain.slopes).pivots;
  });
  const signs = new Set([...model.convexOnlyIf, ...model.doubts.flatMap((doubt) => doubt.convexIf ?? [])]);
  const isCarried = carriedInto(graph, [values[m], ...lagrangian.residual]);
  const unseen = dependence.varyingBlocks.flatMap(({ offset, size }) =>
    Array.from({ length: size }, (_, k) => graph.parameter(offset + k)).filter((parameter) => !isCarried[parameter]));
  const total = graph.sum([...unseen, values[m], ...lagrangian.residual]);
  return { isPlain: all([isFinite(total), ...signs, ...pivots]), outright, withRows };
}

/** Flags the nodes that must be finite if `roots` are: sums and products lose no NaN and no infinity. */
function carriedInto(graph: Graph, roots: readonly Node[]): Uint8Array {
  const carriers: readonly Op[] = [Op.sum, Op.dot, Op.list, Op.negate, Op.multiply];
  const carried = new Uint8Array(graph.size);
  for (const root of roots) carried[root] = 1;
  for (let node = graph.size - 1; node >= 0; node--) {
    if (!carried[node]) continue;
    if (graph.ops[node] === Op.atom) carried[graph.operands[node][0]] = 1;
    else if (carriers.includes(graph.ops[node])) for (const operand of graph.operands[node]) carried[operand] = 1;
  }
  return carried;
}
