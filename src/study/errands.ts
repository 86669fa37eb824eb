import { DIFFERENTIATE } from '../sensitivity/errand.js';
import { FLOW } from './flow.js';
import { SEARCH } from './paper/origins.js';
import type { Errand, Workshop } from './paper/plan.js';
import { MEASURE } from './paper/setup.js';
import { SOLVE } from './paper/solve.js';
import { SWEEP } from './sweep.js';

const ERRANDS: readonly Errand<unknown, unknown>[] = [SEARCH, MEASURE, SOLVE, SWEEP, FLOW, DIFFERENTIATE];

/** Another thread's side of a study: it is sent an errand's name, and an order. */
export function performErrand(workshop: Workshop, name: string, order: unknown, isAborted: () => boolean): unknown {
  const errand = ERRANDS.find((candidate) => candidate.name === name);
  if (!errand) throw new Error(`there is no errand ${name}`);
  return errand.perform(workshop, order, isAborted);
}
