/// <reference types="@webgpu/types" preserve="true" />
import type { AdapterSummary, Model, Solver, SolverOptions } from '../public.js';
import { createSolverOn } from '../solver/create-solver.js';
import { nodeDevices } from './devices.js';
import { nodeThreads } from './threads.js';

export * from '../public.js';

/** Checks and compiles a model, once for any number of batches. */
export function createSolver<const M extends Model>(model: M, options?: SolverOptions): Promise<Solver<M>> {
  return createSolverOn({ devices: nodeDevices, threads: nodeThreads }, model, options);
}

/** The WebGPU adapters that work on this machine, best first. */
export function listAdapters(): Promise<AdapterSummary[]> {
  return nodeDevices.list();
}
