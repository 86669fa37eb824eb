import { type Batch, varyingOf } from '../batch/bind.js';
import type { Program } from '../compile/program.js';
import { FLOAT32_TOLERANCE } from '../gpu/answer-layout.js';
import type { AdapterSummary } from '../gpu/device-source.js';
import type { BreakEven, Fit } from './fit.js';

/** Instances times the nodes of their graph. The CPU finishes less work than this before a device has opened. */
const LEAST_WORK = 1e6;

/** Whether an adapter pays; for one that is not yet known, whether any might. */
export type Pays = (adapter?: AdapterSummary) => boolean;

/** A job whose size is known before its first call. */
export interface WholeJob {
  readonly count: number;
  /** For each parameter, whether it is per instance. */
  readonly varying: readonly boolean[];
  readonly threads: number;
  readonly tolerance?: number;
}

/** Chooses the backend for `auto`. The GPU takes over once this call and those before it would have paid for it. */
export class Choice {
  private readonly fits = new Map<string, Fit>();
  private seen = 0;

  constructor(private readonly program: Program, private readonly threads: number) {}

  /** Counts a call, and weighs it with those before it. */
  async weigh(batch: Batch, tolerance: number): Promise<Pays> {
    const { program, threads } = this;
    const total = (this.seen += batch.count);
    if (total * (program.graph.size + program.n ** 3) < LEAST_WORK) return () => false;
    return this.compare(varyingOf(batch), { call: batch.count, total }, threads, tolerance);
  }

  /** Ignores earlier calls, so that every part of the job gets the same answer whenever it is run. */
  weighWhole({ count, varying, threads, tolerance = FLOAT32_TOLERANCE }: WholeJob): Promise<Pays> {
    return this.compare(varying, { call: count, total: count }, threads, tolerance);
  }

  private async compare(
    varying: readonly boolean[], size: BreakEven, threads: number, tolerance: number,
  ): Promise<Pays> {
    const { adapterKind, Fit } = await import('./fit.js');
    const fit = this.fits.get(varying.join()) ?? new Fit(this.program, varying);
    this.fits.set(varying.join(), fit);
    const pays = (kind: ReturnType<typeof adapterKind>): boolean => {
      const least = fit.breakEven(kind, threads, tolerance < FLOAT32_TOLERANCE);
      return size.call >= least.call && size.total >= least.total;
    };
    return (adapter) => (adapter ? pays(adapterKind(adapter)) : pays('hardware') || pays('llvmpipe'));
  }
}
