import type { Batch, Column } from '../batch/bind.js';
import { Code } from '../batch/status.js';
import type { Program } from '../compile/program.js';
import type { Engines } from '../cpu/engines.js';
import { gatherBatch } from '../cpu/pool.js';
import { pulling, pushing } from './products.js';
import { cut, openSlice, present } from './slice.js';

/** An answer that is too rough to be polished is solved again, so far. */
const AGAIN = { tolerance: 1e-8, maxIterations: 200, deadline: Infinity };
/** The tolerance by which an answer's equalities are tested, since its own is not known. */
const LOOSEST = 0.01;

/** Instances to differentiate. It can be sent between threads. An answer's parts go as `partsOf` says. */
export interface Order {
  readonly batch: Batch;
  readonly status: Uint8Array;
  /** All parts but the outputs. */
  readonly answers: readonly Column[];
  /** The weights of the parts, or for each direction the tangents of the parameters. Size 0 stands for zeros. */
  readonly weights?: readonly Column[];
  readonly directions: readonly (readonly Column[])[];
  /** A shared parameter's gradient is added up over so many instances at a time. */
  readonly group: number;
}

export interface Reply {
  readonly smooth: Uint8Array;
  /** The gradient in each parameter, or for each direction the tangent of each part. */
  readonly arrays: readonly Float64Array[];
  /** The first instance whose answer does not fit its data. */
  readonly misfit?: number;
}

/** What each thread has of its own. */
export interface Workshop {
  readonly program: Program;
  readonly engines: Engines;
}

function perform({ program, engines }: Workshop, { batch, status, answers, weights, directions, group }: Order): Reply {
  const { count, columns } = batch;
  const slice = openSlice(program, columns);
  const { optimum, optimum: { polisher }, sides, record, parts, bothWays: [rising, falling] } = slice;
  const smooth = new Uint8Array(count);
  const gradient = new Float64Array(weights ? optimum.parameters.length + slice.conditions.stated : 0);
  const gradients = cut(gradient, columns);
  const tangents = directions.map(() => parts.map(({ length }) => new Float64Array(length * count)));
  const products = weights ? [pulling(slice, weights, gradient)]
    : directions.map((direction, d) => pushing(slice, direction, tangents[d]));
  const arrays = weights
    ? columns.map(({ size, varies }) => new Float64Array(size * Math.ceil(count / (varies ? 1 : group))))
    : tangents.flat();

  const isFeasible = (): boolean => {
    const { judge } = engines.for(batch);
    const x = new Float64Array(program.n);
    x.set(record.subarray(0, slice.conditions.stated));
    judge.beginBatch(batch);
    judge.load(slice.index);
    return judge.isFeasible(x, new Float64Array(program.m), LOOSEST);
  };
  /** False if it cannot be an answer to this data. Where a row seems broken, the judge has the last word. */
  const begin = (given: readonly Column[], index: number): boolean => {
    slice.read(given, index);
    optimum.reader.load(slice.index);
    const fit = polisher.begin();
    return fit === 'fits' || (fit === 'breaks a row' && isFeasible());
  };
  const solveAgain = (): boolean => {
    const table = engines.solve({ batch: gatherBatch(batch, Uint32Array.of(slice.index)), limits: AGAIN });
    const isSolved = table.status[0] === Code.optimal || table.status[0] === Code.inaccurate;
    if (isSolved && begin([...table.variables, table.objective, ...table.duals].map(present), 0) && polisher.polish()) {
      return true;
    }
    // The rows that the answer itself suggests are then the best guess.
    begin(answers, slice.index);
    return false;
  };

  let misfit: number | undefined;
  for (let index = 0; index < count; slice.index = ++index) {
    if (status[index] === Code.optimal) {
      if (!begin(answers, index)) {
        misfit = index;
        break;
      }
      const isExact = polisher.polish() || solveAgain();
      const isSmooth = isExact && sides.isSmooth(rising, falling);
      smooth[index] = +isSmooth;
      for (const product of products) if (!product(isSmooth || !isExact)) smooth[index] = 0;
    }
    for (let c = 0; weights && c < columns.length; c++) {
      const { size, varies } = columns[c];
      if (!varies && (index + 1) % group > 0 && index + 1 < count) continue;
      const from = gradients[c];
      const to = arrays[c];
      const at = size * (varies ? index : Math.floor(index / group));
      for (let k = 0; k < size; k++) {
        to[at + k] = from[k];
        from[k] = 0;
      }
    }
  }
  for (const reader of slice.readers) reader.endBatch();
  return { smooth, arrays, misfit };
}

/** The work of `vjp` and `jvp`, which any thread can do. */
export const DIFFERENTIATE = { name: 'differentiate', perform };
