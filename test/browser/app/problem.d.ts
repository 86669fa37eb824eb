import type { createSolver, Data, Model, Result, SolverOptions } from 'insphere';

export interface Answer extends Pick<Result, 'counts' | 'device'> {
  readonly onGpu: number;
  readonly x: number[];
}

export const model: Model;
export const data: Data;
export function solveWith(library: { createSolver: typeof createSolver }, options: SolverOptions): Promise<Answer>;
