import { outerProducts, sumOfProducts } from '../compile/hessian.js';
import { Machine } from '../compile/machine.js';
import type { Instance } from '../batch/instance.js';
import { Elimination } from '../compile/sparse/elimination.js';
import { Ldl } from '../compile/sparse/ldl.js';
import { portable } from '../compile/portable.js';
import { growthOf } from './curvature.js';

/** `CurvatureTest` for one quadratic function of a sparse model. */
export class SparseCurvatureTest {
  private readonly machine: Machine<'hessian'>;
  private readonly positions: Int32Array;
  private readonly ldl: Ldl;

  constructor(private readonly instance: Instance, fn: number) {
    const { program, program: { graph, derivatives, values }, dependence } = instance;
    const { rows, columns, entries } = sumOfProducts(graph, outerProducts(derivatives, [[values[fn], graph.one]]));
    const nodes = new Map([...new Set([...columns, ...rows])].map((j, node) => [j, node]));
    const elimination = new Elimination({
      signs: Array.from(nodes, () => 1),
      solid: new Uint8Array(nodes.size).fill(1),
      rows: rows.map((j) => nodes.get(j)!),
      columns: columns.map((j) => nodes.get(j)!),
    });
    this.machine = new Machine(program, dependence, { hessian: { nodes: entries, stage: 1 } }, elimination.bytes);
    this.positions = elimination.positions();
    this.ldl = portable(this.machine.workspace, 'Ldl', Ldl, elimination.plan(this.machine.workspace));
  }

  /** For the data that the instance holds. */
  isSemidefinite(): boolean {
    const { machine, positions, ldl, ldl: { matrix, diagonalStart, added } } = this;
    machine.parameters.set(this.instance.parameters);
    for (const stage of machine.stages) stage();
    machine.view('hessian').forEach((entry, k) => (matrix[positions[k]] = entry));
    const diagonal = matrix.subarray(diagonalStart);
    const largest = diagonal.reduce((a, b) => Math.max(a, b), 0);
    diagonal.forEach((entry, j) => (added[j] = growthOf(entry, largest)));
    ldl.factor();
    return ldl.keptSigns();
  }
}
