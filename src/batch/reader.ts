import { emitStage, JAVASCRIPT } from '../compile/emit.js';
import { generate, LONGEST_COMPILED, type Machine } from '../compile/machine.js';
import { cost } from '../compile/schedule.js';
import { type Column, loadInstance, loadShared } from './bind.js';

/** Runs a stage for one instance. If it `checks`, it says whether the instance's parameters are all finite. */
export type Pass = (index: number, target?: Float32Array, at?: number) => boolean;

export interface PassOptions {
  readonly checks?: boolean;
  /** Later stages will look for the parameters in the machine's memory. */
  readonly keeps?: boolean;
  /** Addresses whose values go to `target`, from `at` on. */
  readonly exports?: Int32Array;
}

/** Additions in a row wait for each other, so a long sum is split. */
const CHAINS = 4;
const NOTHING = new Float64Array(0);

/** Feeds a machine from a batch. Its passes read an instance's parameters where they lie, and copy only if asked. */
export class Reader {
  private columns: readonly Column[] = [];
  /** The same arrays, at a place that generated code knows. */
  private readonly arrays: Column['values'][] = [];

  constructor(private readonly machine: Machine<string>) {}

  /** Runs stage 0. False if a shared parameter is not finite. */
  beginBatch(columns: readonly Column[]): boolean {
    this.columns = columns;
    columns.forEach(({ values }, c) => (this.arrays[c] = values));
    const finite = loadShared(columns, this.machine.parameters);
    this.machine.stages[0]();
    return finite;
  }

  /** Lets go of the caller's data. */
  endBatch(): void {
    this.columns = [];
    this.arrays.fill(NOTHING);
  }

  pass(stage: number, options: PassOptions = {}): Pass {
    const { memory, parameters, stages } = this.machine;
    const { exports = new Int32Array(0) } = options;
    return this.compile(stage, { ...options, exports }) ?? ((index, target, at = 0) => {
      const finite = loadInstance(this.columns, index, parameters);
      stages[stage]();
      for (let k = 0; target && k < exports.length; k++) target[at + k] = memory[exports[k]];
      return finite;
    });
  }

  private compile(stage: number, { checks, keeps, exports }: PassOptions & { exports: Int32Array }): Pass | undefined {
    const { plan, memory, dependence: { varyingBlocks } } = this.machine;
    const count = varyingBlocks.reduce((total, { size }) => total + size, 0);
    if (cost(plan.stages[stage]) + count + exports.length > LONGEST_COMPILED) return undefined;

    const sources = new Map<number, string>();
    for (const { column, offset, size } of varyingBlocks) {
      for (let k = 0; k < size; k++) sources.set(offset + k, `c${column}[o${column} + ${k}]`);
    }
    const needed = new Set(checks || keeps ? sources.keys() : []);
    const cell = (address: number): string => {
      if (!sources.has(address)) return `m[${address}]`;
      needed.add(address);
      return `p${address}`;
    };
    const body = emitStage(JAVASCRIPT, plan, stage, cell);
    const exported = Array.from(exports, (address, k) => `target[at + ${k}] = ${cell(address)};`);
    const reads = [...needed].sort((a, b) => a - b).map((address, k) => `const p${address} = ${sources.get(address)};`
      + (keeps ? ` m[${address}] = p${address};` : '') + (checks ? ` s${k % CHAINS} += p${address};` : ''));
    const sums = Array.from({ length: CHAINS }, (_, k) => `s${k}`);
    return generate<Pass>([
      `function pass${stage}(index, target, at) {`,
      ...varyingBlocks.map(({ column: c, size }) => `const c${c} = arrays[${c}], o${c} = index * ${size};`),
      `let ${sums.map((sum) => `${sum} = 0`).join(', ')};`,
      ...reads, ...body, ...exported,
      `return Number.isFinite(${sums.join(' + ')});`,
      '}',
    ].join('\n'), { m: memory, arrays: this.arrays });
  }
}
