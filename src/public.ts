// What both entry points export, besides the functions that depend on the platform.
export type { Data, DataValue } from './batch/data.js';
export type { InstanceRecord, Result } from './batch/result.js';
export { STATUSES, type Status } from './batch/status.js';
export type { AdapterSummary } from './gpu/device-source.js';
export { DataError, DeviceError, InsphereError, ModelError } from './model/errors.js';
export type { Model, Variable } from './model/model.js';
export type { Progress, SolveOptions, Solver, SolverOptions } from './solver/types.js';
