import { DataError } from '../model/errors.js';
import { bindColumn, type Column, gather } from './bind.js';
import type { Shapes } from './result.js';

/** Where instances begin. A missing column, or a NaN in one, leaves the choice to the solver. */
export interface Starts {
  /** One for each of the model's variables, and for each of its constraints. */
  readonly variables: readonly (Column | undefined)[];
  readonly duals: readonly (Column | undefined)[];
}

type Named = Readonly<Record<string, unknown>>;

/** Reads the `start` option: a previous result, or points by variable name. */
export function bindStarts(shapes: Shapes, start: unknown, count: number): Starts {
  if (typeof start !== 'object' || start === null || Array.isArray(start) || ArrayBuffer.isView(start)) {
    throw new DataError('start should be a previous result, or an object from variable name to values.');
  }
  const { variables, duals } = start as Named;
  const isResult =
    typeof variables === 'object' && variables !== null && Object.getPrototypeOf(variables) === Object.prototype;
  const read = (blocks: Shapes['variables'], kind: string, given: Named): (Column | undefined)[] => {
    const stranger = Object.keys(given).find((name) => !blocks.some((block) => block.name === name));
    if (stranger !== undefined) {
      throw new DataError(`start has ${JSON.stringify(stranger)}, which is not a ${kind} of the model.`);
    }
    return blocks.map((block) => {
      if (!Object.hasOwn(given, block.name)) return undefined;
      const column = bindColumn({ ...block, name: `start.${block.name}` }, given[block.name]);
      if (column.varies && column.values.length !== count * block.size) {
        throw new DataError(
          `start.${block.name} has ${column.values.length / block.size} instances, but the data has ${count}.`,
        );
      }
      return column;
    });
  };
  return {
    variables: read(shapes.variables, 'variable', (isResult ? variables : start) as Named),
    duals: read(shapes.constraints, 'constraint', (isResult ? duals ?? {} : {}) as Named),
  };
}

export function gatherStarts(starts: Starts, indices: ArrayLike<number>): Starts {
  const pick = (column: Column | undefined): Column | undefined => column && gather(column, indices);
  return { variables: starts.variables.map(pick), duals: starts.duals.map(pick) };
}

/** The solver's order of rows, as far as starts need it. */
interface RowOrder {
  readonly model: Shapes;
  readonly placeOfRow: Int32Array;
  /** The rows before this one are equalities, whose multipliers have no sign. */
  readonly boundsStart: number;
}

/** Writes what `starts` has for an instance over x and y. False if it has no number for x. */
export function readStart(
  { model, placeOfRow, boundsStart }: RowOrder,
  dualFactor: Float64Array,
  starts: Starts,
  index: number,
  x: Float64Array,
  y: Float64Array,
): boolean {
  let given = false;
  for (let b = 0; b < starts.variables.length; b++) {
    const column = starts.variables[b];
    const { offset, size } = model.variables[b];
    for (let j = 0; column && j < size; j++) {
      x[offset + j] = column.values[(column.varies ? index * size : 0) + j];
      given ||= Number.isFinite(x[offset + j]);
    }
  }
  for (let b = 0; b < starts.duals.length; b++) {
    const column = starts.duals[b];
    const { offset, size } = model.constraints[b];
    for (let k = 0; column && k < size; k++) {
      const i = placeOfRow[offset + k];
      const multiplier = column.values[(column.varies ? index * size : 0) + k] / dualFactor[offset + k];
      if (Number.isFinite(multiplier) && (multiplier > 0 || i < boundsStart)) y[i] = multiplier;
    }
  }
  return given;
}
