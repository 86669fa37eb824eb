import type { Instance } from '../batch/instance.js';
import { curvatureNodes } from '../compile/program.js';
import { MOST_DENSE } from '../compile/sparse/choice.js';
import type { Doubt } from '../model/checked-model.js';
import { Probe } from './probe.js';
import { SparseCurvatureTest } from './sparse-curvature.js';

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

/**
 * Decides whether the loaded instance is convex. One Hessian settles a quadratic. Any other function is probed
 * at points spread over the box, and found guilty only if its own values show a chord beneath it.
 */
export class Convexity {
  private readonly doubts: readonly Doubt[];
  private readonly required: Float64Array;
  private readonly signsOfDoubts: (Float64Array | undefined)[];
  private readonly questions: (Question | undefined)[] = [];
  private readonly sparseTests = new Map<number, SparseCurvatureTest>();
  private probe?: Probe;

  constructor(private readonly instance: Instance) {
    const { model } = instance.program;
    let next = model.convexOnlyIf.length;
    this.doubts = model.doubts;
    this.required = instance.signs.subarray(0, next);
    this.signsOfDoubts = model.doubts.map(
      ({ convexIf }) => convexIf && instance.signs.subarray(next, (next += convexIf.length)),
    );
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
      const ifBent = question.isQuadratic || boxIsAll ? 'nonconvex' : 'suspect';
      question.verdict = this.bendsDown(question) ? ifBent : 'convex';
    }
    return question.verdict;
  }

  /** Probes the suspects again, between the feasible point `x` and where the inequalities end. */
  bendsDownAround(x: Float64Array): boolean {
    return this.questions.some((one) => one?.verdict === 'suspect' && this.loadProbe().findsChord(one.fn, x));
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

  private bendsDown({ fn, isQuadratic }: Question): boolean {
    const { instance, sparseTests } = this;
    // Where no probe is possible, the sign that broke a composition rule stands.
    if (!isQuadratic) return instance.program.n > MOST_DENSE || this.loadProbe().findsChord(fn);
    if (!instance.isLean) return !this.loadProbe().isSemidefinite(fn, false);
    if (!sparseTests.has(fn)) sparseTests.set(fn, new SparseCurvatureTest(instance, fn));
    return !sparseTests.get(fn)!.isSemidefinite();
  }

  private loadProbe(): Probe {
    const dense = this.instance.dense();
    return (this.probe ??= new Probe(dense));
  }
}

function allNonnegative(values: Float64Array): boolean {
  for (let k = 0; k < values.length; k++) if (!(values[k] >= 0)) return false;
  return true;
}
