// What both entry points export, besides the functions that depend on the platform.
export type { Data, DataValue } from './batch/data.js';
export type { Progress } from './batch/job.js';
export type { InstanceRecord, PathPoint, Result, Trace, TracePoint } from './batch/result.js';
export { STATUSES, type Status } from './batch/status.js';
export type { AdapterSummary } from './gpu/device-source.js';
export type { ResidentBatch, ResidentData, ResidentOptions, StridedBuffer } from './gpu/resident/types.js';
export { DataError, DeviceError, InsphereError, ModelError } from './model/errors.js';
export type { Model, Variable } from './model/model.js';
export type { JvpResult, VjpResult, Weights } from './sensitivity/types.js';
export type { SolveOptions, Solver, SolverOptions } from './solver/types.js';
export type { Lipschitz } from './study/options.js';
export type {
  Flow, FlowOptions, FlowRecord, Linearization, Sweep, SweepCurve, SweepOptions, SweepRow, Theory, TheoryOptions,
} from './study/types.js';
