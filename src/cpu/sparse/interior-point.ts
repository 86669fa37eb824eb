import type { Limits } from '../../batch/job.js';
import { EPS, OVERFLOW } from '../../batch/problem.js';
import type { ConicModel } from './model.js';

/** Patience is in iterations without a tenth of progress, and the margin is how far inside a start lies. */
const MANNERS = {
  plain: { patience: 8, divergence: 1e4, margin: 0.5, floor: 1e-11, refinements: 0 },
  careful: { patience: 25, divergence: Infinity, margin: 1e3, floor: 1e-15, refinements: 2 },
};
const MOST_ITERATIONS = 200;
/** The Lagrangian may rise above its tangent by these shares of the step's curvature and of the gap. */
const TRUST = { curvature: 0.75, gap: 0.5 };
/** The gap stays above this share of what smooth functions have yet to gain, or it would pin x to a wrong face. */
const LAG = 0.05;
const MOST_HALVINGS = 120;

/** Follows the central path of a conic model, and linearizes its smooth functions anew at each iterate. */
export class InteriorPoint {
  private manner = MANNERS.plain;
  private weight = 1;

  constructor(private readonly model: ConicModel) {}

  /**
   * Starts near `start`. With a `weight` of zero for the objective, it seeks the least violation.
   * False if the functions have no value there.
   */
  begin(start: Float64Array, weight: number, manner: keyof typeof MANNERS = 'plain'): boolean {
    const { model, model: { form, path, path: { newton } } } = this;
    this.weight = weight;
    path.isSoft = weight === 0;
    path.isLinear = weight > 0 && form.isQuadratic && form.curvedVariables === 0;
    ({ refinements: path.refinements, floor: path.floor } = this.manner = MANNERS[manner]);
    model.fold(start);
    model.evaluate();
    if (!form.isQuadratic && weight > 0 && !this.isInDomain()) return false;
    newton.state.fill(0);
    model.linearize(weight);
    path.guessSizes();
    if (form.isQuadratic) {
      path.sides.enterBox(path.room);
      path.centre();
      if (path.gauge.degree > 0) path.restart(this.manner.margin);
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

  /**
   * Steps until time is up or nothing improves, or else until `look` says so, which gives true. Otherwise that tells
   * the least gap to aim at.
   */
  follow({ deadline }: Limits, look: () => number | 'stop'): boolean {
    const { model, model: { form, path, path: { gauge, newton } } } = this;
    let [best, lowest, bent] = [Infinity, Infinity, gauge.gap];
    for (let taken = 0, idle = 0; taken < MOST_ITERATIONS && idle < this.manner.patience; taken++) {
      const { gap } = gauge;
      const error = path.error();
      const trouble = gap + error;
      if (!(trouble < this.manner.divergence * best) || (deadline < Infinity && Date.now() >= deadline)) return false;
      const advice = look();
      if (advice === 'stop') return true;
      idle = trouble < 0.9 * best || (!form.isQuadratic && newton.level < lowest) ? 0 : idle + 1;
      [best, lowest] = [Math.min(best, trouble), Math.min(lowest, newton.level - 1e-9 * Math.abs(newton.level))];

      path.predict(form.isQuadratic ? advice : Math.max(advice, Math.min(LAG * (bent + path.worth()), gap)));
      if (!form.isQuadratic && !this.shorten((bent = newton.curvatureOfStep()))) return false;
      path.advance();
      if (!form.isQuadratic) model.linearize(this.weight);
      path.measure();
      // A step takes its share off the residuals, unless its equations were solved badly.
      const expected = error * (1 - 0.5 * Math.min(path.primalStep, path.dualStep));
      if (form.isQuadratic ? path.error() > expected + 1e-3 * gauge.gap : idle > 1) path.refinements = 2;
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
  private shorten(bent: number): boolean {
    const { model, model: { path, path: { gauge, newton } } } = this;
    const allowed = TRUST.curvature * bent + TRUST.gap * gauge.gap;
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
