import type { Instance } from '../batch/instance.js';
import { clear, copy, EPS } from '../batch/problem.js';
import { portable } from '../compile/portable.js';
import { isQuadraticProgram } from '../compile/program.js';
import { CurvatureTest } from './curvature.js';

const PROBES = 30;
const PROBE_SCALES = [1, 0.1, 10, 3, 0.3, 100, 1e-3, 1e3, 1e-6, 1e6];

/** Looks for a place where a function of a dense instance bends the wrong way. */
export class Probe {
  private readonly test: CurvatureTest;
  private readonly centre: Float64Array;

  constructor(private readonly instance: Instance) {
    this.test = portable(instance.workspace, 'CurvatureTest', CurvatureTest, instance.program.n);
    this.centre = new Float64Array(instance.program.n);
  }

  /** `atPoint`: the Hessian depends on the point, at which the problem has been evaluated. */
  isSemidefinite(fn: number, atPoint: boolean): boolean {
    const { problem } = this.instance;
    if (!atPoint && !isQuadraticProgram(problem.structure)) {
      // The other functions have no weight, but their Hessians must be numbers.
      this.instance.completeStart(this.centre.fill(NaN), true);
      copy(this.centre, problem.point);
      problem.evaluate();
      problem.differentiate();
    }
    if (atPoint) problem.differentiate();
    clear(problem.weight);
    problem.weight[fn] = 1;
    problem.bend();
    return this.test.isSemidefinite(problem.hessian, 0);
  }

  /** Over the box; or between the feasible point `from` and where the inequalities end. */
  findsChord(fn: number, from?: Float64Array): boolean {
    const { centre } = this;
    const { lower, upper } = this.instance.problem;
    for (let k = 0, state = 1; k < PROBES; k++) {
      const scale = PROBE_SCALES[k % PROBE_SCALES.length];
      for (let j = 0; j < centre.length; j++) {
        const u = (state = (state * 48271) % 2147483647) / 2147483647;
        const middle = from?.[j] ?? Math.min(Math.max(0, lower[j]), upper[j]);
        const whole = k % 3 === 2 && upper[j] - lower[j] < 1e7;
        const [low, high] = whole
          ? [lower[j], upper[j]]
          : [Math.max(lower[j], middle - scale), Math.min(upper[j], middle + scale)];
        centre[j] = low + u * (high - low);
      }
      let admitted = this.admits(fn, 0, from !== undefined);
      for (let halvings = 0; from && !admitted && halvings < 12; halvings++) {
        for (let j = 0; j < centre.length; j++) centre[j] = 0.5 * (centre[j] + from[j]);
        admitted = this.admits(fn, 0, true);
      }
      if (!admitted || this.isSemidefinite(fn, true)) continue;
      if (this.hasChordBeneath(fn, from !== undefined)) return true;
      this.test.sharpen(this.instance.problem.hessian);
      this.admits(fn, 0, false);
      if (this.hasChordBeneath(fn, from !== undefined)) return true;
    }
    return false;
  }

  /** Evaluates at centre + distance · direction, and says whether that point counts. */
  private admits(fn: number, distance: number, withinRows: boolean): boolean {
    const { problem } = this.instance;
    const { m, boundsStart, linearStart, isEdge } = problem.structure;
    for (let j = 0; j < this.centre.length; j++) {
      problem.point[j] = this.centre[j] + (distance && distance * this.test.direction[j]);
    }
    problem.evaluate();
    for (let i = boundsStart; i < m; i++) {
      if ((withinRows || i < linearStart || isEdge[i]) && !(problem.value[i] <= 0)) return false;
    }
    return Number.isFinite(problem.value[fn]);
  }

  /** A Hessian can be indefinite by cancellation alone. Three values cannot. */
  private hasChordBeneath(fn: number, withinRows: boolean): boolean {
    const { value, size } = this.instance.problem;
    const [middle, middleSize] = [value[fn], size[fn]];
    const unit = Math.hypot(...this.centre, 1e-9) / Math.hypot(...this.test.direction);
    for (let distance = 10 * unit; distance > 1e-6 * unit; distance /= 4) {
      if (!this.admits(fn, distance, withinRows)) continue;
      const [ahead, aheadSize] = [value[fn], size[fn]];
      if (!this.admits(fn, -distance, withinRows)) continue;
      if (ahead + value[fn] - 2 * middle < -1e3 * EPS * (middleSize + aheadSize + size[fn])) return true;
    }
    return false;
  }
}
