import type { Batch } from '../batch/bind.js';
import { type Pass, Reader } from '../batch/reader.js';
import type { Dependence } from '../compile/dependence.js';
import { toFloat32Range } from '../compile/emit.js';
import { Machine } from '../compile/machine.js';
import type { Program } from '../compile/program.js';
import type { Kernel } from './kernel.js';

/** Computes in float64 what a kernel is given, and rounds it to float32. */
export class Packer {
  private readonly machine;
  private readonly reader: Reader;
  private readonly pack: Pass;

  constructor(program: Program, dependence: Dependence, { record, common }: Pick<Kernel, 'record' | 'common'>) {
    this.machine = new Machine(program, dependence, {
      common: { nodes: common.nodes, stage: 0, scattered: true },
      record: { nodes: record.nodes, stage: 1, scattered: true },
    });
    this.reader = new Reader(this.machine);
    this.pack = this.reader.pass(1, { checks: true, exports: this.machine.addresses.record });
  }

  beginBatch({ columns }: Batch): void {
    this.reader.beginBatch(columns);
  }

  endBatch(): void {
    this.reader.endBatch();
  }

  packCommon(target: Float32Array): void {
    const { memory, addresses } = this.machine;
    addresses.common.forEach((address, k) => (target[k] = toFloat32Range(memory[address])));
  }

  /** Writes `count` records, `stride` floats apart, from instance `first` on. */
  packRecords(first: number, count: number, target: Float32Array, stride: number): void {
    const { pack } = this;
    for (let k = 0, at = 0; k < count; k++, at += stride) {
      if (!pack(first + k, target, at)) {
        for (let j = at; j < at + stride; j++) target[j] = toFloat32Range(target[j]) || 0;
      }
    }
  }
}
