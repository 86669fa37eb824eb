import type { Data, DataValue } from '../../batch/data.js';
import { DataError } from '../../model/errors.js';
import type { Model } from '../../model/model.js';
import { AXES, findSizes, leadingShape, type Part } from './sizes.js';
import type { QP } from './types.js';

const PARTS = Object.keys(AXES) as Part[];
const ROWS = [
  ['G', 'h'],
  ['A', 'b'],
] as const;

/** Drops what is absent or has no rows, and makes a matrix of a single row that was given as a vector. */
function tidy(problem: QP): QP {
  if (typeof problem !== 'object' || problem === null || leadingShape(problem).length > 0) {
    throw new DataError('solveQP takes one object, as in solveQP({ P, q, G, h }).');
  }
  const stranger = Object.keys(problem).find((key) => key !== 'sizes' && !Object.hasOwn(AXES, key));
  if (stranger !== undefined) {
    throw new DataError(
      `A QP has no part ${JSON.stringify(stranger)}. It has ${PARTS.join(', ')} and sizes; `
        + 'options go in the second argument.',
    );
  }
  const given = Object.fromEntries(
    Object.entries(problem).filter(([, value]) => value !== undefined && value !== null),
  );
  for (const [matrix, side] of ROWS) {
    if (matrix in given !== side in given)
      throw new DataError(`${matrix} and ${side} go together: give both or neither.`);
    const shape = leadingShape(given[matrix]);
    if (shape[0] === 0 && leadingShape(given[side])[0] === 0) {
      delete given[matrix];
      delete given[side];
    } else if (shape.length === 1 && Array.isArray(given[matrix])) {
      given[matrix] = [given[matrix]];
    }
  }
  return given;
}

/** A quadratic program as a model and its data. */
export function stateQP(given: QP): { model: Model; data: Data } {
  const problem = tidy(given);
  const parts = PARTS.filter((part) => part in problem);
  const sizes = findSizes(problem, parts);
  const parameters: Record<string, number[]> = {};
  const data: Record<string, DataValue> = {};
  for (const part of parts) {
    const shape = (parameters[part] = AXES[part].map((axis) => sizes[axis]));
    const value = problem[part] as DataValue;
    data[part] = value;
    if (shape.length > 1) continue;
    if (typeof value === 'number') data[part] = new Float64Array(shape[0]).fill(value);
    // Matrix libraries hold a vector as one column.
    else if (shape[0] > 1 && leadingShape(value).join() === `${shape[0]},1`) parameters[part] = [shape[0], 1];
  }
  const vector = (part: Part): string | undefined =>
    parameters[part]?.length === 2 ? `${part}[:, 0]` : parameters[part] && part;
  const terms = [parameters.P && '0.5 * quad_form(x, P)', parameters.q && `dot(${vector('q')}, x)`].filter(Boolean);
  const model = {
    name: 'qp',
    parameters,
    variables: { x: { shape: [sizes.variables], lower: vector('lb'), upper: vector('ub') } },
    minimize: terms.join(' + ') || '0',
    constraints: {
      ...(parameters.G && { inequalities: `G @ x <= ${vector('h')}` }),
      ...(parameters.A && { equalities: `A @ x == ${vector('b')}` }),
    },
  };
  return { model, data };
}
