/// <reference types="@webgpu/types" preserve="true" />
import type { AdapterSummary, Model, SolveOptions, Solver, SolverOptions } from '../public.js';
import { solveQPOn } from '../solver/qp/solve-qp.js';
import type { QP, QPResult } from '../solver/qp/types.js';
import { createSolverOn } from '../solver/create-solver.js';
import { nodeDevices } from './devices.js';
import { PLATFORM } from './platform.js';

export * from '../public.js';
export type { QP, QPResult };
export { solveStream, type ChunkResult } from '../solver/solve-stream.js';

/** Checks and compiles a model, once for any number of batches. */
export function createSolver<const M extends Model>(model: M, options?: SolverOptions): Promise<Solver<M>> {
  return createSolverOn(PLATFORM, model, options);
}

/** Solves one quadratic program, or a batch of them, from matrices. */
export function solveQP(problem: QP, options?: SolverOptions & SolveOptions): Promise<QPResult> {
  return solveQPOn(PLATFORM, problem, options);
}

/** The WebGPU adapters that work on this machine, best first. */
export function listAdapters(): Promise<AdapterSummary[]> {
  return nodeDevices.list();
}
