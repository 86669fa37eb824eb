/// <reference types="@webgpu/types" preserve="true" />
import { browserDevices } from './gpu/browser-devices.js';
import type { AdapterSummary, Model, Solver, SolverOptions } from './public.js';
import { createSolverOn } from './solver/create-solver.js';

export * from './public.js';

/** Checks and compiles a model, once for any number of batches. */
export function createSolver<const M extends Model>(model: M, options?: SolverOptions): Promise<Solver<M>> {
  return createSolverOn({ devices: browserDevices }, model, options);
}

/** The WebGPU adapters that the browser offers, best first. */
export function listAdapters(): Promise<AdapterSummary[]> {
  return browserDevices.list();
}
