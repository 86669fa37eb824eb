import type { Machine } from '../compile/machine.js';
import { type Column, loadShared } from './bind.js';

/** For fewer numbers than this, making a view costs more than a loop. */
const LONG_COPY = 48;

/** Feeds a machine from a batch, one instance at a time. */
export class Reader {
  columns: readonly Column[] = [];
  private sharedFinite?: boolean;

  constructor(private readonly machine: Machine<string>) {}

  beginBatch(columns: readonly Column[]): void {
    this.columns = columns;
    if (this.sharedFinite !== undefined && this.holdsShared()) return;
    this.sharedFinite = loadShared(columns, this.machine.parameters);
    this.machine.stages[0]();
  }

  /** A batch comes in many slices, and the work on its shared data is done for the first. */
  private holdsShared(): boolean {
    const { parameters } = this.machine;
    let offset = 0;
    for (const { values, size, varies } of this.columns) {
      for (let k = 0; !varies && k < size; k++) if (!Object.is(parameters[offset + k], values[k])) return false;
      offset += size;
    }
    return true;
  }

  /** Lets go of the caller's data. */
  endBatch(): void {
    this.columns = [];
  }

  /** False if a parameter is not finite. */
  load(index: number): boolean {
    const { machine, machine: { parameters, dependence } } = this;
    for (const { column, offset, size } of dependence.varyingBlocks) {
      const { values } = this.columns[column];
      // A column of one instance serves whichever is loaded.
      const from = values.length > size ? index * size : 0;
      if (size >= LONG_COPY) parameters.set(values.subarray(from, from + size), offset);
      else for (let k = 0; k < size; k++) parameters[offset + k] = values[from + k];
    }
    machine.stages[1]();
    return machine.hasFiniteData && this.sharedFinite === true;
  }
}
