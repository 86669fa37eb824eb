import type { Machine } from '../compile/machine.js';
import { type Column, loadInstance, loadShared } from './bind.js';

/** Feeds a machine from a batch, one instance at a time. */
export class Reader {
  private columns: readonly Column[] = [];
  private sharedFinite = true;

  constructor(private readonly machine: Machine<string>) {}

  beginBatch(columns: readonly Column[]): void {
    this.columns = columns;
    this.sharedFinite = loadShared(columns, this.machine.parameters);
    this.machine.stages[0]();
  }

  /** Lets go of the caller's data. */
  endBatch(): void {
    this.columns = [];
  }

  /** False if a parameter is not finite. */
  load(index: number): boolean {
    const finite = loadInstance(this.columns, index, this.machine.parameters);
    this.machine.stages[1]();
    return finite && this.sharedFinite;
  }
}
