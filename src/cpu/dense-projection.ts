import type { Limits } from '../batch/job.js';
import { clear, copy, largestEntry } from '../batch/problem.js';
import type { Status } from '../batch/status.js';
import type { Judge } from '../judge/judge.js';
import type { Answer, Request } from './answer.js';
import { Attempt } from './attempt.js';
import type { Descent } from './descent.js';
import { Tamer } from './tamer.js';

/** An attempt gets a quarter of the steps, or so many if that is more, so that others can follow one that crawls. */
const LEAST_STEPS = 200;
/** An answer this far out is sought from the plain start too, if another start led to it. */
const FAR = 1e9;

type Kind = 'plain' | 'wide' | 'last';

/** Takes the judge's instance to a status by steps that project on faces, from one start after another. */
export class DenseProjection {
  private readonly descent: Descent;
  private readonly attempt: Attempt;
  private readonly tamer: Tamer;
  private readonly hasHints: boolean;
  /** [n], [m]: the best attempt's point and multipliers, while another is made. */
  private readonly bestX: Float64Array;
  private readonly bestY: Float64Array;

  constructor(private readonly judge: Judge) {
    const { program, varying } = judge.instance;
    this.attempt = new Attempt(judge);
    this.descent = this.attempt.descent;
    this.tamer = new Tamer(program, varying);
    this.hasHints = program.model.starts.some((hint) => hint !== undefined);
    this.bestX = new Float64Array(program.n);
    this.bestY = new Float64Array(program.m);
  }

  run({ batch, index, limits, isLed, isSuspect, onStep }: Request, answer: Answer): Status {
    const { attempt, descent: { at } } = this;
    this.judge.instance.dense();
    this.descent.onStep = onStep && (() => onStep(at));
    copy(answer.x, at.x);
    copy(answer.y, at.y);
    at.steps = answer.steps;
    attempt.isSuspect = isSuspect;
    let status = this.attemptOnce(limits, 'plain');
    // A start is only a hint, so a bad one must not cost the answer.
    if ((isLed || this.hasHints) && (status === 'inaccurate' || (status === 'optimal' && this.isAstray(limits)))) {
      status = this.tryAgain(limits, status, NaN, 'plain');
    }
    const tame = status === 'inaccurate' ? this.tamer.start(batch, index) : undefined;
    if (tame) status = this.tryAgain(limits, status, tame, 'plain');
    if (status === 'inaccurate') status = this.tryAgain(limits, status, NaN, 'wide');
    // Zero can lie on the edge of a domain that no row describes, as for sqrt(x * y).
    if (status === 'inaccurate') status = this.tryAgain(limits, status, at.inside ? at.x.slice() : 1, 'last');
    copy(at.x, answer.x);
    copy(status === 'infeasible' ? attempt.conflict : at.y, answer.y);
    answer.steps = at.steps;
    return status;
  }

  /** Among the large terms of a far start, rows can seem to touch and an objective can drown. */
  private isAstray({ tolerance }: Limits): boolean {
    const { judge, descent: { at } } = this;
    return judge.isBlurred() || !judge.isFeasible(at.x, at.y, tolerance) || largestEntry(at.x) > FAR;
  }

  /** One attempt from the iterate. All but the last end `inaccurate` when their share of the steps is spent. */
  private attemptOnce(limits: Limits, kind: Kind): Status {
    const { attempt, descent: { at, metric } } = this;
    const { tolerance, deadline, maxIterations } = limits;
    const share = at.steps + Math.max(Math.ceil(maxIterations / 4), LEAST_STEPS);
    at.tighten();
    metric.isWide = kind === 'wide';
    if (kind === 'last' || share >= maxIterations) return attempt.run(limits);
    const status = attempt.run({ tolerance, deadline, maxIterations: share });
    return status === 'iteration_limit' ? 'inaccurate' : status;
  }

  /** Makes another attempt. If that settles nothing, the better of the two points stands. */
  private tryAgain(limits: Limits, before: Status, start: number | Float64Array, kind: Kind): Status {
    const { bestX, bestY, descent: { at } } = this;
    const m = bestY.length;
    const score = (): number => (at.inside ? at.value[m] : Infinity);
    const best = score();
    copy(at.x, bestX);
    copy(at.y, bestY);
    clear(at.y);
    if (typeof start === 'number') at.x.fill(start);
    else copy(start, at.x);
    this.judge.instance.completeStart(at.x, false);
    const status = this.attemptOnce(limits, kind);
    const isUnsettled = status === 'inaccurate' || status === 'iteration_limit' || status === 'time_limit';
    if (!isUnsettled || (before !== 'optimal' && score() < best)) return status;
    copy(bestX, at.x);
    copy(bestY, at.y);
    at.inside = best < Infinity;
    at.value[m] = best;
    return before === 'optimal' && this.judge.isOptimal(at.x, at.y, limits.tolerance) ? before : status;
  }
}
