import { generate, LONGEST_FUNCTION, type Machine } from '../compile/machine.js';
import { type Column, loadInstance, loadShared } from './bind.js';

type Load = (columns: readonly Column[], index: number) => boolean;

/** Feeds a machine from a batch, one instance at a time. */
export class Reader {
  private columns: readonly Column[] = [];
  private sharedFinite = true;
  private readonly copy: Load;

  constructor(private readonly machine: Machine<string>) {
    this.copy = unrolledCopy(machine) ?? ((columns, index) => loadInstance(columns, index, machine.parameters));
  }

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
    const finite = this.copy(this.columns, index);
    this.machine.stages[1]();
    return finite && this.sharedFinite;
  }
}

/** `loadInstance` with its loops written out, which is three times as fast. */
function unrolledCopy({ memory, dependence }: Machine<string>): Load | undefined {
  if (dependence.varyingBlocks.reduce((total, { size }) => total + size, 0) > LONGEST_FUNCTION) return undefined;
  const lines = dependence.varyingBlocks.flatMap(({ column, offset, size }) => [
    `const c${column} = columns[${column}].values, o${column} = index * ${size};`,
    ...Array.from({ length: size }, (_, k) => `total += m[${offset + k}] = c${column}[o${column} + ${k}];`),
  ]);
  const body = ['let total = 0;', ...lines, 'return Number.isFinite(total);'].join('\n');
  return generate<Load>(`function copy(columns, index) {\n${body}\n}`, { m: memory });
}
