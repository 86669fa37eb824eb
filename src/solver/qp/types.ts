import type { DataValue } from '../../batch/data.js';
import type { Result } from '../../batch/result.js';
import type { Model } from '../../model/model.js';

export interface QPSizes {
  readonly variables: number;
  /** Rows of G. */
  readonly inequalities: number;
  /** Rows of A. */
  readonly equalities: number;
}

/**
 * Minimize ½ xᵀPx + qᵀx subject to Gx ≤ h, Ax = b and lb ≤ x ≤ ub. Each part is shared, or has a leading axis of
 * instances. A number in place of a vector fills it.
 */
export interface QP {
  readonly P?: DataValue;
  readonly q?: DataValue;
  readonly G?: DataValue;
  readonly h?: DataValue;
  readonly A?: DataValue;
  readonly b?: DataValue;
  readonly lb?: DataValue;
  readonly ub?: DataValue;
  /** For a batch in flat typed arrays, whose lengths may fit more than one set of sizes. */
  readonly sizes?: Partial<QPSizes>;
}

export interface QPModel extends Model {
  readonly variables: { readonly x: Model['variables'][string] };
  readonly constraints: { readonly inequalities: string; readonly equalities: string };
}

/** The duals of a kind of row that the problem lacks are empty. */
export interface QPResult extends Result<QPModel> {
  /** `variables.x`: flat, with the instance first. */
  readonly x: Float64Array;
}
