import type { Statement } from '../statement.js';

export function curvedEqualityReason(): string {
  return 'it is not convex: both sides of "==" must be affine in the variables, and this part is not. '
    + 'If "<=" or ">=" would be tight at the optimum, write that instead.';
}

export function infinityReason(): string {
  return 'an infinite number stands here. It can only take away the limit of an inequality, as in "x <= inf".';
}

export function poleReason(): string {
  return 'it is not convex across the pole where this part is infinite. Keep its argument on one side with a bound, '
    + 'or write inv_pos(x) for 1/x, inv_pos(x)^2 for 1/x^2 and 2 * log(x) for log(x^2), which hold x above 0.';
}

/** For a function that bends the wrong way throughout. `isConvex` tells how the marked part itself bends. */
export function concaveReason({ kind }: Statement, isConvex: boolean): string {
  const part = `The marked part is ${isConvex ? 'convex' : 'concave'}`;
  if (kind === 'minimize') return `the model is not convex: it minimizes a concave function. ${part}.`;
  if (kind === 'maximize') return `the model is not convex: it maximizes a convex function. ${part}.`;
  return `it is not convex. ${part}, so it must add to the ${isConvex ? 'smaller' : 'larger'} side of the relation.`;
}

const KINK_REASONS = {
  side: 'it is not convex as written: this nonsmooth part pulls the wrong way. abs, pos, max, maximum and the norms '
    + 'can only be minimized or bounded above, and min and minimum only maximized or bounded below.',
  inside: 'it is not convex as written: an argument of this nonsmooth part bends the wrong way. '
    + 'max takes convex arguments, min concave ones, and abs affine ones.',
  outside: 'it cannot be shown to be convex. A nonsmooth term may stand only in a sum, under a weight from the data, '
    + 'or in a function that is monotone in it and bends the same way as the whole.',
};

/** For a nonsmooth function on the wrong side, with something wrong inside it, or inside something wrong. */
export function kinkReason(fault: keyof typeof KINK_REASONS): string {
  return KINK_REASONS[fault];
}
