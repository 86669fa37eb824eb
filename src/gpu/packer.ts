import type { Batch } from '../batch/bind.js';
import { Bulk } from '../batch/bulk.js';
import type { Dependence } from '../compile/dependence.js';
import { toFloat32Range } from '../compile/emit.js';
import type { Program } from '../compile/program.js';
import { type Kernel, vectorsFor } from './kernel.js';

/** Computes in float64 what a kernel is given, and rounds it to float32. */
export class Packer {
  private readonly bulk: Bulk;
  private readonly stride: number;
  /** Each record's sum, which tells whether all of it is finite. */
  private totals = new Float32Array(0);

  constructor(program: Program, dependence: Dependence, { record, common }: Pick<Kernel, 'record' | 'common'>) {
    const { graph } = program;
    this.stride = 4 * vectorsFor(record.nodes.length);
    const padded = Array.from({ length: this.stride }, (_, k) => record.nodes[k] ?? graph.zero);
    this.bulk = new Bulk(program, dependence, {
      common: common.nodes,
      outputs: [{ nodes: padded, bytes: 4 }, { nodes: [graph.sum(record.nodes)], bytes: 4 }],
    });
  }

  /** Returns the values that all instances share. */
  beginBatch({ columns }: Batch): number[] {
    this.bulk.beginBatch(columns);
    return this.bulk.common().map(toFloat32Range);
  }

  /** Writes `count` records, from instance `first` on. */
  pack({ columns }: Batch, first: number, count: number, target: Float32Array): void {
    if (this.totals.length < count) this.totals = new Float32Array(count);
    const { stride, totals } = this;
    this.bulk.run(columns, first, count, [target, totals]);
    for (let k = 0; k < count; k++) {
      if (Number.isFinite(totals[k])) continue;
      for (let j = k * stride; j < (k + 1) * stride; j++) target[j] = toFloat32Range(target[j]) || 0;
    }
  }
}
