import type { Block } from '../model/checked-model.js';
import { InsphereError } from '../model/errors.js';
import type { Model } from '../model/model.js';
import { Code, STATUSES, type Status } from './status.js';

/** Nested arrays in which `null` is a value that does not exist. */
export type Values = number | null | Values[];

export type VariableName<M extends Model> = keyof M['variables'] & string;
type NamesOf<Named> = Named extends readonly unknown[] ? string : keyof Named & string;
export type ConstraintName<M extends Model> = 'constraints' extends keyof M
  ? NamesOf<NonNullable<M['constraints']>>
  : never;
/** Certain, and under the model's own names, where the model's type has outputs. */
export type Outputs<M extends Model, Value> = M extends { readonly outputs: infer Named }
  ? Record<keyof Named & string, Value>
  : Record<string, Value> | undefined;

/** One instance's answer, ready for JSON. */
export interface InstanceRecord<M extends Model = Model> {
  index: number;
  status: Status;
  objective: number | null;
  iterations: number;
  /** In float64 on the caller's data, every inequality holds exactly and every equality to the tolerance. */
  feasible: boolean;
  /** `gpu` only if no CPU iteration touched the instance. */
  solvedOn: 'gpu' | 'cpu';
  variables: Record<VariableName<M>, Values>;
  duals: Record<ConstraintName<M>, Values>;
  /** Only if the model has outputs. */
  outputs?: Outputs<M, Values>;
  /** For an infeasible instance, rows that cannot hold together. */
  conflicts?: string[];
}

/** A point on the way to an optimum. */
export interface PathPoint {
  /** All the variables, flat and in the model's order. */
  readonly x: readonly number[];
  /** The multipliers of g: the inequalities other than the simple set Q. */
  readonly p: readonly number[];
  readonly objective: number;
  /** The largest gᵢ(x), which is negative at a strictly interior point. */
  readonly largestConstraint: number;
}

export interface TracePoint extends PathPoint {
  readonly iteration: number;
  /** The length of the step that led here. */
  readonly step: number;
}

/** One instance's iterates. */
export interface Trace {
  readonly index: number;
  /** The names of the entries of x, and of p. */
  readonly variables: readonly string[];
  readonly constraints: readonly string[];
  readonly points: readonly TracePoint[];
}

/** The answers to a batch, as flat row-major arrays with the instance first. NaN is a value that does not exist. */
export interface Result<M extends Model = Model> {
  readonly count: number;
  /** Indices into `STATUSES`. */
  readonly status: Uint8Array;
  readonly objective: Float64Array;
  readonly iterations: Uint32Array;
  /** 1 or 0. */
  readonly feasible: Uint8Array;
  /** 1 where no CPU iteration touched the instance. */
  readonly solvedOnGpu: Uint8Array;
  readonly variables: Readonly<Record<VariableName<M>, Float64Array>>;
  readonly duals: Readonly<Record<ConstraintName<M>, Float64Array>>;
  /** Only if the model has outputs. */
  readonly outputs: Outputs<M, Float64Array>;
  /** How many instances have each status that occurs. */
  readonly counts: Readonly<Partial<Record<Status, number>>>;
  /** The backend that took the batch. */
  readonly backend: 'gpu' | 'cpu';
  /** The adapter or CPU, in words. A software adapter is called one. */
  readonly device: string;
  /** From the call to the verified answers. */
  readonly seconds: number;
  /** What went other than planned, such as a lost device. */
  readonly notes: readonly string[];
  /** For the paper's methods, the α that each instance had. */
  readonly alpha?: Float64Array;
  /** One for each instance that the option `trace` names. */
  readonly traces?: readonly Trace[];
  instance(index: number): InstanceRecord<M>;
}

/** What a method says of a batch, besides the answers. */
export type Run = Pick<Result, 'backend' | 'device' | 'alpha' | 'traces'>;

/** The arrays that solvers fill. They can be sent between threads. */
export interface Table {
  readonly count: number;
  readonly status: Uint8Array;
  readonly objective: Float64Array;
  readonly iterations: Uint32Array;
  readonly feasible: Uint8Array;
  readonly solvedOnGpu: Uint8Array;
  /** One array for each of the model's variables, and for each of its constraints. */
  readonly variables: readonly Float64Array[];
  readonly duals: readonly Float64Array[];
  readonly conflicts: Map<number, string[]>;
}

export interface Shapes {
  readonly variables: readonly Block[];
  readonly constraints: readonly Block[];
  readonly outputs?: { readonly blocks: readonly Block[] };
}

export function createTable(shapes: Shapes, count: number): Table {
  return {
    count,
    status: new Uint8Array(count),
    objective: new Float64Array(count),
    iterations: new Uint32Array(count),
    feasible: new Uint8Array(count),
    solvedOnGpu: new Uint8Array(count),
    variables: shapes.variables.map((block) => new Float64Array(count * block.size)),
    duals: shapes.constraints.map((block) => new Float64Array(count * block.size)),
    conflicts: new Map(),
  };
}

export function nest(flat: Float64Array, shape: readonly number[], offset: number): Values {
  if (shape.length === 0) return Number.isFinite(flat[offset]) ? flat[offset] : null;
  const inner = shape.slice(1);
  const stride = inner.reduce((product, length) => product * length, 1);
  const items: Values[] = [];
  for (let i = 0; i < shape[0]; i++) items.push(nest(flat, inner, offset + i * stride));
  return items;
}

function countStatuses(status: Uint8Array): Partial<Record<Status, number>> {
  const totals = new Uint32Array(STATUSES.length);
  for (let i = 0; i < status.length; i++) totals[status[i]]++;
  return Object.fromEntries(STATUSES.flatMap((name, code) => (totals[code] > 0 ? [[name, totals[code]]] : [])));
}

function byName<T>(blocks: readonly Block[], value: (block: Block, k: number) => T): Record<string, T> {
  return Object.fromEntries(blocks.map((block, k) => [block.name, value(block, k)]));
}

export function requireIndex(index: number, count: number): void {
  if (Number.isInteger(index) && index >= 0 && index < count) return;
  throw new InsphereError(`There is no instance ${index}: the batch has ${count}, counted from 0.`);
}

export function createResult(
  shapes: Shapes, table: Table, { outputs, ...run }: Run & Pick<Result, 'seconds' | 'notes' | 'outputs'>,
): Result {
  const { conflicts, ...columns } = table;
  return {
    ...columns,
    ...run,
    variables: byName(shapes.variables, (_, k) => table.variables[k]),
    duals: byName(shapes.constraints, (_, k) => table.duals[k]),
    ...(outputs && { outputs }) as Pick<Result, 'outputs'>,
    counts: countStatuses(table.status),
    instance(index) {
      requireIndex(index, table.count);
      const record: InstanceRecord = {
        index,
        status: STATUSES[table.status[index]],
        objective: Number.isFinite(table.objective[index]) ? table.objective[index] : null,
        iterations: table.iterations[index],
        feasible: table.feasible[index] === 1,
        solvedOn: table.solvedOnGpu[index] === 1 ? 'gpu' : 'cpu',
        variables: byName(shapes.variables, (block, k) => nest(table.variables[k], block.shape, index * block.size)),
        duals: byName(shapes.constraints, (block, k) => nest(table.duals[k], block.shape, index * block.size)),
      };
      if (shapes.outputs && outputs) {
        const { blocks } = shapes.outputs;
        record.outputs = byName(blocks, ({ name, shape, size }) => nest(outputs[name], shape, index * size));
      }
      const conflict = conflicts.get(index);
      return conflict ? { ...record, conflicts: [...conflict] } : record;
    },
  };
}

/** Copies the rows of `part` to their places in `whole`. An instance stays the GPU's if it was only stopped. */
export function scatter(part: Table, places: Uint32Array, whole: Table): void {
  for (let k = 0; k < places.length; k++) {
    const place = places[k];
    const wasStopped = part.status[k] === Code.iteration_limit || part.status[k] === Code.time_limit;
    if (!wasStopped || part.iterations[k] > whole.iterations[place]) whole.solvedOnGpu[place] = 0;
    whole.status[place] = part.status[k];
    whole.objective[place] = part.objective[k];
    whole.iterations[place] = part.iterations[k];
    whole.feasible[place] = part.feasible[k];
  }
  const areNeighbours = places.length > 0 && places.every((place, k) => place === places[0] + k);
  const targets = [...whole.variables, ...whole.duals];
  [...part.variables, ...part.duals].forEach((source, c) => {
    const [target, size] = [targets[c], source.length / part.count];
    if (areNeighbours) return target.set(source, places[0] * size);
    for (let k = 0; k < places.length; k++) {
      for (let j = 0; j < size; j++) target[places[k] * size + j] = source[k * size + j];
    }
  });
  for (const [k, rows] of part.conflicts) whole.conflicts.set(places[k], rows);
}

/** Marks the point, the duals, or both as values that do not exist. */
export function blank(columns: readonly Float64Array[], count: number, index: number): void {
  for (const column of columns) {
    column.fill(NaN, (index * column.length) / count, ((index + 1) * column.length) / count);
  }
}
