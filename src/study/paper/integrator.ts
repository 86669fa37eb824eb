import type { Limits } from '../../batch/job.js';
import type { Status } from '../../batch/status.js';
import { copy, isDefined, largestEntry } from '../../batch/problem.js';
import type { Field } from './field.js';
import { STEPS_PER_TURN } from './iteration.js';

/** Each step's error estimate is held to this share of the tolerance, which leaves room for the errors to add up. */
export const LOCAL_SHARE = 0.2;
export const FIRST_STRIDE = 0.05;
const LEAST_STRIDE = 1e-14;

/** `complete`: the flow reached the last of its times. */
export type FlowStatus = 'complete' | Exclude<Status, 'optimal'>;

/**
 * Integrates dx/dt = d(x), which is (2.1) or (2.9)–(2.10), by the third-order Runge–Kutta method of Shu and Osher.
 * With h ≤ 1 each of its stages is a convex combination of points x and x + d(x), so the path stays feasible as the
 * true one does. Heun's method on the same stages estimates the error. `shaders/paper/flow.wgsl` is the same.
 */
export class Integrator {
  /** How many of the times have been reached. */
  reached = 0;
  /** Called at each of the times, with the field standing there. */
  onSample?: () => void;
  private steps = 0;
  private time = 0;
  /** The step that the error allows. */
  private stride = FIRST_STRIDE;
  private isStuck = false;
  /** [n]: x(time), the field there, and the sum of the first two stages' fields. */
  private readonly x: Float64Array;
  private readonly first: Float64Array;
  private readonly sum: Float64Array;

  constructor(
    private readonly field: Field,
    private readonly times: readonly number[],
    private readonly limits: Pick<Limits, 'tolerance' | 'maxIterations'>,
  ) {
    [this.x, this.first, this.sum] = [0, 0, 0].map(() => new Float64Array(field.x.length));
  }

  begin(origin: Float64Array, alpha: number): void {
    this.reached = this.steps = 0;
    this.stride = FIRST_STRIDE;
    this.field.begin(alpha);
    this.field.moveTo(origin);
    this.isStuck = !this.field.solve();
    if (!this.isStuck) this.arrive(0);
  }

  /** Tries a few steps, or none if `halt` says why not. Returns the status once the run has ended. */
  advance(halt?: Exclude<Status, 'optimal'>): FlowStatus | undefined {
    for (let k = 0; k < STEPS_PER_TURN; k++) {
      if (this.reached === this.times.length) return 'complete';
      if (this.isStuck || this.stride < LEAST_STRIDE) return 'inaccurate';
      if (this.steps++ >= this.limits.maxIterations) return 'iteration_limit';
      if (halt) return halt;
      this.tryStep();
    }
    return undefined;
  }

  private tryStep(): void {
    const { field: { d }, x, first, sum } = this;
    const left = this.times[this.reached] - this.time;
    const h = Math.min(this.stride, left);
    // A stage outside the feasible set, which an inadmissible α can cause, halves the step.
    const wanted = this.stride;
    this.stride = h / 2;
    if (!this.probe(h, first)) return;
    for (let j = 0; j < x.length; j++) sum[j] = first[j] + d[j];
    if (!this.probe(h / 4, sum)) return;

    let error = 0;
    for (let j = 0; j < x.length; j++) {
      error = Math.max(error, (h / 3) * Math.abs(sum[j] - 2 * d[j]));
      sum[j] += 4 * d[j];
    }
    const allowed = LOCAL_SHARE * this.limits.tolerance * Math.max(largestEntry(x), h * largestEntry(first));
    const growth = error > 0 ? Math.min(Math.max(0.9 * Math.cbrt(allowed / error), 0.2), 3) : 3;
    if (error > allowed) {
      this.stride = h * growth;
    } else if (this.probe(h / 6, sum)) {
      this.stride = h < wanted ? wanted : Math.min(h * growth, 1);
      this.arrive(h === left ? this.times[this.reached] : this.time + h);
    }
  }

  /** Finds the field at x + h·direction. False if that point is not feasible. */
  private probe(h: number, direction: Float64Array): boolean {
    const { field, x } = this;
    for (let j = 0; j < x.length; j++) field.x[j] = x[j] + h * direction[j];
    field.settle();
    return !field.isOutside() && isDefined(field.problem) && field.solve();
  }

  private arrive(time: number): void {
    this.time = time;
    copy(this.field.x, this.x);
    copy(this.field.d, this.first);
    if (time < this.times[this.reached]) return;
    this.onSample?.();
    this.reached++;
  }
}
