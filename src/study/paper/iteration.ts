import type { Limits } from '../../batch/job.js';
import type { Status } from '../../batch/status.js';
import type { Field } from './field.js';
import { type GpuRun, Outcome } from './gpu-run.js';
import { Stopping } from './stopping.js';

/** Steps between two looks at the clock. */
export const STEPS_PER_TURN = 32;
/** A row that a float32 point misses by less than this share of its terms may be the fault of rounding, not of α. */
export const FLOAT32_DOUBT = 2 ** -18;

/** The iteration (3.1)–(3.2) or (3.3)–(3.4), in float64, for one run at a time. */
export class Iteration {
  steps = 0;
  /** The largest ⟨e, pᵏ⟩ so far, which is all that Theorem 4 needs of its constant C. */
  multiplierBound = 0;
  /** Every step so far was the GPU's. */
  onGpu = false;
  /** Called at each iterate, once its multipliers are known. */
  onPoint?: () => void;
  private readonly stopping: Stopping;
  private origin: Float64Array = new Float64Array(0);
  /** The run went on from a float32 point. */
  private adopted = false;
  private ending?: Status;

  constructor(readonly field: Field, readonly limits: Pick<Limits, 'tolerance' | 'maxIterations'>) {
    this.stopping = new Stopping(field);
  }

  /** Sets x⁰ for the runs that follow. Their instance must be loaded. */
  startFrom(origin: Float64Array): void {
    this.origin = origin;
    this.field.moveTo(origin);
    this.stopping.begin();
  }

  /** Begins a run: from where the GPU left it, if float64 bears that out, and otherwise from x⁰. */
  begin(alpha: number, answer?: GpuRun): void {
    this.field.begin(alpha);
    this.ending = undefined;
    this.adopted = this.onGpu = answer !== undefined && this.adopt(answer);
    if (this.adopted) return;
    this.steps = this.multiplierBound = 0;
    this.field.moveTo(this.origin);
  }

  /** Takes a few steps, or none if `halt` says why not. Returns the status once the run has ended. */
  advance(halt?: Status): Status | undefined {
    for (let k = 0; k < STEPS_PER_TURN && !this.ending; k++) this.ending = this.iterate(halt);
    if (this.ending === 'inaccurate' && this.adopted) this.begin(this.field.subproblem.alpha);
    return this.ending;
  }

  private iterate(halt?: Status): Status | undefined {
    const { field, stopping, limits } = this;
    const lost = field.isOutside() ? 'left_feasible_set' : stopping.hasDiverged() ? 'diverged' : undefined;
    if (lost) field.y.fill(NaN);
    const solved = !lost && field.solve();
    this.onPoint?.();
    if (!solved) return lost ?? 'inaccurate';
    this.multiplierBound = Math.max(this.multiplierBound, field.multiplierSum());
    if (stopping.isOptimal(limits.tolerance)) return 'optimal';
    if (this.steps >= limits.maxIterations) return 'iteration_limit';
    if (halt) return halt;
    if (!field.step()) return 'inaccurate';
    this.steps++;
    this.onGpu = false;
    return undefined;
  }

  private adopt(answer: GpuRun): boolean {
    const { field, limits: { tolerance } } = this;
    const outcome = answer.get('outcome');
    this.steps = answer.get('steps');
    this.multiplierBound = answer.get('multiplier_bound');
    if (this.steps === 0) return false;
    field.moveToRounded(answer.values, answer.at('x'));
    if (outcome === Outcome.LEFT) return field.isOutside(FLOAT32_DOUBT);
    if (!field.isFeasible(Math.max(tolerance, FLOAT32_DOUBT))) return false;
    if (outcome === Outcome.FINISHED) {
      const at = answer.at('y');
      const { boundsStart } = field.problem.structure;
      for (let i = 0; i < field.y.length; i++) {
        field.y[i] = i < boundsStart ? answer.values[at + i] : Math.max(answer.values[at + i], 0);
      }
      field.linearize();
      if (this.stopping.isOptimal(tolerance)) this.ending = 'optimal';
    }
    return true;
  }
}
