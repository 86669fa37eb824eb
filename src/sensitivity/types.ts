import type { DataValue } from '../batch/data.js';
import type { ConstraintName, Result, VariableName } from '../batch/result.js';
import type { Model } from '../model/model.js';

/** What `vjp` and `jvp` read of a result. A copy of these arrays serves too. */
export type Solution<M extends Model = Model> = Pick<Result<M>, 'status' | 'objective' | 'variables' | 'duals'>;

/** The gradient of a loss in the parts of a result, each shared or per instance. What is left out counts as zero. */
export interface Weights<M extends Model = Model> {
  readonly objective?: DataValue;
  readonly variables?: Readonly<Partial<Record<VariableName<M>, DataValue>>>;
  readonly duals?: Readonly<Partial<Record<ConstraintName<M>, DataValue>>>;
  readonly outputs?: Readonly<Record<string, DataValue>>;
}

type ParameterName<M extends Model> =
  'parameters' extends keyof M ? keyof NonNullable<M['parameters']> & string : never;

export interface VjpResult<M extends Model = Model> {
  /** The loss's gradient, flat and laid out as the data was. That in a shared parameter is summed over the batch. */
  readonly parameters: Readonly<Record<ParameterName<M>, Float64Array>>;
  /** 1 where the instance has a derivative. Elsewhere it has that of one side, or zeros if it is not `optimal`. */
  readonly smooth: Uint8Array;
}

/** How each part of a result moves, laid out as that part is. */
export interface JvpResult<M extends Model = Model>
  extends Pick<Result<M>, 'objective' | 'variables' | 'duals' | 'outputs'>, Pick<VjpResult, 'smooth'> {}
