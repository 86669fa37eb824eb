import { vjp } from '../sensitivity/calls.js';
import { solveByPaper } from '../study/paper/solve.js';
import { flow } from '../study/flow.js';
import { sweep } from '../study/sweep.js';
import { theory } from '../study/theory.js';
import { traceTuned } from '../study/trace.js';
import { Fit } from './fit.js';
import { GpuBackend } from '../gpu/backend.js';
import { createResident } from '../gpu/resident/batch.js';

/**
 * What the solver imports on first use. Held by the browser's entry, it stays in one bundle with the rest: Vite refuses
 * to split a worker's code, and a later download could be blocked by a Content Security Policy or a lost connection.
 */
export const LAZY_PARTS: readonly unknown[] = [
  Fit, GpuBackend, createResident, solveByPaper, traceTuned, sweep, flow, theory, vjp,
];
