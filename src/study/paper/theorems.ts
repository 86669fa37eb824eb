/** The constants of an instance that the theorems speak of. */
export interface Constants {
  /** The Lipschitz constant of ∇f, and f's modulus of strong convexity. */
  readonly L0: number;
  readonly ell: number;
  /** The Lipschitz constant of each ∇gᵢ. */
  readonly L: readonly number[];
}

/** The default α keeps this share of the limit, at which iterates would touch the boundary or cease to converge. */
const SHARE_OF_LIMIT = 0.9;

/** Theorems 1 and 3 admit every α below min{2/L₀, 1/L₁, …, 1/Lₘ}. */
export function alphaLimit({ L0, L }: Constants): number {
  return 1 / L.reduce((largest, Li) => Math.max(largest, Li), L0 / 2);
}

/** Where q(α) of Theorem 4 is least. */
export function bestAlpha({ L0, ell }: Pick<Constants, 'L0' | 'ell'>): number {
  return 2 / (L0 + ell);
}

/** Where a(α) of Theorem 2 is largest. */
export function bestFlowAlpha(constants: Constants): number {
  return 2 * bestAlpha(constants);
}

/** Theorem 4: |xⁿ⁺¹ − x*|² ≤ q(α) |xⁿ − x*|². `multiplierBound` is ⟨e, C⟩. */
export function contraction(constants: Pick<Constants, 'L0' | 'ell'>, alpha: number, multiplierBound: number): number {
  const curvature = alpha < bestAlpha(constants) ? constants.ell : constants.L0;
  return 1 - (alpha * curvature * (2 - alpha * curvature)) / (1 + multiplierBound);
}

/** Theorem 2, as corrected: |x(t) − x*|² ≤ |x⁰ − x*|² exp(−a(α) t). */
export function decay(constants: Constants, alpha: number, multiplierBound: number): number {
  const curvature = alpha < bestFlowAlpha(constants) ? constants.ell : constants.L0;
  return (alpha * curvature * (2 - (alpha * curvature) / 2)) / (1 + multiplierBound);
}

/**
 * The admissible α nearest to Theorem 4's best, or 1/L₀ where that theorem is silent.
 * A linear program admits every α, and takes `otherwise`.
 */
export function defaultAlpha(constants: Constants, otherwise: number): number {
  const wanted = constants.ell > 0 ? bestAlpha(constants) : 1 / constants.L0;
  const alpha = Math.min(wanted, SHARE_OF_LIMIT * alphaLimit(constants));
  return alpha < Infinity ? alpha : otherwise;
}
