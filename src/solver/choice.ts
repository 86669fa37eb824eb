import type { Batch } from '../batch/bind.js';
import type { Program } from '../compile/program.js';
import type { AdapterSummary } from '../gpu/device-source.js';
import type { Fit } from './fit.js';

/** Below this tolerance float32 rarely closes the gap, and the GPU only prepares the CPU's start. */
export const FLOAT32_TOLERANCE = 1e-6;

/** Instances times the nodes of their graph. The CPU finishes less work than this before a device has opened. */
const LEAST_WORK = 2e6;

/** Chooses the backend for `auto`. The GPU takes over once this call and those before it would have paid for it. */
export class Choice {
  private readonly fits = new Map<string, Fit>();
  private seen = 0;

  constructor(private readonly program: Program, private readonly threads: number) {}

  /** Counts a call. The answer tells whether an adapter pays; one that is not yet known is taken for hardware. */
  async weigh(batch: Batch, tolerance: number): Promise<(adapter?: AdapterSummary) => boolean> {
    const { program, threads } = this;
    const total = (this.seen += batch.count);
    if (total * (program.graph.size + program.n ** 3) < LEAST_WORK) return () => false;
    const { Fit, adapterKind } = await import('./fit.js');
    const varying = batch.columns.map(({ varies }) => varies);
    const fit = this.fits.get(varying.join()) ?? new Fit(program, varying);
    this.fits.set(varying.join(), fit);
    return (adapter) => {
      const least = fit.breakEven(adapterKind(adapter), threads, tolerance < FLOAT32_TOLERANCE);
      return batch.count >= least.call && total >= least.total;
    };
  }
}
