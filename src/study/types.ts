import type { PathPoint, Result } from '../batch/result.js';
import type { Status } from '../batch/status.js';
import type { CallOptions } from './options.js';
import type { FlowStatus } from './paper/integrator.js';
import type { Sources } from './paper/lipschitz.js';
import type { Constants } from './paper/theorems.js';

type RunOptions = Pick<CallOptions, 'start' | 'lipschitz' | 'timeLimit' | 'signal' | 'onProgress'>;
type RunReport = Pick<Result, 'count' | 'backend' | 'device' | 'seconds' | 'notes'>;

export interface SweepOptions extends RunOptions, Pick<CallOptions, 'tolerance'> {
  /** Defaults to 25 values, log-spaced from a twentieth to 50 times the median default α. */
  readonly alphas?: ArrayLike<number>;
  /** Defaults to `dual`. */
  readonly method?: 'dual' | 'primal';
  /** Steps for each run. Defaults to 1,000. */
  readonly maxIterations?: number;
}

/** What one α did. Shares are of the instances that had a start. */
export interface SweepRow {
  readonly alpha: number;
  /** The shares for which Theorem 3 admits this α, that converged, and that stayed feasible. */
  readonly admissible: number;
  readonly converged: number;
  readonly feasible: number;
  /** The 10th, 50th and 90th percentiles among the runs that converged. */
  readonly iterations: { readonly low: number; readonly median: number; readonly high: number } | null;
  /** The median factor by which a step shrank |x − x*|², among the runs that stayed feasible. */
  readonly rate: number | null;
  /** The median of Theorem 4's bound on that factor, if the theorem covers half of the instances. */
  readonly q: number | null;
}

/** How one instance approached its optimum under one α. */
export interface SweepCurve {
  readonly index: number;
  readonly alpha: number;
  readonly status: Status;
  /** `distance` is |xᵏ − x*|. */
  readonly points: readonly { readonly iteration: number; readonly distance: number }[];
}

export interface Sweep extends RunReport {
  readonly method: 'dual' | 'primal';
  /** One for each α, in the order given. */
  readonly rows: readonly SweepRow[];
  /** The row in which most runs converged and, among those, in the fewest iterations. */
  readonly best: SweepRow | null;
  /** The instances that had no start, by status. */
  readonly skipped: Readonly<Partial<Record<Status, number>>>;
  /** Theorem 3's limit on α over the instances, and the median of Theorem 4's best α. */
  readonly theory: {
    readonly alphaLimit: { readonly least: number; readonly median: number; readonly most: number };
    readonly bestAlpha: number | null;
    readonly estimated: boolean;
  } | null;
  readonly curves: readonly SweepCurve[];
  /** [count, alphas]: each run's index into `STATUSES`, its steps, and 1 where they were all the GPU's. */
  readonly status: Uint8Array;
  readonly iterations: Uint32Array;
  readonly solvedOnGpu: Uint8Array;
}

export interface FlowOptions extends RunOptions, Pick<CallOptions, 'alpha'> {
  /** Increasing, from 0 or later. */
  readonly times: ArrayLike<number>;
  /** `primal` is (2.1), and `dual`, the default, (2.9)–(2.10). */
  readonly method?: 'dual' | 'primal';
  /** The error allowed in x(t), relative to the largest entry of x on the path. Defaults to 1e-4. */
  readonly tolerance?: number;
  /** Steps of the integrator for each instance. Defaults to 100,000. */
  readonly maxIterations?: number;
}

export interface FlowRecord {
  index: number;
  status: FlowStatus;
  alpha: number;
  solvedOn: 'gpu' | 'cpu';
  /** One for each time that was reached. */
  points: (PathPoint & { time: number })[];
}

/** The paths of a batch, as flat row-major arrays. A time that was not reached has NaN. */
export interface Flow extends RunReport {
  readonly times: readonly number[];
  /** The names of the entries of x, and of p. */
  readonly variables: readonly string[];
  readonly constraints: readonly string[];
  /** [count, times, variables], [count, times, constraints] and [count, times]. */
  readonly x: Float64Array;
  readonly p: Float64Array;
  readonly objective: Float64Array;
  /** How many instances have each status that occurs. */
  readonly counts: Readonly<Partial<Record<FlowStatus, number>>>;
  instance(index: number): FlowRecord;
}

export interface TheoryOptions extends Pick<CallOptions, 'start' | 'lipschitz'> {
  /** Which instance of the data. Defaults to 0. */
  readonly index?: number;
}

/** The paper's constants and formulas for one instance. It stays usable after its solver is disposed. */
export interface Theory extends Constants {
  /** The names of the entries of x, and of those of g, p and L. */
  readonly variables: readonly string[];
  readonly constraints: readonly string[];
  /** Whether each constant is `exact`, `given` or `estimated`. */
  readonly sources: Sources;
  /** The strictly interior x⁰ that the processes would take. */
  readonly start: readonly number[];
  /** Theorems 1 and 3 admit every α below this. */
  readonly alphaLimit: number;
  /** The α that is taken when none is given. */
  readonly defaultAlpha: number;
  /** Where q is least, and where a is largest. Either may lie beyond `alphaLimit`. */
  readonly bestAlpha: number;
  readonly bestFlowAlpha: number;
  /** Theorem 4: a step multiplies |x − x*|² by at most this. `multiplierBound` is ⟨e, C⟩, and defaults to 0. */
  q(alpha: number, multiplierBound?: number): number;
  /** Theorem 2: |x(t) − x*|² ≤ |x⁰ − x*|² exp(−a t). */
  a(alpha: number, multiplierBound?: number): number;
  /** The method's construction at a point. `alpha` defaults to `defaultAlpha`. */
  at(x: ArrayLike<number>, alpha?: number): Linearization;
}

/** One step taken apart. Where the balls and Q have no common point, `next`, `p` and `beta` are NaN. */
export interface Linearization {
  /** f as it is minimized, and g, with their gradients. */
  readonly f: number;
  readonly g: readonly number[];
  readonly gradient: readonly number[];
  readonly jacobian: readonly (readonly number[])[];
  /** The balls of (2.1), one for each gᵢ. An empty one has the radius NaN. */
  readonly balls: readonly { readonly center: readonly number[]; readonly radius: number }[];
  /** x − α∇f, and its projection on the balls and Q. */
  readonly target: readonly number[];
  readonly next: readonly number[];
  /** The multipliers (3.3), and the feedback (4.4). */
  readonly p: readonly number[];
  readonly beta: number;
  /** The interior modified Lagrangian Φ(x, y) of (4.1). */
  phi(y: ArrayLike<number>): number;
  /** Golikov's variables for y, which defaults to p: v² = 1 + ⟨e, y⟩, u = 1/v and w = y/v. */
  golikov(y?: ArrayLike<number>): { u: number; v: number; w: number[] };
}
