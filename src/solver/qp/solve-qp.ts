import type { Model } from '../../model/model.js';
import { createSolverOn } from '../create-solver.js';
import type { Platform } from '../platform.js';
import type { SolveOptions, Solver, SolverOptions } from '../types.js';
import { stateQP } from './statement.js';
import type { QP, QPResult } from './types.js';

/** How long a solver waits for another problem of its sizes. Calls in a loop then compile once. */
const KEEP_MS = 2000;

interface Kept {
  readonly key: string;
  readonly platform: Platform;
  readonly device?: GPUDevice;
  readonly solver: Promise<Solver>;
  users: number;
  timer?: ReturnType<typeof setTimeout>;
}

const kept = new Set<Kept>();
const MOST_KEPT = 4;

function drop(entry: Kept): void {
  clearTimeout(entry.timer);
  kept.delete(entry);
  entry.solver.then((solver) => solver.dispose(), () => undefined);
}

function borrow(platform: Platform, model: Model, { device, ...options }: SolverOptions): Kept {
  const key = JSON.stringify([model, options]);
  const entry = [...kept].find((each) => each.key === key && each.device === device && each.platform === platform)
    ?? { key, platform, device, solver: createSolverOn(platform, model, { ...options, device }), users: 0 };
  kept.add(entry);
  clearTimeout(entry.timer);
  entry.users++;
  for (const other of kept) if (kept.size > MOST_KEPT && other.users === 0) drop(other);
  return entry;
}

function giveBack(entry: Kept, failed: boolean): void {
  if (--entry.users > 0) return;
  if (failed) return drop(entry);
  entry.timer = setTimeout(() => drop(entry), KEEP_MS);
  // In Node, a timer would keep the process alive. A browser's is a number.
  (entry.timer as { unref?: () => void }).unref?.();
}

export async function solveQPOn(
  platform: Platform, problem: QP, options: SolverOptions & SolveOptions = {},
): Promise<QPResult> {
  const { model, data } = stateQP(problem);
  const { backend, adapter, device, threads, ...solveOptions } = options;
  const { start } = solveOptions;
  if (start && typeof start.duals === 'object' && start.duals !== null) {
    // A previous result has empty duals for rows that the model lacks.
    const duals = Object.entries(start.duals).filter(([name]) => name in (model.constraints ?? {}));
    solveOptions.start = { ...start, duals: Object.fromEntries(duals) } as SolveOptions['start'];
  }
  const entry = borrow(platform, model, { backend, adapter, device, threads });
  let failed = true;
  try {
    const result = await (await entry.solver).solve(data, solveOptions);
    failed = false;
    const none = new Float64Array(0);
    return {
      ...result,
      x: result.variables.x,
      duals: { inequalities: none, equalities: none, ...result.duals },
      instance(index) {
        const record = result.instance(index);
        return { ...record, duals: { inequalities: [], equalities: [], ...record.duals } };
      },
    };
  } finally {
    giveBack(entry, failed);
  }
}
