import { type Batch, type Column, loadInstance, loadShared } from '../batch/bind.js';
import type { Dependence } from '../compile/dependence.js';
import { toFloat32Range } from '../compile/emit.js';
import { Machine } from '../compile/machine.js';
import type { Program } from '../compile/program.js';
import type { Kernel } from './kernel.js';

/** Computes in float64 what a kernel is given, and rounds it to float32. */
export class Packer {
  private readonly machine;
  private columns: readonly Column[] = [];

  constructor(program: Program, dependence: Dependence, { record, common }: Pick<Kernel, 'record' | 'common'>) {
    this.machine = new Machine(program, dependence, {
      common: { nodes: common.nodes, stage: 0, scattered: true },
      record: { nodes: record.nodes, stage: 1, scattered: true },
    });
  }

  beginBatch({ columns }: Batch): void {
    this.columns = columns;
    loadShared(columns, this.machine.parameters);
    this.machine.stages[0]();
  }

  packCommon(target: Float32Array): void {
    const { memory, addresses } = this.machine;
    addresses.common.forEach((address, k) => (target[k] = toFloat32Range(memory[address])));
  }

  /** Writes `count` records, `stride` floats apart, from instance `first` on. */
  packRecords(first: number, count: number, target: Float32Array, stride: number): void {
    const { memory, parameters, addresses: { record }, stages: [, prepare] } = this.machine;
    for (let k = 0; k < count; k++) {
      const at = k * stride;
      const finite = loadInstance(this.columns, first + k, parameters);
      prepare();
      if (finite) for (let j = 0; j < record.length; j++) target[at + j] = memory[record[j]];
      else for (let j = 0; j < record.length; j++) target[at + j] = toFloat32Range(memory[record[j]]) || 0;
    }
  }
}
