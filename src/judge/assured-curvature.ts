import type { WeightedSum } from '../compile/derivatives.js';
import { Formulas } from '../compile/formulas.js';
import { type OuterProduct, outerProducts } from '../compile/hessian.js';
import type { Program } from '../compile/program.js';
import type { Node } from '../model/graph.js';

/**
 * The Hessian of a sum, with each term's curvature cut down to what it keeps while it rises by `goal` above its
 * tangent. A term of the weight w that lasts over the length ℓ can only change its slope by about wℓ, so it counts
 * as min(w, (wℓ)² / goal). Without this, the steep wall beside a domain's edge would excuse any slope.
 */
export function assuredCurvature(program: Program, sum: WeightedSum, goal: Node): OuterProduct[] {
  const { graph, derivatives, model } = program;
  const { abs, min, over, square } = new Formulas(graph);
  const perGoal = over(graph.one, goal);
  const cut = (product: OuterProduct): OuterProduct => {
    const { adjoint, weight, lasts, share = graph.one } = product;
    if (lasts === undefined) return { ...product, weight: graph.multiply(weight, share) };
    const whole = graph.multiply(adjoint, weight);
    const kept = min(graph.multiply(whole, share), graph.multiply(square(graph.multiply(whole, lasts)), perGoal));
    return { ...product, adjoint: graph.one, weight: kept };
  };
  // A function that is convex only as a whole has terms that cancel. They must all be cut alike.
  const cutAlike = (products: readonly OuterProduct[]): OuterProduct[] => {
    const least = products.reduce((others, { adjoint, weight, lasts, share = graph.one }) => {
      if (lasts === undefined) return min(others, share);
      const rise = graph.multiply(abs(graph.multiply(adjoint, weight)), square(lasts));
      return min(min(others, share), graph.multiply(rise, perGoal));
    }, graph.one);
    return products.map((product) => ({ ...product, adjoint: graph.multiply(product.adjoint, least) }));
  };

  const doubted = new Set(model.doubts.filter(({ convexIf }) => !convexIf)
    .map(({ row }) => (row < 0 ? model.objective : model.rows[row].value)));
  return [
    ...outerProducts(derivatives, sum.filter(([fn]) => !doubted.has(fn))).map(cut),
    ...sum.filter(([fn]) => doubted.has(fn)).flatMap((term) => cutAlike(outerProducts(derivatives, [term]))),
  ];
}
