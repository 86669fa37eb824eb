import type { Symmetric } from '../compile/hessian.js';
import type { Machine } from '../compile/machine.js';
import { portable } from '../compile/portable.js';
import { Elimination } from '../compile/sparse/elimination.js';
import type { Pulling } from './rule.js';
import { Witness } from './witness.js';

type Part = 'slopes' | 'hessian' | 'holding' | 'horizon' | 'pulls' | 'jacobian';

/** The pattern of a proof's matrix, with a node for each variable and for each row of several entries. */
export class WitnessPlan {
  /** What a witness takes of its machine's workspace. */
  readonly bytes: number;
  private readonly elimination: Elimination;
  private readonly longRows: number[];

  constructor(private readonly n: number, private readonly pulling: Pulling, private readonly hessian: Symmetric) {
    const { m, rowStart, column } = pulling;
    const longRows = (this.longRows = [...pulling.pulls.keys()].filter((i) => rowStart[i + 1] - rowStart[i] > 1));
    const columnsOf = (i: number): number[] => [...column.subarray(rowStart[i], rowStart[i + 1])];
    const signs = Array.from({ length: n + longRows.length }, (_, node) => (node < n ? 1 : -1));
    const solid = Uint8Array.from(signs, (sign) => Number(sign < 0));
    for (const j of hessian.rows) solid[j] = 1;
    for (let i = 0; i < m; i++) if (rowStart[i + 1] - rowStart[i] === 1) solid[column[rowStart[i]]] = 1;
    this.elimination = new Elimination({
      signs, solid,
      rows: hessian.rows.concat(longRows.flatMap((i, k) => columnsOf(i).map(() => n + k))),
      columns: hessian.columns.concat(longRows.flatMap(columnsOf)),
    });
    this.bytes = this.elimination.bytes + 48 * (n + m) + 12 * (column.length + hessian.rows.length) + 2048;
  }

  witnessOn<Name extends string>(machine: Machine<Part | Name>): Witness {
    const { elimination, hessian, longRows, n, pulling: { m, rowStart, column } } = this;
    const { workspace } = machine;
    const positions = elimination.positions();
    const [node, position] = [new Int32Array(m).fill(-1), new Int32Array(column.length)];
    let next = hessian.rows.length;
    longRows.forEach((i, k) => {
      node[i] = n + k;
      for (let entry = rowStart[i]; entry < rowStart[i + 1]; entry++) position[entry] = positions[next++];
    });
    return portable(workspace, 'Witness', Witness, {
      n, m, node: workspace.indices(node), rowStart: workspace.indices(rowStart),
      column: workspace.indices(column), position: workspace.indices(position),
      address: workspace.indices(machine.addresses.jacobian),
      memory: machine.memory,
      pulls: machine.view('pulls'),
      bends: hessian.rows.length,
      hessian: machine.view('hessian'),
      hessianRow: workspace.indices(hessian.rows),
      hessianColumn: workspace.indices(hessian.columns),
      hessianPosition: workspace.indices(positions.subarray(0, hessian.rows.length)),
      slopes: machine.view('slopes'),
      holding: machine.view('holding'),
      horizon: machine.view('horizon'),
    }, elimination.plan(workspace));
  }
}
