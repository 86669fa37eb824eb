import { type Batch, varyingOf } from '../batch/bind.js';
import type { Table } from '../batch/result.js';
import type { Program } from '../compile/program.js';
import { plainEntries, withoutEntries } from '../compile/pruning.js';
import { Engine, type Task } from './engine.js';

/** An engine for batches whose shared data has zeros in certain places, as the matrices of a dynamic system do. */
interface Pruned {
  readonly zeros: readonly (readonly [entry: number, column: number, index: number])[];
  readonly engine?: Engine;
}

/** A program's engines, one for each choice of shared parameters. */
export class Engines {
  private readonly made = new Map<string, Engine>();
  private readonly pruned = new Map<string, Pruned>();

  constructor(private readonly program: Program) {}

  for(batch: Batch): Engine {
    const varying = varyingOf(batch);
    let engine = this.made.get(varying.join());
    if (!engine) this.made.set(varying.join(), (engine = new Engine(this.program, varying)));
    return engine;
  }

  solve(task: Task): Table {
    return (this.prune(task.batch) ?? this.for(task.batch)).solve(task);
  }

  /** Lets go of the caller's data. */
  endBatch(): void {
    for (const engine of this.made.values()) engine.judge.endBatch();
    for (const { engine } of this.pruned.values()) engine?.judge.endBatch();
  }

  /** A place that once held a number is never counted on again, so changing data cannot make it compile without end. */
  private prune(batch: Batch): Engine | undefined {
    const varying = varyingOf(batch);
    const known = this.pruned.get(varying.join());
    const zeros = (known?.zeros ?? this.sharedEntries(varying))
      .filter(([, column, index]) => batch.columns[column].values[index] === 0);
    if (zeros.length === known?.zeros.length) return known.engine;
    const program = withoutEntries(this.program, new Set(zeros.map(([entry]) => entry)));
    const engine = program && new Engine(program, varying);
    this.pruned.set(varying.join(), { zeros: engine ? zeros : [], engine });
    return engine;
  }

  private sharedEntries(varying: readonly boolean[]): Pruned['zeros'] {
    const { parameters } = this.program.model;
    return plainEntries(this.program).flatMap(([entry, flat]) => {
      const column = parameters.findLastIndex(({ offset }) => offset <= flat);
      return varying[column] ? [] : [[entry, column, flat - parameters[column].offset] as const];
    });
  }
}
