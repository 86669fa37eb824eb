import type { Program } from '../compile/program.js';
import { DataError } from '../model/errors.js';
import { bindColumn, type Column, gather } from './bind.js';
import type { Problem } from './problem.js';
import type { Shapes } from './result.js';

/** Where instances begin. A missing column, or a NaN in one, leaves the choice to the solver. */
export interface Starts {
  /** One for each of the model's variables, and for each of its constraints. */
  readonly variables: readonly (Column | undefined)[];
  readonly duals: readonly (Column | undefined)[];
}

/** Pieces that differ by this share of their terms are level, as far as an earlier answer can tell. */
const TIE = 1e-4;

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

/**
 * Writes what `starts` has for an instance over x and y. False if it has no number for x. Each piece of a relation gets
 * the whole dual, which `shareAmongPieces` then divides.
 */
export function readStart(
  { model, rows, rowsOfEntry, boundsStart }: Program,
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
      for (const i of rowsOfEntry[offset + k]) {
        const multiplier = column.values[(column.varies ? index * size : 0) + k] / dualFactor[i];
        const isUsable = Number.isFinite(multiplier) && (multiplier > 0 || i < boundsStart);
        if (isUsable && rows[i].stated !== undefined) y[i] = multiplier;
      }
    }
  }
  return given;
}

/** Leaves a relation's dual to those of its pieces that x violates, lies on, or else is nearest to, in equal parts. */
export function shareAmongPieces({ rowsOfEntry }: Program, problem: Problem, x: Float64Array, y: Float64Array): void {
  const { value, size } = problem;
  let isEvaluated = false;
  for (const rows of rowsOfEntry) {
    if (rows.length === 1) continue;
    const pieces = rows.filter((i) => y[i] > 0);
    if (pieces.length < 2) continue;
    if (!isEvaluated) {
      problem.point.set(x);
      problem.evaluate();
      isEvaluated = true;
    }
    const level = Math.min(pieces.reduce((highest, i) => Math.max(highest, value[i]), -Infinity), 0);
    const binds = (i: number): boolean => value[i] >= level - TIE * size[i];
    const count = pieces.filter(binds).length;
    for (const i of pieces) y[i] = binds(i) ? y[i] / count : 0;
  }
}
