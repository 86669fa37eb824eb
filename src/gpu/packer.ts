import type { Batch } from '../batch/bind.js';
import { Bulk } from '../batch/bulk.js';
import type { Store, Stretch } from '../batch/store.js';
import { reachable } from '../compile/dependence.js';
import { FLOAT32_HUGE, toFloat32Range } from '../compile/emit.js';
import type { Program } from '../compile/program.js';
import { writtenOut } from '../compile/written-out.js';
import { Op } from '../model/operations.js';
import type { Uploads } from './kernel.js';
import { vectorsFor } from './model-plan.js';

/** Computes in float64 what a kernel is given, and rounds it to float32. */
export class Packer {
  private readonly bulk: Bulk;

  constructor(program: Program, private readonly store: Store, { record, common }: Uploads) {
    const { graph, values, jacobian, boundsStart, m } = program;
    // Only the limit of an inequality may be infinite. Elsewhere an infinity spoils an answer that is rejected anyway.
    const isNoLimit = reachable(graph, writtenOut(graph, [...values.slice(0, boundsStart), values[m], ...jacobian]));
    const [highest, lowest] = [graph.constant(FLOAT32_HUGE), graph.constant(-FLOAT32_HUGE)];
    const nodes = Array.from({ length: 4 * vectorsFor(record.nodes.length) }, (_, k) => {
      const node = record.nodes[k] ?? graph.zero;
      return isNoLimit[node] ? node : graph.apply(Op.min, graph.apply(Op.max, node, lowest), highest);
    });
    this.bulk = new Bulk(program, store, { common: common.nodes, outputs: [{ nodes, bytes: 4 }], target: store.head });
  }

  /** Returns the values that all instances share. */
  beginBatch({ columns }: Batch): number[] {
    this.bulk.beginBatch(columns);
    return this.bulk.common().map(toFloat32Range);
  }

  /** Copies a stretch's data to the store, and writes its records. */
  pack({ columns }: Batch, stretch: Stretch, records: Float32Array): void {
    const { store, bulk: { code, regions: [packed] } } = this;
    store.forEachBlock(stretch, (address, before, count) => {
      store.load(address, columns, stretch.first + before, count);
      code.run(address, 0, count);
      store.read(0, packed, records, before, count);
    });
  }
}
