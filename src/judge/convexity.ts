import { portable } from '../compile/portable.js';
import { curvatureNodes, isQuadraticProgram } from '../compile/program.js';
import type { Doubt } from '../model/checked-model.js';
import { CurvatureTest } from './curvature.js';
import type { Instance } from '../batch/instance.js';
import { clear, copy, EPS } from '../batch/problem.js';

/** `suspect`: a function bends the wrong way somewhere in the box, but perhaps not where the rows allow. */
export type Verdict = 'convex' | 'suspect' | 'nonconvex';

/** A function that the composition rules left in doubt. */
export interface Question {
  /** Its index among the problem's functions. */
  readonly fn: number;
  readonly isQuadratic: boolean;
  /** What decides the verdict. */
  readonly hangsOn: 'model' | 'batch' | 'instance';
  verdict?: Verdict;
}

const PROBES = 30;
const PROBE_SCALES = [1, 0.1, 10, 3, 0.3, 100, 1e-3, 1e3, 1e-6, 1e6];

/**
 * Decides whether the loaded instance is convex. One Hessian settles a quadratic. Any other function is probed
 * at points spread over the box, and found guilty only if its own values show a chord beneath it.
 */
export class Convexity {
  private readonly doubts: readonly Doubt[];
  private readonly required: Float64Array;
  private readonly signsOfDoubts: (Float64Array | undefined)[];
  private readonly questions: (Question | undefined)[] = [];
  private readonly test: CurvatureTest;
  private readonly centre: Float64Array;

  constructor(private readonly instance: Instance) {
    const { model, n } = instance.program;
    let next = model.convexOnlyIf.length;
    this.doubts = model.doubts;
    this.required = instance.signs.subarray(0, next);
    this.signsOfDoubts = model.doubts.map(
      ({ convexIf }) => convexIf && instance.signs.subarray(next, (next += convexIf.length)),
    );
    this.test = portable(instance.workspace, 'CurvatureTest', CurvatureTest, n);
    this.centre = new Float64Array(n);
  }

  beginBatch(): void {
    for (const question of this.questions) if (question) question.verdict = undefined;
  }

  verdict(): Verdict {
    if (!allNonnegative(this.required)) return 'nonconvex';
    let worst: Verdict = 'convex';
    for (let k = 0; k < this.doubts.length; k++) {
      const signs = this.signsOfDoubts[k];
      if (signs && allNonnegative(signs)) continue;
      const verdict = this.answer(this.question(k));
      if (verdict === 'nonconvex') return verdict;
      if (verdict === 'suspect') worst = verdict;
    }
    return worst;
  }

  /** The functions that no sign of the data can clear. */
  open(): Question[] {
    return this.doubts.flatMap(({ convexIf }, k) => (convexIf ? [] : [this.question(k)]));
  }

  answer(question: Question): Verdict {
    if (question.verdict === undefined || question.hangsOn === 'instance') {
      const { boundsStart, linearStart, m } = this.instance.program;
      const boxIsAll = boundsStart === 0 && linearStart === m;
      const bendsDown = question.isQuadratic ? !this.isSemidefinite(question.fn, false) : this.probe(question.fn);
      question.verdict = !bendsDown ? 'convex' : question.isQuadratic || boxIsAll ? 'nonconvex' : 'suspect';
    }
    return question.verdict;
  }

  /** Probes the suspects again, between the feasible point `x` and where the inequalities end. */
  bendsDownAround(x: Float64Array): boolean {
    return this.questions.some((question) => question?.verdict === 'suspect' && this.probe(question.fn, x));
  }

  private question(k: number): Question {
    const known = this.questions[k];
    if (known) return known;
    const { program, dependence } = this.instance;
    const { graph, m, placeOfRow } = program;
    const fn = this.doubts[k].row < 0 ? m : placeOfRow[this.doubts[k].row];
    const curvature = curvatureNodes(program.derivatives, program.values[fn]);
    const isQuadratic = curvature.every((node) => graph.isFixed(node));
    const inputs = isQuadratic ? curvature : [...curvature, ...program.lower, ...program.upper];
    const hangsOn = inputs.some((node) => dependence.varies(node)) ? 'instance'
      : inputs.some((node) => graph.usesParameters(node)) ? 'batch' : 'model';
    return (this.questions[k] = { fn, isQuadratic, hangsOn });
  }

  /** `atPoint`: the Hessian depends on the point, at which the problem has been evaluated. */
  private isSemidefinite(fn: number, atPoint: boolean): boolean {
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

  private probe(fn: number, from?: Float64Array): boolean {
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

function allNonnegative(values: Float64Array): boolean {
  for (let k = 0; k < values.length; k++) if (!(values[k] >= 0)) return false;
  return true;
}
