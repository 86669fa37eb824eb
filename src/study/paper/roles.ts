import type { Program } from '../../compile/program.js';
import { InsphereError } from '../../model/errors.js';
import { entryLabel } from '../../model/statement.js';
import { formatCount } from '../../model/wording.js';

export type Method = 'dual' | 'primal';

/** What a row is in the paper's problem (1.1). */
export const Role = {
  equality: 0,
  /** A side of the box Q. */
  box: 1,
  /** The ball Q, as |x − centre|² − radius². */
  ball: 2,
  /** A component of g, which the method replaces by a moving ball. */
  g: 3,
} as const;

/** A program as the paper sees it. */
export interface Roles {
  /** [m], in the solver's order. */
  readonly role: Uint8Array;
  /** The rows that make up g, in the model's order. */
  readonly g: readonly number[];
  /** The names of the entries of x, and of those of g and p. */
  readonly labels: { readonly variables: readonly string[]; readonly constraints: readonly string[] };
}

/**
 * Q is made of the variables' own `lower`, `upper` and `ball`. Two of those count among g instead: a bound at the edge
 * of a domain, where there is no gradient, and a ball on only some of the variables, which is a cylinder.
 */
export function assignRoles({ model, m, placeOfRow, linearStart, curvedStart }: Program): Roles {
  const labelled = new Set<string>();
  const role = new Uint8Array(m);
  const g: number[] = [];
  const constraints: string[] = [];
  model.rows.forEach(({ equality, edge, pins, stated, entry, label }, k) => {
    const i = placeOfRow[k];
    const isSetting = entry === undefined && stated !== undefined && !edge;
    if (equality) role[i] = Role.equality;
    else if ((isSetting || pins) && i < linearStart) role[i] = Role.box;
    else if (isSetting && i >= curvedStart && model.variables.length === 1) role[i] = Role.ball;
    else role[i] = Role.g;
    // Rows that pin, or that a kink adds, are not the user's.
    const isAdded = stated === undefined || (entry !== undefined && labelled.has(label));
    labelled.add(label);
    if (role[i] !== Role.g || pins || (isAdded && model.firstKink !== undefined)) return;
    g.push(i);
    constraints.push(stated === undefined ? `${label} (domain)` : label);
  });
  const variables = model.variables.flatMap(({ name, shape, size }) =>
    Array.from({ length: size }, (_, j) => entryLabel(name, shape, j)));
  return { role, g, labels: { variables, constraints } };
}

/** The constants of the theorems are eigenvalues of dense matrices. */
const MOST_VARIABLES = 1_000;

export function requireSmallAndSmooth({ model }: Program): void {
  if (model.starts.length > MOST_VARIABLES) {
    throw new InsphereError(`The paper's processes take at most ${formatCount(MOST_VARIABLES)} variables, and this `
      + `model has ${formatCount(model.starts.length)}. Use the method 'auto'.`);
  }
  const culprit = model.firstKink;
  if (culprit === undefined) return;
  throw new InsphereError(`The paper's processes need differentiable functions, but ${culprit} has a kink, as abs, max `
    + "and norm do, or a long cumsum. Write it with a variable of its own, or use the method 'auto'.");
}
