import { type Batch, varyingOf } from '../batch/bind.js';
import type { Program } from '../compile/program.js';
import { FLOAT32_TOLERANCE } from '../gpu/answer-layout.js';
import type { AdapterSummary } from '../gpu/device-source.js';
import { Experience, type Load, type Outcome } from './experience.js';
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

/**
 * Chooses the backend for `auto`. The GPU takes over once this call and those before it would have paid for it. That is
 * reckoned from sizes; a hardware adapter must then also prove it.
 */
export class Choice {
  private readonly fits = new Map<string, Fit>();
  private readonly experience = new Experience();
  private seen = 0;
  /** The call last weighed, if there is anything to learn from it. */
  private weighed?: Load;

  constructor(private readonly program: Program, private readonly threads: number) {}

  /** Counts a call, and weighs it with those before it. */
  async weigh(batch: Batch, tolerance: number, isWarm = false): Promise<Pays> {
    const { program, threads } = this;
    const { count } = batch;
    const total = (this.seen += count);
    this.weighed = undefined;
    if (total * (program.graph.size + program.n ** 3) < LEAST_WORK) return () => false;
    const varying = varyingOf(batch);
    const { fit, pays } = await this.reckon(varying, threads, tolerance);
    const load = { kind: [varying, tolerance, isWarm].join(), count };
    if (pays({ call: count, total: Number.MAX_VALUE })) this.weighed = load;
    return (adapter) => pays({ call: count, total }, adapter)
      && (adapter?.software !== false || this.experience.favoursGpu(load, fit.cpuSeconds / threads));
  }

  /** Takes in how the call last weighed went. */
  learn(outcome: Outcome): void {
    if (this.weighed) this.experience.add(this.weighed, outcome);
    this.weighed = undefined;
  }

  /** Ignores earlier calls, so that every part of the job gets the same answer whenever it is run. */
  async weighWhole({ count, varying, threads, tolerance = FLOAT32_TOLERANCE }: WholeJob): Promise<Pays> {
    const { pays } = await this.reckon(varying, threads, tolerance);
    return (adapter) => pays({ call: count, total: count }, adapter);
  }

  private async reckon(varying: readonly boolean[], threads: number, tolerance: number) {
    const { adapterKind, Fit } = await import('./fit.js');
    const fit = this.fits.get(varying.join()) ?? new Fit(this.program, varying);
    this.fits.set(varying.join(), fit);
    const pays = (size: BreakEven, adapter?: AdapterSummary): boolean =>
      (adapter ? [adapterKind(adapter)] : ['hardware', 'llvmpipe'] as const).some((kind) => {
        const least = fit.breakEven(kind, threads, tolerance < FLOAT32_TOLERANCE);
        return size.call >= least.call && size.total >= least.total;
      });
    return { fit, pays };
  }
}
