import type { Shard } from '../io/side-files.js';
import type { SolveOptions, SolverOptions } from '../solver/types.js';
import type { DataFlags } from './data-options.js';

export interface SolveFlags
  extends
    DataFlags,
    Pick<SolverOptions, 'backend' | 'adapter' | 'threads'>,
    Pick<SolveOptions, 'method' | 'alpha' | 'tolerance' | 'maxIterations' | 'timeLimit'> {
  readonly out?: string;
  readonly format?: string;
  readonly fields?: readonly string[];
  readonly sensitivity?: readonly string[];
  readonly labels?: boolean;
  readonly label?: readonly string[];
  readonly resume?: boolean;
  readonly shard?: Shard;
}
