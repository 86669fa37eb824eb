import { type Batch, varyingOf } from '../batch/bind.js';
import type { Program } from '../compile/program.js';
import { isLlvmpipe } from '../gpu/adapter-names.js';
import { FLOAT32_TOLERANCE } from '../gpu/answer-layout.js';
import type { AdapterSummary } from '../gpu/device-source.js';
import type { Model } from '../model/model.js';
import type { BreakEven, Fit } from './fit.js';
import type { KernelLedger } from './platform.js';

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

interface KnownFit {
  readonly fit: Fit;
  readonly isCached?: boolean;
}

async function compare(
  { fit, isCached }: KnownFit, size: BreakEven, threads: number, tolerance: number,
): Promise<Pays> {
  const { adapterKind } = await import('./fit.js');
  const pays = (kind: ReturnType<typeof adapterKind>): boolean => {
    const cache = kind !== 'llvmpipe' || isCached === undefined ? 'unknown' : isCached ? 'cached' : 'cold';
    const least = fit.breakEven(kind, threads, tolerance < FLOAT32_TOLERANCE, cache);
    return size.call >= least.call && size.total >= least.total;
  };
  return (adapter) => (adapter ? pays(adapterKind(adapter)) : pays('hardware') || pays('llvmpipe'));
}

/** Chooses the backend for `auto`. The GPU takes over once this call and those before it would have paid for it. */
export class Choice {
  private readonly fits = new Map<string, KnownFit>();
  private readonly noted = new Set<string>();
  private seen = 0;

  constructor(
    private readonly model: Model,
    private readonly program: Program,
    private readonly threads: number,
    private readonly loadLedger?: () => Promise<KernelLedger>,
  ) {}

  /** Counts a call, and weighs it with those before it. */
  async weigh(batch: Batch, tolerance: number): Promise<Pays> {
    const { program, threads, fits } = this;
    const total = (this.seen += batch.count);
    if (total * (program.graph.size + program.n ** 3) < LEAST_WORK) return () => false;
    const { Fit } = await import('./fit.js');
    const varying = varyingOf(batch);
    const known = fits.get(varying.join())
      ?? { fit: new Fit(program, varying), isCached: (await this.loadLedger?.())?.has([this.model, varying]) };
    fits.set(varying.join(), known);
    return compare(known, { call: batch.count, total }, threads, tolerance);
  }

  /** Ignores earlier calls and the ledger, so that every part of the job gets the same answer whenever it is run. */
  async weighWhole({ count, varying, threads, tolerance = FLOAT32_TOLERANCE }: WholeJob): Promise<Pays> {
    const { Fit } = await import('./fit.js');
    return compare({ fit: new Fit(this.program, varying) }, { call: count, total: count }, threads, tolerance);
  }

  /** Told of each batch that an adapter has run. */
  async note(batch: Batch, adapter: AdapterSummary): Promise<void> {
    const varying = varyingOf(batch);
    if (this.noted.has(varying.join()) || !isLlvmpipe(adapter)) return;
    this.noted.add(varying.join());
    (await this.loadLedger?.())?.add([this.model, varying]);
  }
}
