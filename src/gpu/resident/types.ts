import type { DataValue } from '../../batch/data.js';
import type { ConstraintName, Outputs, Result, VariableName } from '../../batch/result.js';
import type { Model } from '../../model/model.js';

/** A parameter's float32 numbers, row-major, within a buffer that has the usage `STORAGE`. */
export interface StridedBuffer {
  readonly buffer: GPUBuffer;
  /** In bytes, to the first instance's numbers. Defaults to 0. */
  readonly offset?: number;
  /** In bytes, from one instance's to the next. Defaults to their own length, and 0 shares one value. */
  readonly stride?: number;
}

/** Parameter name to a buffer, or to a value that all instances share. */
export type ResidentData = Readonly<Record<string, GPUBuffer | StridedBuffer | DataValue>>;

export interface ResidentOptions {
  /** How many instances there are. */
  readonly count: number;
  readonly tolerance?: number;
  readonly maxIterations?: number;
  /** Each instance starts from its last answer. */
  readonly warm?: boolean;
}

/** A batch whose data and answers stay on the device. Its buffers hold float32, row-major with the instance first. */
export interface ResidentBatch<M extends Model = Model> {
  readonly count: number;
  /** Indices into `STATUSES`, as u32. */
  readonly status: GPUBuffer;
  readonly objective: GPUBuffer;
  readonly variables: Readonly<Record<VariableName<M>, GPUBuffer>>;
  readonly duals: Readonly<Record<ConstraintName<M>, GPUBuffer>>;
  /** Only if the model has outputs. */
  readonly outputs: Outputs<M, GPUBuffer>;
  /** Records a whole solve, of what the caller's buffers hold when it runs. No pass of the encoder may be open. */
  encode(encoder: GPUCommandEncoder): void;
  /** The last solve that was submitted: judged in float64, and finished on the CPU where needed. */
  read(): Promise<Result<M>>;
  /** Destroys its own buffers. */
  dispose(): void;
}
