import type { Limits } from '../../batch/job.js';
import { copy, EPS, OVERFLOW } from '../../batch/problem.js';
import type { ConicModel } from './model.js';

/** Iterations that may pass without a tenth of progress, and in all. */
const PATIENCE = { plain: 8, careful: 25 };
const MOST_ITERATIONS = 200;
/** The Lagrangian may rise above its tangent by these shares of the step's curvature and of the gap. */
const TRUST = { curvature: 0.75, gap: 0.5 };
const MOST_HALVINGS = 120;

/** What a look at an iterate asks for: to stop, to go on, or to go on from the middle of the path. */
export type Advice = 'stop' | 'go' | 'centre';

/** Follows the central path of a conic model, and linearizes its smooth functions anew at each iterate. */
export class InteriorPoint {
  /** Steps are refined, the start is far inside, and slow progress is borne. */
  isCareful = false;
  private weight = 1;

  constructor(private readonly model: ConicModel) {}

  /**
   * Starts near `start`. With a `weight` of zero for the objective, it seeks the least violation.
   * False if the functions have no value there.
   */
  begin(start: Float64Array, weight: number): boolean {
    const { model, model: { form, layout, path, path: { newton } } } = this;
    this.weight = weight;
    path.softness = 1 - weight;
    path.isLinear = weight > 0 && form.isQuadratic && form.hessian.length === 0;
    path.refinements = this.isCareful ? 2 : 0;
    copy(start, layout.point);
    model.evaluate();
    if (!form.isQuadratic && weight > 0 && !this.isInDomain()) return false;
    newton.state.fill(0);
    model.linearize(weight);
    path.guessSizes();
    if (form.isQuadratic) {
      path.sides.enterBox(path.room);
      path.centre();
      if (path.gauge.degree > 0) path.restart(this.isCareful ? 1e3 : 0.5);
      return true;
    }
    for (let depth = path.room, halvings = 0; halvings < MOST_HALVINGS; depth /= 2, halvings++) {
      newton.state.fill(0);
      path.sides.enterBox(depth);
      path.locate(0);
      model.evaluate();
      if (weight > 0 && !this.isInDomain()) continue;
      model.linearize(weight);
      path.centre();
      // The curved rows bend by their multipliers, which they did not have before.
      model.linearize(weight);
      path.measure();
      return true;
    }
    return false;
  }

  /** Steps until `look` stops it, which gives true, or time is up, or nothing improves. */
  follow({ deadline }: Limits, look: () => Advice): boolean {
    const { model, model: { form, path, path: { gauge, newton } } } = this;
    const patience = this.isCareful ? PATIENCE.careful : PATIENCE.plain;
    let [best, lowest] = [Infinity, Infinity];
    for (let taken = 0, idle = 0; taken < MOST_ITERATIONS && idle < patience; taken++) {
      const { gap } = gauge;
      const trouble = gap + path.primalError * path.pull + path.dualError * path.room;
      if (!(trouble < Infinity) || (deadline < Infinity && Date.now() >= deadline)) return false;
      const advice = look();
      if (advice === 'stop') return true;
      idle = trouble < 0.9 * best || (!form.isQuadratic && newton.level < lowest) ? 0 : idle + 1;
      [best, lowest] = [Math.min(best, trouble), Math.min(lowest, newton.level - 1e-9 * Math.abs(newton.level))];
      if (idle > 1) path.refinements = 2;

      path.predict(advice === 'centre');
      if (!form.isQuadratic && !this.shorten()) return false;
      path.advance();
      if (!form.isQuadratic) model.linearize(this.weight);
      path.measure();
    }
    return false;
  }

  /** Takes the residuals from the model itself, which may know them better than its expansion does. */
  refresh(): void {
    const { model, model: { path } } = this;
    path.locate(0);
    model.evaluate();
    model.linearize(this.weight);
    path.measure();
  }

  /** Of the point last evaluated. */
  isInDomain(): boolean {
    const { value, isEdge, rows, functions } = this.model.layout;
    for (let i = 0; i < rows; i++) if (!(value[i] < (isEdge[i] ? 0 : OVERFLOW))) return false;
    return Math.abs(value[functions]) < OVERFLOW;
  }

  /** Halves the step until the quadratic model holds, and leaves the model evaluated at its end. */
  private shorten(): boolean {
    const { model, model: { path, path: { gauge, newton } } } = this;
    const allowed = TRUST.curvature * newton.curvatureOfStep() + TRUST.gap * gauge.gap;
    const noise = 1e3 * EPS * Math.abs(newton.level);
    for (let share = path.primalStep, halvings = 0; halvings < MOST_HALVINGS; share /= 2, halvings++) {
      path.locate(share);
      model.evaluate();
      if (!(Math.abs(path.riseAboveTangent(share, this.weight)) <= share * allowed + noise)) continue;
      path.primalStep = path.dualStep = share;
      return true;
    }
    return false;
  }
}
