// No judge follows a resident kernel, so its program is given margins that outweigh all of float32's rounding.
import { Dependence, parameterCount } from '../../compile/dependence.js';
import { FLOAT32_HUGE } from '../../compile/emit.js';
import { Formulas } from '../../compile/formulas.js';
import { asBound, box, type Program } from '../../compile/program.js';
import type { Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import { FLOAT32_ROUNDING, type KernelProgram } from '../answer-layout.js';
import type { Condensed, Table } from '../condense/condense.js';
import type { Guard } from '../kernel-kind.js';
import { type Rounding, Roundings } from './roundings.js';

/** A size is in units of two roundings, and has a tenth to spare for the second order. */
const SIZE_PER_ROUNDING = 0.55;

export class Margins implements Guard {
  readonly onDevice: Dependence;

  /** `isOnDevice` has a flag for each parameter. */
  constructor(private readonly whole: Program, private readonly isOnDevice: readonly boolean[]) {
    this.onDevice = new Dependence(whole.model, isOnDevice);
  }

  /** The host rounds what it computes once, and the caller's buffers are exact. */
  private readonly given = (node: Node, onDevice = this.onDevice): Rounding | undefined => {
    const { graph } = this.whole;
    const value = graph.constantValue(node) ?? NaN;
    if (!onDevice.varies(node)) return [Number(Math.fround(value) !== value), graph.zero];
    return graph.operands[node].length === 0 ? [0, graph.zero] : undefined;
  };

  /** Bounds are moved inward by their rounding, and the other rows' sizes bound theirs. */
  ofProgram(program: Program, given = this.given): KernelProgram {
    const { graph, derivatives, n, m, boundsStart, linearStart } = program;
    const [roundings, ofData] = [new Roundings(derivatives, given), new Roundings(derivatives, given, true)];
    const values = [...program.values];
    const sizes = program.sizes.map((size, i) => {
      if (i === m) return graph.add(size, graph.scale(SIZE_PER_ROUNDING, ofData.whole(values[m])));
      if (i < boundsStart || i >= linearStart) return graph.scale(SIZE_PER_ROUNDING, roundings.whole(values[i]));
      const { variable, upper, limit } = asBound(graph, values[i])!;
      const ceiling = upper ? limit : graph.negate(limit);
      const x = graph.variable(variable);
      values[i] = graph.subtract(upper ? x : graph.negate(x), this.below(ceiling, roundings.of(ceiling)));
      return graph.add(size, roundings.of(ceiling)[1]);
    });
    const rows = program.rows.map((row, i) => ({ ...row, value: values[i] }));
    return { ...program, values, sizes, dataErrors: [...roundings.ofData, ...ofData.ofData], ...box(graph, rows, n) };
  }

  /** A table's column gets another beside it, where its rounding is more than a share of its entries. */
  ofCondensed(condensed: Condensed): Condensed {
    const { graph, derivatives, model } = this.whole;
    const copy = <Of extends Table>(of: Of) => ({ ...of, columns: [...of.columns], leaves: [...of.leaves] });
    const sums = condensed.sums.map((table) => ({ ...copy(table), seats: [] }));
    const pools = condensed.pools.map((pool) => ({ ...copy(pool), seats: pool.seats.map((seat) => [...seat]) }));
    const leaves = { name: '', shape: [], offset: parameterCount(model), size: condensed.leafCount };
    const isRead = new Dependence({ graph, parameters: [...model.parameters, leaves] }, [...this.isOnDevice, true]);
    const ofEntries = new Roundings(derivatives, this.given);
    const ofLeaves = new Map<Node, Rounding>();
    let { leafCount } = condensed;

    const given = (node: Node): Rounding | undefined => {
      for (const table of ofLeaves.has(node) || graph.operands[node].length > 0 ? [] : [...sums, ...pools]) {
        const lists: Node[][] = [table.leaves, ...table.seats];
        const c = Math.max(...lists.map((list) => list.indexOf(node)));
        if (c < 0) continue;
        const entries = table.columns[c].map((entry) => ofEntries.of(entry));
        const share = entries.reduce((most, [own]) => Math.max(most, own), 0);
        const hasRest = entries.some(([, rest]) => rest !== graph.zero);
        if (hasRest) table.columns.push(entries.map(([, rest]) => rest));
        for (const list of lists) {
          const first = leaves.offset + leafCount++;
          const rest = !hasRest ? graph.zero : graph.ops[node] === Op.parameter ? graph.parameter(first)
            : graph.sample({ first, stride: 0, count: table.lines });
          if (hasRest) list.push(rest);
          ofLeaves.set(list[c], [share, rest]);
        }
      }
      return ofLeaves.get(node) ?? this.given(node, isRead);
    };
    const roundings = new Roundings(derivatives, given);
    const probed = pools.map((pool) =>
      ({ ...pool, probe: [pool.probe[0], graph.scale(SIZE_PER_ROUNDING, roundings.whole(pool.probe[0]))] as const }));
    const program = this.ofProgram(condensed.program, given);
    return { ...condensed, program, sums, pools: probed, leafCount };
  }

  /** What is still no more than a ceiling once it is a float32. */
  private below(ceiling: Node, [share, rest]: Rounding): Node {
    const { graph } = this.whole;
    if (share === 0 && rest === graph.zero) return ceiling;
    const { abs, min, where } = new Formulas(graph);
    const shift = 2 * FLOAT32_ROUNDING * Math.ceil(share / 2 + 1);
    const lowered = where(ceiling, graph.scale(1 - shift, ceiling), graph.scale(1 + shift, ceiling));
    if (this.onDevice.varies(ceiling)) {
      return graph.subtract(lowered, graph.scale(2 * FLOAT32_ROUNDING, min(rest, graph.constant(FLOAT32_HUGE))));
    }
    // Veltkamp's split: `high` has the first 24 bits.
    const spread = graph.scale(2 ** 29 + 1, ceiling);
    const high = graph.subtract(spread, graph.subtract(spread, ceiling));
    return where(graph.negate(abs(graph.subtract(high, ceiling))), ceiling, lowered);
  }
}
